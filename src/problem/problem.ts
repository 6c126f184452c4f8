/**
 * What a solver sees: minimise f(x) within bounds, simplices and general constraints.
 *
 * The variables are the parameters, then the masses of each latent. The parameters are already scaled, and strict
 * bounds are transformed away, so a unit step is a sensible step. For a likelihood, f is the negative log-likelihood
 * for each unit of row weight.
 *
 * A problem remembers its last point. Asking for the highest derivative first makes the lower ones free.
 */
export interface Problem {
  /** The number of variables. */
  readonly size: number;
  /** The first `parameters` variables are parameters; the rest are masses. */
  readonly parameters: number;
  /** Within the bounds and simplices, with f finite. It may break general constraints, and many masses may be 0. */
  readonly start: Float64Array;
  /** Closed bounds, possibly infinite. A member of a simplex has 0 and Infinity. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  /** Disjoint runs of variables that sum to 1. Every mass is in one. */
  readonly simplices: readonly Simplex[];
  readonly constraints: readonly Constraint[];
  /** f(x), or Infinity where it is not finite. Masses at 0 cost nothing. */
  value(x: Float64Array): number;
  /** The gradient of f in every variable, the masses at 0 included. */
  gradient(x: Float64Array): Float64Array;
  /**
   * The Lagrangian f + Σ multiplier · constraint to second order, in the `working` variables alone: their indices in
   * ascending order, which must include every parameter and every positive mass.
   */
  quadratic(x: Float64Array, working: Int32Array, multipliers?: Float64Array): Quadratic;
  /** For a likelihood only: the E-step at x. */
  readonly expect?: (x: Float64Array) => Expectation;
  /** For a likelihood with more to it than one linear predictor and a scale. */
  readonly axes?: Axes;
  /** Where the likelihood is a regression with errors W / √U, for a standard normal W and a mixing weight U. */
  readonly regression?: () => Regression | undefined;
}

/** The model's own parameters, on a log or logit scale if strictly bounded. The variables are combinations of them. */
export interface Axes {
  /** A step changes parameter j by the product of gradient j with it, from any point. */
  gradients(): Float64Array[];
  /** Each parameter's absolute value, or 1 on a log or logit scale. */
  sizes(x: Float64Array): Float64Array;
  /**
   * The move of each that changes a typical row's log-likelihood by 1, or its score by as much as it is, whichever is
   * less. It is 0 on a log or logit scale, and where the rows do not say. It takes a pass over the data.
   */
  spans(x: Float64Array): Float64Array;
}

/** Means are for each unit of row weight, given the data at x. T is the error over σ, and ∇η is in the coefficients. */
export interface Regression {
  /** The variables of the error law's shapes. */
  readonly shapes: readonly number[];
  /** The means of U ∇η ∇ηᵀ / σ², row by row, of U T ∇η / σ, and of U T². */
  moments(x: Float64Array): { normal: Float64Array; score: Float64Array; meanSquare: number };
  /** The move of the parameters' variables that adds `change` to the coefficients, and multiplies a free σ by `ratio`. */
  move(change: Float64Array, ratio: number): Float64Array;
}

/**
 * With each cell weighted by its posterior at x, Q is minus the mean of log(kernel · masses), plus any term for
 * truncation. Q lies above f but for a constant and touches it at x, so the two have one gradient there.
 */
export interface Expectation {
  /** f(x). Where it is Infinity, the rest means nothing. */
  readonly value: number;
  /** The masses of the M-step, in order: with no truncation, each is the weighted mean of its posteriors. */
  readonly masses: Float64Array;
  /** Q's gradient and Hessian in the parameters, the latter row by row. */
  readonly gradient: Float64Array;
  readonly hessian: Float64Array;
}

/** The variables from `start` up to but not including `end`. */
export interface Simplex {
  readonly start: number;
  readonly end: number;
}

/** `value(x) == 0` for an equality, otherwise `value(x) <= 0`. */
export interface Constraint {
  /** As the user typed it. */
  readonly name: string;
  readonly equality: boolean;
  /** Linear in the problem's variables. */
  readonly linear: boolean;
  /** NaN where it is not defined. */
  value(x: Float64Array): number;
  gradient(x: Float64Array): Float64Array;
}

/** Vectors and matrices here are indexed by position in the working set. They stay valid after later evaluations. */
export interface Quadratic {
  /** f(x) alone. Where it is Infinity, the rest means nothing. */
  readonly value: number;
  /** The gradient of f alone. */
  readonly gradient: Float64Array;
  /** The Hessian of the Lagrangian, in full and row by row, as a new array. */
  dense(): Float64Array;
  /** The Hessian times `v`: the cheaper way where thousands of masses are positive. */
  times(v: Float64Array): Float64Array;
  diagonal(): Float64Array;
  /** Where it is known, the part of the diagonal that comes from rows which admit one mass alone; elsewhere 0. For the driver. */
  ownDiagonal?(): Float64Array;
}
