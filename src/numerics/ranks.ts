/**
 * The ranks of millions of numbers, by a radix sort of their bits.
 *
 * With the sign bit flipped, and all the bits of a negative number, doubles sort as unsigned integers. The high word
 * settles almost every order, so the low word is read only among numbers that share it.
 */

const BITS = 11;
const DIGITS = 1 << BITS;
/** Shorter stretches are sorted by insertion. */
const SHORT = 96;
const HIGH = new Uint32Array(Float64Array.of(1).buffer)[1] === 0 ? 0 : 1;

interface Ranked {
  /** The distinct values in ascending order, always from −∞ to ∞. */
  readonly values: Float64Array;
  /** Each number's place in `values`. */
  readonly ranks: Int32Array;
}

/** Sorts `keys` as unsigned integers, and `order` with them. It may return either the given arrays or new ones. */
function radixSort(keys: Int32Array, order: Int32Array): [keys: Int32Array, order: Int32Array] {
  const { length } = keys;
  let spareKeys: Int32Array = new Int32Array(length);
  let spareOrder: Int32Array = new Int32Array(length);
  for (let shift = 0; shift < 32; shift += BITS) {
    if (!distribute(keys, order, spareKeys, spareOrder, shift)) continue;
    [keys, spareKeys, order, spareOrder] = [spareKeys, keys, spareOrder, order];
  }
  return [keys, order];
}

/** One stable pass on one digit. It is left out, with the answer false, where all keys share that digit. */
function distribute(
  keys: Int32Array,
  order: Int32Array,
  toKeys: Int32Array,
  toOrder: Int32Array,
  shift: number,
): boolean {
  const next = new Int32Array(DIGITS + 1);
  for (let i = 0; i < keys.length; i++) next[((keys[i] >>> shift) & (DIGITS - 1)) + 1]++;
  if (next.includes(keys.length)) return false;
  for (let digit = 0; digit < DIGITS; digit++) next[digit + 1] += next[digit];
  for (let i = 0; i < keys.length; i++) {
    const to = next[(keys[i] >>> shift) & (DIGITS - 1)]++;
    toKeys[to] = keys[i];
    toOrder[to] = order[i];
  }
  return true;
}

function insertionSort(sorted: Float64Array, order: Int32Array, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const value = sorted[i];
    const index = order[i];
    let j = i;
    for (; j > from && sorted[j - 1] > value; j--) {
      sorted[j] = sorted[j - 1];
      order[j] = order[j - 1];
    }
    sorted[j] = value;
    order[j] = index;
  }
}

function sortByLowWord(numbers: Float64Array, sorted: Float64Array, order: Int32Array): void {
  const words = new Int32Array(sorted.buffer, sorted.byteOffset, 2 * sorted.length);
  const keys = new Int32Array(sorted.length);
  for (let i = 0; i < keys.length; i++) keys[i] = words[2 * i + 1 - HIGH] ^ (words[2 * i + HIGH] >> 31);
  order.set(radixSort(keys, order)[1]);
  for (let i = 0; i < order.length; i++) sorted[i] = numbers[order[i]];
}

/** The high words of the finite numbers, and their indices. Negative zero gets the key of zero. */
function highWords(numbers: Float64Array): [keys: Int32Array, order: Int32Array] {
  const words = new Int32Array(numbers.buffer, numbers.byteOffset, 2 * numbers.length);
  const [keys, order] = [new Int32Array(numbers.length), new Int32Array(numbers.length)];
  let count = 0;
  for (let i = 0; i < numbers.length; i++) {
    if (!Number.isFinite(numbers[i])) continue;
    const word = numbers[i] === 0 ? 0 : words[2 * i + HIGH];
    keys[count] = word ^ ((word >> 31) | (1 << 31));
    order[count++] = i;
  }
  return [keys.subarray(0, count), order.subarray(0, count)];
}

/** Writes the finite numbers to `sorted`, and gives their indices in that order. */
function sortFinite(numbers: Float64Array, sorted: Float64Array): Int32Array {
  const unsorted = highWords(numbers);
  let isInOrder = true;
  for (let i = 1; i < numbers.length && isInOrder; i++) isInOrder = numbers[i] >= numbers[i - 1];
  const [keys, order] = isInOrder ? unsorted : radixSort(...unsorted);
  for (let i = 0; i < order.length; i++) sorted[i] = numbers[order[i]] + 0;
  for (let from = 0, to = 1; from < order.length; from = to++) {
    let isSorted = true;
    for (; to < order.length && keys[to] === keys[from]; to++) if (sorted[to] < sorted[to - 1]) isSorted = false;
    if (isSorted) continue;
    if (to - from < SHORT) insertionSort(sorted, order, from, to);
    else sortByLowWord(numbers, sorted.subarray(from, to), order.subarray(from, to));
  }
  return order;
}

/** The indices of the finite numbers in ascending order of those, and then the other indices. */
export function orderOf(numbers: Float64Array): Int32Array {
  const finite = sortFinite(numbers, new Float64Array(numbers.length));
  if (finite.length === numbers.length) return finite;
  const order = new Int32Array(numbers.length);
  order.set(finite);
  for (let i = 0, next = finite.length; i < numbers.length; i++) if (!Number.isFinite(numbers[i])) order[next++] = i;
  return order;
}

/** No number may be NaN. */
export function ranksOf(numbers: Float64Array): Ranked {
  const values = new Float64Array(numbers.length + 2).fill(-Infinity, 0, 1);
  const order = sortFinite(numbers, values.subarray(1));
  const ranks = new Int32Array(numbers.length);
  let last = 0;
  for (let i = 0; i < order.length; i++) {
    if (values[i + 1] !== values[last]) values[++last] = values[i + 1];
    ranks[order[i]] = last;
  }
  values[++last] = Infinity;
  for (let i = 0; i < numbers.length; i++) if (numbers[i] === Infinity) ranks[i] = last;
  return { values: values.subarray(0, last + 1), ranks };
}
