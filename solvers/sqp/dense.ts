/**
 * The subproblem with a dense Hessian, and the safeguard for an indefinite one.
 *
 * The exact Hessian is tried first. If that ends in a minimum inside the trust region, it is Newton's step on the
 * active face, whatever the curvature off it. If negative curvature carried it to the region's edge, it is kept only
 * for a bold step, or at a saddle, where there is nothing else to go by. Otherwise a multiple of a diagonal metric is
 * added until the model is convex.
 */
import { type Program, type Solution, solveQp } from "../../src/numerics/qp/active-set.ts";
import { dotRun, scaleSquare } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import { massFactors, ownCurvatures } from "./mass-curvature.ts";
import type { Model, Region } from "./model.ts";
import type { Point } from "./point.ts";

export function denseModel(problem: Problem, point: Point, scales: Float64Array): Model {
  const n = scales.length;
  const { parameters } = problem;
  const hessian = point.quadratic.dense();
  const factors = massFactors(problem, point);
  const corrections = ownCurvatures(problem, point, hessian, factors);
  rescale(hessian, factors);
  const plain = new Float64Array(n);
  let isCorrected = false;
  for (let j = 0; j < n; j++) {
    plain[j] = hessian[j * n + j];
    hessian[j * n + j] += corrections[j];
    isCorrected ||= corrections[j] !== 0;
  }

  /** The corrections may change the Hessian's inertia, so they are given up at any negative curvature. */
  function unshifted(program: Program): Solution {
    const solution = solveQp(program, hessian, isCorrected);
    if (!isCorrected || !solution.negative) return solution;
    isCorrected = false;
    plain.forEach((entry, j) => (hessian[j * n + j] = entry));
    return solveQp(program, hessian);
  }

  function convexified(program: Program, exact: Solution, metric: Float64Array): { solution: Solution; shift: number } {
    const shifted = hessian.slice();
    let solution = exact;
    let shift = 0;
    for (let tries = 0; solution.negative && tries < 40; tries++) {
      const { direction, curvature } = solution.negative;
      const length = metric.reduce((sum, weight, j) => sum + weight * direction[j] ** 2, 0);
      shift = Math.max(4 * shift, 2 * (shift - curvature / length));
      for (let j = 0; j < n; j++) shifted[j * n + j] = hessian[j * n + j] + shift * metric[j];
      solution = solveQp(program, shifted, true);
    }
    return { solution, shift };
  }

  return {
    curvature(step: Float64Array): number {
      let sum = 0;
      for (let j = 0; j < n; j++) if (step[j] !== 0) sum += step[j] * dotRun(step, hessian, j * n, n);
      return sum;
    },
    solve(program: Program, region: Region, bold: boolean): Solution & { saddle?: boolean } {
      const exact = unshifted(program);
      if (!exact.negative) return exact;
      const slope = region.slope(exact.step);
      const bend = this.curvature(exact.step);
      if (slope < 0 && slope < 0.01 * bend && !region.atEdge(exact.step)) return exact;
      if (bold && slope < 0 && slope < 1e-4 * bend) return exact;
      const metric = scales.map((scale, j) => (j < parameters ? scale ** -2 : Math.max(1, Math.abs(plain[j]))));
      const { solution, shift } = convexified(program, exact, metric);
      // Beside a ridge of equally good points the curvature is negative too, but only as much as the ridge is near.
      const stiffest = metric.reduce((most, weight, j) => Math.max(most, Math.abs(hessian[j * n + j]) / weight), shift);
      const saddle = bend < 0 && region.length(solution.step) < (0.01 * shift * region.length(exact.step)) / stiffest;
      return saddle ? { ...exact, saddle } : bold ? exact : solution;
    },
  };
}

/** Multiplies rows and columns by their factors. An infinite curvature, at the edge of a domain, is left out. */
function rescale(hessian: Float64Array, factors: Float64Array): void {
  if (Number.isFinite(scaleSquare(hessian, factors))) return;
  for (let k = 0; k < hessian.length; k++) if (!Number.isFinite(hessian[k])) hessian[k] = 0;
}
