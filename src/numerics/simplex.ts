/**
 * In the metric Σ (p − v)² / scale, the nearest point of the simplex {p ≥ 0, Σ p = 1} to v is max(v − τ · scale, 0), for
 * the one τ that makes it sum to 1. Michelot's iteration finds τ exactly: solve for the entries still positive, until
 * none drops out. It starts from the positive entries of v, which near a solution are the right ones.
 *
 * The pitfall is a large v, where v − τ · scale cancels. Measuring v / scale from its largest entry avoids that.
 */

/** Replaces the entries of x from `start` up to but not including `end` by their projection. */
export function projectOnSimplex(x: Float64Array, start = 0, end = x.length, scales?: Float64Array): void {
  let [top, least] = [-Infinity, -1];
  for (let i = start; i < end; i++) {
    if (scales) x[i] /= scales[i];
    if (x[i] > top) [top, least] = [x[i], scales ? -1 / scales[i] : -1];
  }
  /** The τ that would be right if the entries above `floor` were those kept. Both are measured from `top`. */
  const thresholdAbove = (floor: number): number => {
    let [sum, weight] = [0, 0];
    for (let i = start; i < end; i++) {
      if (!(x[i] - top > floor)) continue;
      const scale = scales ? scales[i] : 1;
      sum += scale * (x[i] - top);
      weight += scale;
    }
    return (sum - 1) / weight;
  };
  // The largest entry cannot end above 1, which bounds τ. Nor is it below the τ of any subset of the entries.
  let threshold = Math.max(least, thresholdAbove(Math.min(-top, least * Number.EPSILON)));
  for (let next; (next = thresholdAbove(threshold)) > threshold;) threshold = next;
  for (let i = start; i < end; i++) x[i] = Math.max(x[i] - top - threshold, 0) * (scales ? scales[i] : 1);
}

/** Takes from each simplex's slopes their mean under x, in place. It moves nothing, and would swamp the rest in rounding. */
export function centre(
  simplices: readonly { readonly start: number; readonly end: number }[],
  x: Float64Array,
  gradient: Float64Array,
): Float64Array {
  for (const { start, end } of simplices) {
    let mean = 0;
    for (let j = start; j < end; j++) if (x[j] > 0) mean += x[j] * gradient[j];
    for (let j = start; j < end; j++) gradient[j] -= mean;
  }
  return gradient;
}
