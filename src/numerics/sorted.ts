/** The number of sorted values that are less than `value`. */
export function countBelow(sorted: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sorted[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * Ends are mostly a few values many times over. So the loops below keep the latest value of each of 2^SLOT_BITS hashes,
 * and do their slow step only for another value.
 */
const SLOT_BITS = 12;
const SPREAD = 0x9e3779b1 | 0;

/** Each number's bits, as two words. */
export const wordsOf = (values: Float64Array): Int32Array =>
  new Int32Array(values.buffer, values.byteOffset, 2 * values.length);

/** For each value, the number of the sorted and distinct `points` that are below it, or with `orAt` not above it. */
export function ranksIn(points: Float64Array, values: Float64Array, orAt: boolean): Int32Array {
  const ranks = new Int32Array(values.length);
  const words = wordsOf(values);
  const latest = new Float64Array(1 << SLOT_BITS).fill(NaN);
  const latestRank = new Int32Array(latest.length);
  for (let i = 0; i < values.length; i++) {
    const slot = Math.imul(words[2 * i] ^ words[2 * i + 1], SPREAD) >>> (32 - SLOT_BITS);
    if (latest[slot] !== values[i]) {
      const below = countBelow(points, (latest[slot] = values[i]));
      latestRank[slot] = orAt && below < points.length && points[below] === values[i] ? below + 1 : below;
    }
    ranks[i] = latestRank[slot];
  }
  return ranks;
}

/** Copies the values to `kept` from `count` on, without most of their repeats, and gives the new count. */
function keepFresh(values: Float64Array, kept: Float64Array, count: number): number {
  const words = wordsOf(values);
  const latest = new Float64Array(1 << SLOT_BITS).fill(NaN);
  for (let i = 0; i < values.length; i++) {
    const slot = Math.imul(words[2 * i] ^ words[2 * i + 1], SPREAD) >>> (32 - SLOT_BITS);
    // Adding 0 turns −0 into 0.
    if (latest[slot] !== values[i]) kept[count++] = latest[slot] = values[i] + 0;
  }
  return count;
}

/** The finite values of some lists, each once and in ascending order. */
export function distinctFinite(lists: readonly Float64Array[]): Float64Array {
  const kept = new Float64Array(lists.reduce((total, list) => total + list.length, 0));
  const fresh = lists.reduce((count, list) => keepFresh(list, kept, count), 0);
  const sorted = kept.subarray(0, fresh).sort();
  let count = 0;
  for (let i = 0; i < sorted.length; i++)
    if (Number.isFinite(sorted[i]) && (count === 0 || sorted[i] !== sorted[count - 1])) sorted[count++] = sorted[i];
  return sorted.slice(0, count);
}
