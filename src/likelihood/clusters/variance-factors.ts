/**
 * The variance of many scores over a cluster's nodes, as F Fᵀ with as few columns as Gram–Schmidt finds. Under proportional
 * hazards, a frailty multiplies the scores of all its rows alike, and one column is enough.
 */

/** The share of a score's variance that may be left out. Its covariances are then right to the root of that. */
const LEFT = 1e-24;

let basis = new Float64Array(0);
let rest = new Float64Array(0);
let parts = new Float64Array(0);

/** Gives F row by row. Each score is centred, and has `count` values from its start. Their probabilities begin at `from`. */
export function varianceFactors(
  scores: Float64Array,
  starts: readonly number[],
  probabilities: Float64Array,
  from: number,
  count: number,
): Float64Array {
  const most = Math.min(count, starts.length);
  if (basis.length < most * count) basis = new Float64Array(2 * most * count);
  if (rest.length < count) rest = new Float64Array(2 * count);
  if (parts.length < most * starts.length) parts = new Float64Array(2 * most * starts.length);
  parts.fill(0, 0, most * starts.length);
  let rank = 0;
  for (let s = 0; s < starts.length; s++) {
    let left = 0;
    for (let j = 0, at = starts[s]; j < count; j++, at++) left += probabilities[from + j] * (rest[j] = scores[at]) ** 2;
    const least = LEFT * left;
    for (let k = 0; k < rank; k++) {
      let part = (left = 0);
      for (let j = 0, at = k * count; j < count; j++, at++) part += probabilities[from + j] * rest[j] * basis[at];
      for (let j = 0, at = k * count; j < count; j++, at++)
        left += probabilities[from + j] * (rest[j] -= part * basis[at]) ** 2;
      parts[s * most + k] = part;
    }
    if (left <= least || rank === most) continue;
    const size = (parts[s * most + rank] = Math.sqrt(left));
    for (let j = 0; j < count; j++) basis[rank * count + j] = rest[j] / size;
    rank++;
  }
  const factors = new Float64Array(starts.length * rank);
  for (let s = 0; s < starts.length; s++) for (let k = 0; k < rank; k++) factors[s * rank + k] = parts[s * most + k];
  return factors;
}
