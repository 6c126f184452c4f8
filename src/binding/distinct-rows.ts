/**
 * Rows with equal values, merged into one with their summed weight. They come in the order of a hash of those values,
 * so whatever is chosen from them is the same whether the data repeat a row or weight it, and in any order of the rows.
 */
import { walk } from "../expressions/node.ts";
import type { Bound } from "./bind.ts";
import { gather, indicesBelow } from "../numerics/vector.ts";
import { spreadUnits } from "./spread-rows.ts";

export interface WeightedRows {
  readonly chosen: Int32Array;
  readonly weights: Float64Array;
}

const columnsOf = ({ numerator, denominator, sample }: Bound): Float64Array[] =>
  walk(denominator ? [numerator, denominator] : [numerator])
    .filter(({ op }) => op === "column")
    .map((leaf) => sample.rows.values(leaf));

/** Gives each row a number in (0, 1). Two unequal rows share one with a chance of 2⁻⁵². */
function hasher(bound: Bound): (row: number) => number {
  const { latents, continuous = [] } = bound.sample;
  const columns = [
    ...columnsOf(bound),
    ...latents.flatMap(({ starts, ends }) => [starts, ends]),
    ...continuous.flatMap(({ lower, upper }) => [lower, upper]),
  ];
  const value = new Float64Array(1);
  const words = new Int32Array(value.buffer);
  const mixed = (word: number, by: number): number => {
    const product = Math.imul(word ^ (word >>> 15), by);
    return Math.imul(product ^ (product >>> 13), 0x2c1b3c6d);
  };
  return (row) => {
    let [high, low] = [1, 2];
    for (const column of columns) {
      value[0] = column[row] || (column[row] === 0 ? 0 : NaN);
      high = mixed(mixed(high ^ words[0], 0x21f0aaad) + words[1], 0x735a2d97) + low;
      low = mixed(mixed(low + words[1], 0x297a2d39) ^ words[0], 0x1b873593) ^ high;
    }
    return ((mixed(high, 0x21f0aaad) >>> 6) + ((low >>> 6) + 0.5) / 2 ** 26) / 2 ** 26;
  };
}

interface Merged {
  readonly hash: number;
  readonly row: number;
  weight: number;
}

function merge(bound: Bound, most: number): Merged[] | undefined {
  const { count, weights } = bound.sample.rows;
  const hashOf = hasher(bound);
  const merged = new Map<number, Merged>();
  for (let row = 0; row < count; row++) {
    const hash = hashOf(row);
    const known = merged.get(hash);
    if (known) known.weight += weights?.[row] ?? 1;
    else if (merged.set(hash, { hash, row, weight: weights?.[row] ?? 1 }).size > most) return undefined;
  }
  return [...merged.values()];
}

function inOrder(merged: Merged[]): WeightedRows {
  merged.sort((a, b) => a.hash - b.hash);
  return {
    chosen: Int32Array.from(merged, ({ row }) => row),
    weights: Float64Array.from(merged, ({ weight }) => weight),
  };
}

function unmerged({ sample: { rows } }: Bound, chosen: Int32Array): WeightedRows {
  return { chosen, weights: rows.weights ? gather(rows.weights, chosen) : new Float64Array(chosen.length).fill(1) };
}

/** Undefined as soon as there are more than `most`, so large data cost no more than small. A cluster's rows are never merged. */
export function distinctRows(bound: Bound, most: number): WeightedRows | undefined {
  const { clusters, rows } = bound.sample;
  if (clusters) return rows.count <= most ? unmerged(bound, indicesBelow(rows.count)) : undefined;
  const merged = merge(bound, most);
  return merged && inOrder(merged);
}

/**
 * About `wanted` distinct rows, by priority sampling (Duffield, Lund and Thorup), with weights that average about 1.
 * The extremes of each column are among them, since those decide where a threshold may lie.
 */
export function sampledRows(bound: Bound, wanted: number): WeightedRows {
  if (bound.sample.clusters) return unmerged(bound, Int32Array.from(spreadUnits(bound.sample, wanted)));
  const merged = merge(bound, Infinity) as Merged[];
  const priorities = Float64Array.from(merged, ({ hash, weight }) => weight / hash);
  const least = priorities.toSorted()[Math.max(0, merged.length - wanted - 1)];
  const extremes = new Set<Merged>();
  for (const column of columnsOf(bound)) {
    for (const sign of [-1, 1]) {
      let [best, top] = [merged[0], -Infinity];
      for (const each of merged) {
        const value = sign * column[each.row];
        if (value < Infinity && (value > top || (value === top && each.hash < best.hash))) [best, top] = [each, value];
      }
      extremes.add(best);
    }
  }
  const unit = bound.sample.rows.totalWeight / wanted;
  return inOrder(
    merged
      .filter((each, k) => priorities[k] > least || extremes.has(each))
      .map((each) => ({ ...each, weight: (extremes.has(each) ? each.weight : Math.max(each.weight, least)) / unit })),
  );
}
