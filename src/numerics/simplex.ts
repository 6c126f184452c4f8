/**
 * The nearest point of the simplex {p ≥ 0, Σ p = 1} to v is max(v − τ, 0), for the one τ that makes it sum to 1.
 * Michelot's iteration finds τ exactly: average over the entries still above τ, until none drops out.
 *
 * The pitfall is a large v, where v − τ cancels. Measuring v from its largest entry avoids that.
 */

/** Replaces the entries of x from `start` up to but not including `end` by their projection. */
export function projectOnSimplex(x: Float64Array, start = 0, end = x.length): void {
  let top = -Infinity;
  for (let i = start; i < end; i++) top = Math.max(top, x[i]);
  // The largest entry cannot end above 1, so τ is at least −1.
  let threshold = -1;
  for (let kept = Infinity; ;) {
    let sum = 0;
    let count = 0;
    for (let i = start; i < end; i++) {
      if (x[i] - top > threshold) {
        sum += x[i] - top;
        count++;
      }
    }
    if (count >= kept) break;
    kept = count;
    threshold = (sum - 1) / count;
  }
  for (let i = start; i < end; i++) x[i] = Math.max(x[i] - top - threshold, 0);
}
