/**
 * A diagonal metric, and the projected gradient step in it.
 *
 * A mass ω that a row depends on alone has curvature 1/ω, so one step length cannot suit them all. Scaling each by ω,
 * as EM does, would let no mass reach 0 or leave it. The Hessian's own diagonal serves both kinds.
 */
import type { Problem, Simplex } from "../../src/problem/problem.ts";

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
  for (const simplex of simplices) ontoSimplex(y, scales, simplex);
  for (let j = 0; j < x.length; j++) y[j] = Math.min(Math.max(y[j], lower[j]), upper[j]);
  return y;
}

/** The answer is max(y − τ · scales, 0). Michelot's iteration finds τ exactly, from the entries that stay positive. */
function ontoSimplex(y: Float64Array, scales: Float64Array, { start, end }: Simplex): void {
  let threshold = -Infinity;
  for (let kept = Infinity; ;) {
    let [sum, weight, count] = [0, 0, 0];
    for (let j = start; j < end; j++) {
      if (!(y[j] > threshold * scales[j])) continue;
      sum += y[j];
      weight += scales[j];
      count++;
    }
    if (count >= kept || count === 0) break;
    kept = count;
    threshold = (sum - 1) / weight;
  }
  let total = 0;
  for (let j = start; j < end; j++) total += y[j] = Math.max(y[j] - threshold * scales[j], 0);
  for (let j = start; j < end; j++) y[j] /= total;
}

/** Takes from each simplex's slopes their common part, which moves nothing and would swamp the rest in rounding. */
export function centre({ simplices }: Problem, x: Float64Array, gradient: Float64Array): Float64Array {
  for (const { start, end } of simplices) {
    let mean = 0;
    for (let j = start; j < end; j++) if (x[j] > 0) mean += x[j] * gradient[j];
    for (let j = start; j < end; j++) gradient[j] -= mean;
  }
  return gradient;
}
