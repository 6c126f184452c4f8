/** A fit at its optimum, as the checks see it: a slope in the log-likelihood becomes a move of the estimates. */
import type { Covariance } from "../../src/inference/covariance.ts";
import type { PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { dot } from "../../src/numerics/vector.ts";
import type { Move, ParameterEstimate } from "../../src/result/result.ts";
import type { Grouping } from "../../src/binding/clusters.ts";

export interface Optimum extends PreparedLikelihood {
  readonly x: Float64Array;
  /** The inverse information, whichever standard errors are shown. */
  readonly covariance: Covariance;
  readonly parameters: readonly ParameterEstimate[];
  readonly clusters?: Grouping;
}

/** Why a check has no answer, in words that follow "because". */
export class CannotCheck extends Error {}

/** V g, with both in the user's parameters and the masses. It keeps to the active bounds and constraints. */
export function newtonStep({ posed, x, covariance }: Optimum): (gradient: Float64Array) => Float64Array {
  const jacobian = posed.jacobian(x);
  return (gradient) => {
    const step = covariance.times(posed.inVariables(x, gradient));
    const inParameters = step.slice(0, jacobian.length);
    step.set(jacobian.map((row) => dot(row, inParameters)));
    return step;
  };
}

/** Of the parameters that have a standard error. `noise` is what a subsample leaves uncertain of each move. */
export function movesOf({ parameters }: Optimum, step: Float64Array, noise?: ArrayLike<number>): Move[] {
  const moves = parameters.flatMap(({ name, se }, j) =>
    se ? [{ name, by: step[j], standardErrors: step[j] / se, ...(noise && { noise: noise[j] }) }] : [],
  );
  if (moves.some(({ by, noise = 0 }) => !Number.isFinite(by + noise)))
    throw new CannotCheck("the changed model has no finite derivatives at the estimates");
  return moves;
}
