/** What the estimates in one and in two dimensions share: a likelihood of masses alone, maximised by any solver. */
import type { Clock } from "../../src/driver/clock.ts";
import { figure } from "../../src/inference/wald.ts";
import type { Smooth } from "../../src/problem/objective.ts";
import { pose } from "../../src/problem/pose.ts";
import type { NpmleResult, Outcome } from "../../src/result/result.ts";
import { outcomeOf, type SolverChoice } from "../search/outcome.ts";
import { search } from "../search/search.ts";
import { plainSubject } from "../search/subject.ts";

export interface EstimateOptions extends SolverChoice {
  /** The confidence level of the intervals. The default is 0.95. */
  readonly level?: number;
  /** Gives each mass its range over all the estimates that fit equally well. */
  readonly ranges?: boolean;
}

interface MassProblem {
  readonly name: string;
  readonly smooth: Smooth;
  readonly start: Float64Array;
  readonly totalWeight: number;
  /** Whether the log-likelihood is concave in the masses. Truncation makes it not so. */
  readonly isConcave: boolean;
}

export interface Maximum {
  readonly masses: Float64Array;
  readonly isOptimal: boolean;
  /** The start of a result. `began` is the value of `performance.now()` when the work began. */
  outcome(warnings: readonly string[], began: number): Outcome & Pick<NpmleResult, "logLik" | "gap">;
}

/** By Jensen's inequality, no masses gain more than W · log(max gradient / W), where W is the total weight. */
function gapOf(gradient: Float64Array, totalWeight: number): number | null {
  let most = totalWeight;
  for (let j = 0; j < gradient.length; j++) most = Math.max(most, gradient[j]);
  return figure(totalWeight * Math.log1p((most - totalWeight) / totalWeight));
}

export async function maximise(problem: MassProblem, options: SolverChoice, clock: Clock): Promise<Maximum> {
  const { name, smooth, start, totalWeight } = problem;
  const posed = pose({
    kind: "likelihood",
    objective: smooth,
    factor: -totalWeight,
    conditions: [],
    parameters: [],
    simplices: [],
    latents: [{ name, start: 0, end: start.length }],
    start,
  });
  const { solver, solution } = await search(
    plainSubject({ ...posed, isConvex: problem.isConcave }, "never"),
    options,
    clock,
  );
  const logLik = figure(-totalWeight * solution.value);
  const gap = problem.isConcave ? gapOf(smooth.gradient(solution.x), totalWeight) : null;
  return {
    masses: solution.x,
    isOptimal: solution.status === "optimal",
    outcome: (warnings, began) => ({ ...outcomeOf(solver, solution, warnings, began), logLik, gap }),
  };
}

/** The warning for rows that were left out because any value fits them. */
export function uninformativeWarning(used: number, all: number, isTruncated: boolean): string[] {
  const reason = isTruncated ? "an interval that fills their sampling window" : "no finite end";
  return used < all ? [`${all - used} of ${all} rows have ${reason}, so they say nothing and take no part.`] : [];
}
