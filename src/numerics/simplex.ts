/**
 * The nearest point of the simplex {p ≥ 0, Σ p = 1} to v is max(v − τ, 0), for the one τ that makes it sum to 1.
 * Michelot's iteration finds τ exactly: average over the entries still above τ, until none drops out. It
 * starts from the positive entries, which near a solution are the right ones.
 *
 * The pitfall is a large v, where v − τ cancels. Measuring v from its largest entry avoids that.
 */

/** Replaces the entries of x from `start` up to but not including `end` by their projection. */
export function projectOnSimplex(x: Float64Array, start = 0, end = x.length): void {
  let top = -Infinity;
  for (let i = start; i < end; i++) top = Math.max(top, x[i]);
  // The largest entry cannot end above 1, so τ is at least −1. Nor is it below the τ of any subset of the entries.
  let threshold = Math.max(-1, thresholdOf(x, start, end, top, -top));
  for (let next; (next = thresholdOf(x, start, end, top, threshold)) > threshold;) threshold = next;
  for (let i = start; i < end; i++) x[i] = Math.max(x[i] - top - threshold, 0);
}

/** The τ that would be right if the entries above `least` were those kept. Both are measured from `top`. */
function thresholdOf(x: Float64Array, start: number, end: number, top: number, least: number): number {
  let sum = 0;
  let count = 0;
  for (let i = start; i < end; i++) {
    if (x[i] - top > least) {
      sum += x[i] - top;
      count++;
    }
  }
  return (sum - 1) / count;
}
