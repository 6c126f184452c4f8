/**
 * Sums over runs of cells, in time O(runs + cells).
 *
 * The pitfall is cancellation: a tiny mass is lost in the difference of two prefix sums near 1, and a far tail's huge
 * 1/p leaves its rounding in every later running sum. So each sum is held as two doubles, the second being the rounding
 * error of the first (Knuth's two-sum), side by side in one array.
 */
import type { Runs } from "../../src/binding/support.ts";

/** A tile has at least 2¹⁴ ends, whose sums fit in the processor's cache. */
const TILE_BITS = 14;
const MOST_TILES = 64;

/** Runs, each with the total weight of its rows. They come tile by tile of their ends, and within a tile by their starts. */
export interface WeightedRuns extends Runs {
  readonly weights: Float64Array;
}

/** Where each value of `key >> shift` starts in the sorted order. */
function firstPlaces(keys: Int32Array, most: number, shift: number): Int32Array {
  const places = new Int32Array((most >> shift) + 2);
  for (let i = 0; i < keys.length; i++) places[(keys[i] >> shift) + 1]++;
  for (let key = 1; key < places.length; key++) places[key] += places[key - 1];
  return places;
}

/** The indices that sort whole numbers from 0 to `most`. */
export function orderOf(keys: Int32Array, most: number): Int32Array {
  const next = firstPlaces(keys, most, 0);
  const order = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) order[next[keys[i]]++] = i;
  return order;
}

/** Renumbers the ends by `below`, which never falls, and merges the runs that become equal. */
function merged({ starts, ends, weights }: WeightedRuns, below: Int32Array): WeightedRuns {
  const size = below[below.length - 1];
  const most = Math.min(starts.length, (size + 1) * (size + 1 + MOST_TILES));
  const [from, to, sums] = [new Int32Array(most), new Int32Array(most), new Float64Array(most)];
  const latest = new Int32Array(size + 1).fill(-1);
  let count = 0;
  for (let i = 0, start = -1, first = 0; i < starts.length; i++) {
    if (below[starts[i]] !== start) {
      start = below[starts[i]];
      first = count;
    }
    const end = below[ends[i]];
    if (latest[end] < first) {
      from[count] = start;
      to[count] = end;
      latest[end] = count++;
    }
    sums[latest[end]] += weights[i];
  }
  return { starts: from.subarray(0, count), ends: to.subarray(0, count), weights: sums.subarray(0, count) };
}

/** A stable counting sort by `keys[i] >> shift`, where no key is above `most`. */
function sortedBy(
  keys: Int32Array,
  most: number,
  shift: number,
  { starts, ends }: Runs,
  weights?: Float64Array,
): WeightedRuns {
  const next = firstPlaces(keys, most, shift);
  const [from, to, sums] = [
    new Int32Array(keys.length),
    new Int32Array(keys.length),
    new Float64Array(keys.length).fill(1),
  ];
  const sorted = { starts: from, ends: to, weights: sums };
  for (let i = 0; i < keys.length; i++) {
    const at = next[keys[i] >> shift]++;
    from[at] = starts[i];
    to[at] = ends[i];
    if (weights) sums[at] = weights[i];
  }
  return sorted;
}

/** Merges the rows that have the same run. */
export function weightedRuns(runs: Runs, weights: Float64Array | undefined, size: number): WeightedRuns {
  const same = new Int32Array(size + 1);
  for (let j = 0; j <= size; j++) same[j] = j;
  const distinct = merged(sortedBy(runs.starts, size, 0, runs, weights), same);
  const shift = Math.max(TILE_BITS, Math.ceil(Math.log2((size + 1) / MOST_TILES)));
  return size >> shift > 0 ? sortedBy(distinct.ends, size, shift, distinct, distinct.weights) : distinct;
}

/** The same terms on the `chosen` cells alone, which are in ascending order. */
export function onCells(runs: WeightedRuns, chosen: Int32Array, size: number): WeightedRuns {
  if (chosen.length === size) return runs;
  const below = new Int32Array(size + 1);
  for (let k = 0; k < chosen.length; k++)
    below.fill(k + 1, chosen[k] + 1, k + 1 < chosen.length ? chosen[k + 1] + 1 : size + 1);
  return merged(runs, below);
}

/** Adds to the two-part number at `at`. */
export function accumulate(pairs: Float64Array, at: number, value: number): void {
  const old = pairs[at];
  const sum = old + value;
  const part = sum - old;
  pairs[at] = sum;
  pairs[at + 1] += old - (sum - part) + (value - part);
}

/** Pair j is the sum of the values before j. */
export function prefixSums(
  values: Float64Array,
  pairs: Float64Array = new Float64Array(2 * values.length + 2),
): Float64Array {
  for (let j = 0, sum = 0, error = 0; j < values.length; j++) {
    const next = sum + values[j];
    const part = next - sum;
    error += sum - (next - part) + (values[j] - part);
    pairs[2 * j + 2] = sum = next;
    pairs[2 * j + 3] = error;
  }
  return pairs;
}

export function between(prefix: Float64Array, start: number, end: number): number {
  return prefix[2 * end] - prefix[2 * start] + (prefix[2 * end + 1] - prefix[2 * start + 1]);
}

/** Each run's sum, from the `prefix` sums. */
export function runSums(
  { starts, ends }: Runs,
  prefix: Float64Array,
  sums: Float64Array = new Float64Array(starts.length),
): Float64Array {
  for (let i = 0; i < starts.length; i++) sums[i] = between(prefix, starts[i], ends[i]);
  return sums;
}

/** Adds each amount to the two-part `changes` where its run starts, and takes it off where it ends. */
function addChanges(changes: Float64Array, { starts, ends }: Runs, amounts: Float64Array): void {
  for (let i = 0; i < starts.length; i++) {
    accumulate(changes, 2 * starts[i], amounts[i]);
    accumulate(changes, 2 * ends[i], -amounts[i]);
  }
}

/** Adds to each cell `scale` times the running sum of the two-part `changes`. */
function addRunning(out: Float64Array, changes: Float64Array, scale: number): void {
  for (let j = 0, sum = 0, error = 0; 2 * j + 2 < changes.length; j++) {
    const next = sum + changes[2 * j];
    const part = next - sum;
    error += sum - (next - part) + (changes[2 * j] - part) + changes[2 * j + 1];
    sum = next;
    out[j] += scale * (sum + error);
  }
}

/** Adds to each of `size` cells `scale` times the amounts of the runs that hold it. */
export function addOverRuns(out: Float64Array, size: number, runs: Runs, amounts: Float64Array, scale: number): void {
  const changes = new Float64Array(2 * size + 2);
  addChanges(changes, runs, amounts);
  addRunning(out, changes, scale);
}
