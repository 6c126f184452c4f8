import type { MassBlock } from "../compile/mass-hessian.ts";
import type { Basis } from "./basis.ts";
import type { Expectation } from "./problem.ts";

/** A twice differentiable function of y: the user's own parameters, then the masses. `pose` makes a problem of these. */
export interface Smooth {
  value(y: Float64Array): number;
  gradient(y: Float64Array): Float64Array;
  /** `working` lists every parameter, every positive mass and perhaps more masses, in ascending order. */
  curvature(y: Float64Array, working: Int32Array): Curvature;
  /** For a log-likelihood: the E-step, as in `Expectation` but with this function's own sign and scale. */
  expect?(y: Float64Array): Expectation;
  /** For a log-likelihood that may have curved valleys: Σ weight · score² over the rows, for each parameter. */
  readonly squaredScores?: (y: Float64Array) => Float64Array;
  /** The same function of y, with its derivatives in φ where θ = B φ, taken without first summing them in θ. */
  inBasis?(basis: Basis): Smooth;
}

/** Every parameter and every positive mass. */
export function reducedSupport(y: Float64Array, parameters: number): Int32Array {
  const support = new Int32Array(y.length);
  let count = 0;
  for (let j = 0; j < y.length; j++) if (j < parameters || y[j] > 0) support[count++] = j;
  return support.subarray(0, count);
}

/** Vectors and matrices are indexed by position in the working set. */
export interface Curvature {
  readonly value: number;
  readonly gradient: Float64Array;
  /** The Hessian's row for each parameter, one after another. */
  readonly rows: Float64Array;
  /** The Hessian among the masses is the sum of these. */
  readonly masses: readonly MassBlock[];
}

export type { MassBlock };
