import type { Program, Solution } from "../../src/numerics/qp/active-set.ts";

/** How a step is measured at one point. */
export interface Region {
  /** The largest move, relative to each variable's size. */
  length(step: Float64Array): number;
  /** Whether the trust region stopped the step. */
  atEdge(step: Float64Array): boolean;
  /** The change of the merit function to first order. */
  slope(step: Float64Array): number;
}

/** A Hessian, with a way to solve subproblems in it. */
export interface Model {
  /** d′Hd */
  curvature(step: Float64Array): number;
  /** A `bold` step may follow negative curvature. `saddle` marks one that has nothing else to go by. */
  solve(program: Program, region: Region, bold: boolean): Solution & { readonly saddle?: boolean };
}
