/** The subproblem where too many masses are positive for a dense Hessian. */
import { solveQpIteratively } from "../../src/numerics/qp-iterative.ts";
import { dot, maxAbs } from "../../src/numerics/vector.ts";
import type { Quadratic } from "../../src/problem/problem.ts";
import type { Model } from "./model.ts";

export function iterativeModel(quadratic: Quadratic, parameters: number): Model {
  const times = (v: Float64Array): Float64Array => quadratic.times(v);
  const diagonal = quadratic.diagonal();
  const least = 1e-6 * maxAbs(diagonal.subarray(0, parameters)) || 1;
  const metric = diagonal.map((entry, j) => Math.max(Math.abs(entry), j < parameters ? least : 1));
  return {
    curvature: (step) => dot(step, times(step)),
    solve: (program) => solveQpIteratively(program, times, metric),
  };
}
