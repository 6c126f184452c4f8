/**
 * Sums over runs of cells, in time O(runs + cells).
 *
 * The pitfall is cancellation: a tiny mass is lost in the difference of two prefix sums near 1, and a far tail's huge
 * 1/p leaves its rounding in every later running sum. So each sum is held as two doubles, the second being the rounding
 * error of the first (Knuth's two-sum), side by side in one array.
 */
import type { Runs } from "../../src/likelihood/support.ts";

/** Distinct runs in the order of their starts, each with the total weight of its rows. */
export interface Terms extends Runs {
  readonly weights: Float64Array;
}

/** The indices that sort whole numbers from 0 to `most`. */
export function orderOf(keys: Int32Array, most: number): Int32Array {
  const next = new Int32Array(most + 2);
  for (let i = 0; i < keys.length; i++) next[keys[i] + 1]++;
  for (let key = 0; key <= most; key++) next[key + 1] += next[key];
  const order = new Int32Array(keys.length);
  for (let i = 0; i < keys.length; i++) order[next[keys[i]]++] = i;
  return order;
}

/** Renumbers the ends by `below`, which never falls, and merges the runs that become equal. */
function merged({ starts, ends, weights }: Terms, below: Int32Array): Terms {
  const size = below[below.length - 1];
  const most = Math.min(starts.length, ((size + 1) * (size + 2)) / 2);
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

export function termsOf(runs: Runs, weights: Float64Array | undefined, size: number): Terms {
  const order = orderOf(runs.starts, size);
  const count = order.length;
  const sorted = { starts: new Int32Array(count), ends: new Int32Array(count), weights: new Float64Array(count) };
  for (let i = 0; i < count; i++) {
    sorted.starts[i] = runs.starts[order[i]];
    sorted.ends[i] = runs.ends[order[i]];
    sorted.weights[i] = weights ? weights[order[i]] : 1;
  }
  const same = new Int32Array(size + 1);
  for (let j = 0; j <= size; j++) same[j] = j;
  return merged(sorted, same);
}

/** The same terms on the `chosen` cells alone, which are in ascending order. */
export function onCells(terms: Terms, chosen: Int32Array, size: number): Terms {
  if (chosen.length === size) return terms;
  const below = new Int32Array(size + 1);
  for (let k = 0; k < chosen.length; k++)
    below.fill(k + 1, chosen[k] + 1, k + 1 < chosen.length ? chosen[k + 1] + 1 : size + 1);
  return merged(terms, below);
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

/** Each term's sum of `values` over its run. */
export function runSums({ starts, ends }: Runs, values: Float64Array): Float64Array {
  const prefix = prefixSums(values);
  const sums = new Float64Array(starts.length);
  for (let i = 0; i < sums.length; i++) sums[i] = between(prefix, starts[i], ends[i]);
  return sums;
}

/** Adds to each cell `scale` times the running sum of the two-part `changes`. */
export function addRunning(out: Float64Array, changes: Float64Array, scale: number): void {
  for (let j = 0, sum = 0, error = 0; 2 * j + 2 < changes.length; j++) {
    const next = sum + changes[2 * j];
    const part = next - sum;
    error += sum - (next - part) + (changes[2 * j] - part) + changes[2 * j + 1];
    sum = next;
    out[j] += scale * (sum + error);
  }
}

/** Adds to each of `size` cells `scale` times the amounts of the runs that hold it. */
export function addOverRuns(
  out: Float64Array,
  size: number,
  { starts, ends }: Runs,
  amounts: Float64Array,
  scale: number,
): void {
  const changes = new Float64Array(2 * size + 2);
  for (let i = 0; i < starts.length; i++) {
    accumulate(changes, 2 * starts[i], amounts[i]);
    accumulate(changes, 2 * ends[i], -amounts[i]);
  }
  addRunning(out, changes, scale);
}
