/** The subproblem where too many masses are positive for a dense Hessian. */
import { solveQpIteratively } from "../../src/numerics/qp/iterative.ts";
import { dot, maxAbs } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import { massFactors } from "./mass-curvature.ts";
import type { Model } from "./model.ts";
import type { Point } from "./point.ts";

export function iterativeModel(problem: Problem, point: Point): Model {
  const { parameters } = problem;
  const { quadratic } = point;
  const factors = massFactors(problem, point);
  const rescale = (v: Float64Array): Float64Array => v.map((value, j) => value * factors[j]);
  const times = (v: Float64Array): Float64Array => rescale(quadratic.times(rescale(v)));
  const diagonal = rescale(rescale(quadratic.diagonal()));
  const least = 1e-6 * maxAbs(diagonal.subarray(0, parameters)) || 1;
  const metric = diagonal.map((entry, j) => Math.max(Math.abs(entry), j < parameters ? least : 1));
  return {
    curvature: (step) => dot(step, times(step)),
    solve: (program) => solveQpIteratively(program, times, metric),
  };
}
