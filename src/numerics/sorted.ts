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

/** The finite values of some lists, each once and in ascending order. */
export function distinctFinite(lists: readonly Float64Array[]): Float64Array {
  const distinct = new Set<number>();
  for (const list of lists) for (let i = 0; i < list.length; i++) distinct.add(list[i]);
  return Float64Array.from(distinct).filter(Number.isFinite).sort();
}
