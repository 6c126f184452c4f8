/**
 * Checks an optimum's integrals on a finer quadrature, with other nodes.
 *
 * Each row's rule estimates its own error, but a kink or a step that it was not told of can fool that estimate. So the
 * fit goes on, on ever finer rules, until the next one would change nothing that matters; and says so if that never comes.
 */
import { unlessOutOfTime } from "../../src/base/deadline.ts";
import { listed } from "../../src/base/wording.ts";
import { changed, heldAt } from "../../src/binding/family-bounds.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { covariance } from "../../src/inference/covariance.ts";
import type { Likelihood } from "../../src/likelihood/likelihood.ts";
import { poseLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { dot, moved } from "../../src/numerics/vector.ts";
import type { SolverChoice } from "../search/outcome.ts";
import { runFrom } from "../search/run.ts";
import type { Searched } from "../search/search.ts";

/** What a finer rule may change: the log-likelihood, or its share for each unit of weight; and the estimates, in standard errors. */
const SETTLED = { logLik: 1e-6, forEachUnit: 1e-12, estimates: 1e-4 };
const FINEST = 4;

interface Refined {
  readonly prepared: PreparedLikelihood;
  readonly searched: Searched;
  readonly warnings: readonly string[];
}

interface Change {
  readonly logLik: number;
  readonly estimates: number;
}

/** One Newton step moves no estimate by more standard errors than the root of its decrement. */
function changeOn(
  finer: Likelihood,
  { prepared, searched: { posed, solution, y, height } }: Omit<Refined, "warnings">,
): Change {
  const pull = moved(finer.gradient(y), -1, prepared.likelihood.gradient(y));
  const slopes = posed.inVariables(
    solution.x,
    pull.map((slope, j) => (j >= finer.parameters && y[j] === 0 ? 0 : slope)),
  );
  const decrement = dot(slopes, covariance(posed, solution).times(slopes));
  // Two rules that stop at the same limit may agree, and both be off.
  const shortfall = finer.sums.reduce((total, sum) => total + sum.shortfall, 0);
  return { logLik: Math.max(Math.abs(finer.value(y) - height), shortfall), estimates: Math.sqrt(Math.abs(decrement)) };
}

function unsettled(names: string, { logLik, estimates }: Change): string {
  const how = Number.isFinite(logLik + estimates)
    ? `the log-likelihood may be off by ${logLik.toPrecision(2)} or more, and a finer quadrature moves the estimates by up to ${estimates.toPrecision(2)} standard errors`
    : "a finer quadrature gives no finite log-likelihood";
  return `The integral over ${names} did not settle: ${how}. Look for a jump or a pole in the kernel, or a law with too heavy a tail.`;
}

export async function refine(first: Omit<Refined, "warnings">, options: SolverChoice, clock: Clock): Promise<Refined> {
  const { continuous = [], rows } = first.prepared.bound.sample;
  if (continuous.length === 0 || first.searched.solution.status !== "optimal") return { ...first, warnings: [] };
  const names = listed(continuous.map(({ name }) => name));
  const allowed = Math.max(SETTLED.logLik, SETTLED.forEachUnit * rows.totalWeight);
  for (let current = first, fineness = 2; ; fineness++) {
    const { prepared, searched } = current;
    const likelihood = prepared.likelihood.withFineness(fineness);
    const change = await unlessOutOfTime(() => clock.limit(() => changeOn(likelihood, current)));
    if (!change)
      return {
        ...current,
        warnings: [`The time limit left no room to check the integral over ${names} on a finer quadrature.`],
      };
    if (change.logLik <= allowed && change.estimates <= SETTLED.estimates) return { ...current, warnings: [] };

    const { y, held, solver, solution } = searched;
    const bound = changed(prepared.bound, new Map(held?.map((j) => [j, heldAt(y[j])])));
    const mayGoOn = fineness < FINEST && Number.isFinite(change.logLik);
    const run =
      mayGoOn &&
      (await runFrom(
        { posed: poseLikelihood(bound, likelihood, prepared.conditions, y), held },
        solver,
        options,
        clock,
      ));
    if (!run || run.solution.status !== "optimal") return { ...current, warnings: [unsettled(names, change)] };
    const { warnings, search, solvers, trace, message, iterations } = solution;
    current = {
      prepared: { ...prepared, likelihood, bound: { ...prepared.bound, sample: likelihood.sample } },
      searched: {
        ...searched,
        ...run,
        solution: { ...run.solution, warnings, search, solvers, trace, message, iterations },
      },
    };
  }
}
