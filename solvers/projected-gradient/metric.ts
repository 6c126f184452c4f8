/**
 * A diagonal metric, and the projected gradient step in it.
 *
 * A mass ω that a row depends on alone has curvature 1/ω, so one step length cannot suit them all. Scaling each by ω,
 * as EM does, would let no mass reach 0 or leave it. The Hessian's own diagonal serves both kinds.
 */
import type { Problem } from "../../src/problem/problem.ts";
import { projectOnSimplex } from "../../src/numerics/simplex.ts";

/** The least curvature of a parameter, as a share of the greatest. */
const FLATTEST = 1e-4;

/** A sensible step in each variable, for each unit of slope. */
export function scalesOf({ parameters }: Problem, x: Float64Array, curvatures: Float64Array): Float64Array {
  let greatest = 0;
  for (let j = 0; j < parameters; j++) if (curvatures[j] < Infinity) greatest = Math.max(greatest, curvatures[j]);
  return curvatures.map((curvature, j) => {
    if (!(curvature < Infinity)) return 1;
    if (j < parameters) return 1 / (Math.max(curvature, (FLATTEST * Math.min(1, greatest)) / (1 + x[j] ** 2)) || 1);
    return 1 / Math.max(curvature, 1);
  });
}

/** The point within the bounds and simplices that is nearest, in the metric, to x − length · scales · gradient. */
export function projected(
  { lower, upper, simplices }: Problem,
  x: Float64Array,
  gradient: Float64Array,
  scales: Float64Array,
  length: number,
): Float64Array {
  const y = new Float64Array(x.length);
  for (let j = 0; j < x.length; j++) y[j] = x[j] - length * scales[j] * gradient[j];
  for (const { start, end } of simplices) projectOnSimplex(y, start, end, scales);
  for (let j = 0; j < x.length; j++) y[j] = Math.min(Math.max(y[j], lower[j]), upper[j]);
  return y;
}
