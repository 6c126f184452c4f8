/** What to tell the user of random effects whose variances or correlations are at a limit. */
import { listed } from "../../src/base/wording.ts";
import type { Bound } from "../../src/binding/bind.ts";
import { varianceComponentsOf } from "../../src/binding/variance-components.ts";
import { pathOf, unboundedMessage } from "../../src/driver/messages.ts";
import { evaluator } from "../../src/expressions/evaluate.ts";
import type { Caveat } from "../../src/inference/caveats.ts";
import type { PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import type { Run } from "./run.ts";
import { ZeroVariance } from "./zero-variance.ts";

interface VarianceAccount {
  readonly warnings: readonly string[];
  /** Those that the warnings do not replace. */
  readonly caveats: readonly Caveat[];
  /** The variances and correlations that were estimated, but that the covariance does not count as free. */
  readonly df: number;
}

/** Beyond this shape, what a gamma effect still changes is below the error of its integral. */
const MOST_SHAPE = 1e7;

/** A run that has followed a gamma effect's variance that far towards 0 has found no maximum, although it sees no slope. */
export function unlessVanished<Ended extends Run>(bound: Bound, run: Ended): Ended {
  const { posed, solution, y } = run;
  if (!["optimal", "stalled"].includes(solution.status)) return run;
  const runaways = varianceComponentsOf(bound)
    .scales.filter(({ parameter, shape }) => shape && evaluator(() => y[parameter])(shape) > MOST_SHAPE)
    .map(({ parameter, vanishesAt }) => ({ parameter, rising: vanishesAt > y[parameter] }));
  if (runaways.length === 0) return run;
  const message = unboundedMessage(posed, runaways);
  return { ...run, solution: { ...solution, status: "unbounded", message, runaways } };
}

function ofRunaways(
  { bound }: PreparedLikelihood,
  { posed, solution, y }: Run,
  { components }: ZeroVariance,
): string[] {
  return components.scales.flatMap(({ parameter, vanishesAt }) => {
    const { label, lower, upper } = bound.model.parameters[parameter];
    if (solution.status === "stalled" && y[parameter] === vanishesAt)
      return [
        `${label} has reached ${vanishesAt}, where its random effect is the same in every cluster, and no optimum could be confirmed there. A square root has no slope at 0, so make the standard deviation itself the parameter of a normal effect, with ">= 0".`,
      ];
    const runaway = solution.runaways?.find((each) => each.parameter === parameter && each.limit === undefined);
    if (!runaway || (runaway.rising ? upper : lower) !== vanishesAt) return [];
    return [
      `As ${pathOf(posed, [runaway])}, its random effect becomes the same in every cluster, so the estimate of that variance is 0. The model without the effect is the limit of this one: fit that. A normal effect can also reach 0, if its standard deviation is declared with ">= 0".`,
    ];
  });
}

function ofLoneRows({ bound: { sample } }: PreparedLikelihood, { components }: ZeroVariance): string[] {
  return components.effects.length > 0 && sample.clusters?.count === sample.rows.count
    ? [
        `Every cluster of ${sample.clusters.name} has one row, so only the shapes of the laws can tell a random effect from a row's own noise. A normal intercept under a normal family is not identified.`,
      ]
    : [];
}

export function varianceAccount(prepared: PreparedLikelihood, run: Run, caveats: readonly Caveat[]): VarianceAccount {
  const { model, sample } = prepared.bound;
  if (!sample.clusters) return { warnings: [], caveats, df: 0 };
  const zero = new ZeroVariance(prepared);
  const { scales, correlations } = zero.components;
  const { y } = run;
  const label = (j: number): string => model.parameters[j].label;
  const onBound = caveats.flatMap((caveat) => (caveat.kind === "bound" ? [caveat.parameter] : []));
  const lost = run.solution.status === "optimal" ? zero.lostCorrelations(y) : [];
  const zeros = scales.map(({ parameter }) => parameter).filter((j) => onBound.includes(j) && y[j] === 0);
  const singular = correlations.filter((j) => onBound.includes(j) && !lost.includes(j));
  const explained = [...zeros, ...singular, ...lost];
  const [means, it] =
    lost.length > 1
      ? ["are not identified, and their values mean", "them"]
      : ["is not identified, and its value means", "it"];
  return {
    warnings: [
      ...ofLoneRows(prepared, zero),
      ...ofRunaways(prepared, run, zero),
      ...zeros.map(
        (j) =>
          `${label(j)} is on its lower bound 0, so it has no standard error. The likelihood is highest with no variance between the clusters in that effect, and the other estimates and standard errors are those of the model without it. A profile interval shows how large it could be.`,
      ),
      ...singular.map(
        (j) =>
          `${label(j)} is on its ${y[j] > 0 ? "upper" : "lower"} bound, which stands for ${y[j] > 0 ? 1 : -1}, so it has no standard error. The fit is singular: one random effect is a linear function of the rest, and the other standard errors take that as known. Fewer effects, or uncorrelated ones, may fit as well.`,
      ),
      ...(lost.length > 0
        ? [
            `${listed(lost.map(label))} ${means} nothing: at this fit, the effects have no variance left for ${it} to describe.`,
          ]
        : []),
    ],
    caveats: caveats.flatMap((caveat): Caveat[] => {
      if (caveat.kind === "bound") return explained.includes(caveat.parameter) ? [] : [caveat];
      if (caveat.kind !== "unidentified") return [caveat];
      const parameters = caveat.parameters.filter((j) => !lost.includes(j));
      return parameters.length > 0 ? [{ ...caveat, parameters }] : [];
    }),
    df: explained.filter(
      (j) =>
        onBound.includes(j) ||
        caveats.some((caveat) => caveat.kind === "unidentified" && caveat.parameters.includes(j)),
    ).length,
  };
}
