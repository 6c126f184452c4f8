/**
 * Hashes of what a fit saw, so that two results can be compared without their data.
 *
 * A sum of each row's hash ignores the order of the rows. The pitfall: it also ignores a shuffle of one column alone.
 * So a column's hash is "alone:paired", whose second part mixes each value with its row's weight and response.
 */
import type { Bound } from "../binding/bind.ts";
import type { Clusters } from "../binding/clusters.ts";
import { varianceComponentsOf } from "../binding/variance-components.ts";
import type { Column } from "../data/table.ts";
import { THETA, type Node } from "../expressions/node.ts";
import { wordsOf } from "../numerics/sorted.ts";
import { gather } from "../numerics/vector.ts";
import type { Fingerprint } from "./result.ts";

/** Stands for a `given` that is not a call to a family. */
export const BY_HAND = "by hand";

/** In `laws`, for a latent with tilted masses. */
export const TILT = "tilt";
/** In place of the hash of a support, for a latent that has none. A hash of bins starts with the last. */
export const SUPPORTS = { family: "family", uniform: "uniform", bins: "bins:" };

const hex = (hash: number): string => (hash >>> 0).toString(16).padStart(8, "0");

function mix(hash: number): number {
  const once = Math.imul(hash ^ (hash >>> 16), 0x7feb352d);
  const twice = Math.imul(once ^ (once >>> 15), 0x846ca68b);
  return twice ^ (twice >>> 16);
}

/** A number's two words as one. Every NaN is alike, and so are the two zeros. */
function fold(low: number, high: number): number {
  const unsigned = high & 0x7fffffff;
  return unsigned > 0x7ff00000 ? 1 : Math.imul(low, 0x2c1b3c6d) ^ ((unsigned | low) === 0 ? 0 : high) ^ 2;
}

function absorb(keys: Int32Array, values: Float64Array): Int32Array {
  const words = wordsOf(values);
  for (let i = 0; i < keys.length; i++) keys[i] = mix(keys[i] ^ fold(words[2 * i], words[2 * i + 1]));
  return keys;
}

const [UNIT_WEIGHT] = absorb(new Int32Array(1), Float64Array.of(1));

function total(keys: Int32Array): number {
  let sum = 0;
  for (let i = 0; i < keys.length; i++) sum = (sum + keys[i]) | 0;
  return sum;
}

function columnHash(values: Float64Array, keys: Int32Array): string {
  const words = wordsOf(values);
  let alone = 0;
  let paired = 0;
  for (let i = 0; i < keys.length; i++) {
    const hash = mix(fold(words[2 * i], words[2 * i + 1]));
    alone = (alone + hash) | 0;
    paired = (paired + Math.imul(hash, keys[i] | 1)) | 0;
  }
  return `${hex(alone)}:${hex(paired)}`;
}

function runCodes(starts: Int32Array, stops: Int32Array, points: number): Float64Array {
  const codes = new Float64Array(starts.length);
  for (let row = 0; row < codes.length; row++) codes[row] = starts[row] * (points + 1) + stops[row];
  return codes;
}

function asNumbers(column: Column): Float64Array {
  if (column instanceof Float64Array) return column;
  const codes = new Float64Array(column.length).fill(NaN);
  column.forEach((text, i) => {
    if (text === null) return;
    let hash = 0x811c9dc5 | 0;
    for (let k = 0; k < text.length; k++) hash = Math.imul(hash ^ text.charCodeAt(k), 0x01000193);
    codes[i] = hash;
  });
  return codes;
}

/** Each row's key with its ends in a call to a family; nothing if `call` is no such call, or the ends are estimated. */
function withEnds(bound: Bound, call: Node, keys: Int32Array): Int32Array | undefined {
  if (call.op !== "family" || (call.args[0].uses | call.args[1].uses) & THETA) return undefined;
  const { graph, families, logScale, sample } = bound;
  // An end such as `end - onset` is taken at one unremarkable value of each latent.
  const fixed = new Map([
    ...(sample.continuous ?? []).map(({ leaf }) => [leaf, graph.constant(0.618)] as const),
    ...sample.latents.map(({ leaf }) => [leaf, graph.constant(0.618 * leaf.low + 0.382 * leaf.high)] as const),
  ]);
  const least = families[call.value].support === "real" ? -Infinity : 0;
  return call.args.slice(0, 2).reduce((soFar, end) => {
    const value = logScale.plain(graph.substitute(end, fixed));
    const clipped = value.low >= least ? value : graph.apply("max", value, graph.constant(least));
    return absorb(soFar, sample.rows.compute(clipped));
  }, keys.slice() as Int32Array);
}

/** The hash of the groups ignores their labels. */
function ofClusters(bound: Bound, { name: column, ids, count }: Clusters, keys: Int32Array): Fingerprint["clusters"] {
  const { latents, parameters } = bound.model;
  const { effects, scales, correlations } = varianceComponentsOf(bound);
  const sums = new Int32Array(count);
  keys.forEach((key, row) => (sums[ids[row]] += key));
  return {
    column,
    groups: hex(total(sums.map(mix))),
    shared: latents.filter(({ per }) => per).map(({ name }) => name),
    effects: effects.map(({ name }) => name),
    scales: scales.map(({ parameter }) => parameters[parameter].label),
    correlations: correlations.map((j) => parameters[j].label),
  };
}

/** It depends on which rows share a stratum, and not on what the strata are called. */
function strataHash(levels: Float64Array, keys: Int32Array): string {
  const sums = new Map<number, number>();
  keys.forEach((key, row) => sums.set(levels[row], ((sums.get(levels[row]) ?? 0) + key) | 0));
  return hex(total(Int32Array.from(sums.values(), mix)));
}

/** Over a baseline, a row that is divided by its own probability of being at risk has that for its window. */
function responseAndWindow({ kernel, given, model }: Bound): readonly [Node, Node | undefined] {
  const isRatio = kernel.op === "div" && kernel.args.every(({ op }) => op === "family");
  return isRatio && !given && model.baselines.length > 0 ? [kernel.args[0], kernel.args[1]] : [kernel, given];
}

export function fingerprint(bound: Bound): Fingerprint {
  const { families } = bound;
  const [kernel, given] = responseAndWindow(bound);
  const { rows, latents, clusters, continuous = [] } = bound.sample;
  const { table, list } = rows.columns;
  const weights = new Int32Array(rows.count);
  if (rows.weights) absorb(weights, rows.weights);
  else weights.fill(UNIT_WEIGHT);

  const ends = withEnds(bound, kernel, weights);
  const keys = ends ?? weights;
  const window = ends && given && withEnds(bound, given, ends);
  const used = rows.isTable ? undefined : weights.map((_, row) => rows.indexInTable(row));
  // Where the rows are only in another order, to move their keys once is quicker than to move every column.
  const inTable = used && rows.count === table.rows ? new Int32Array(rows.count) : undefined;
  if (inTable) used?.forEach((index, row) => (inTable[index] = keys[row]));
  // The constant NA is listed as a column, but is not in the table.
  const names = [...new Set(list.map(({ name }) => name))].filter((name) => table.column(name));
  const columns = names.map((name) => {
    const values = asNumbers(table.column(name) as Column);
    return [name, columnHash(used && !inTable ? gather(values, used) : values, inTable ?? keys)];
  });
  const hashOf = (points: Float64Array): string => hex(total(absorb(new Int32Array(points.length), points)));
  const onPoints = latents
    .filter(({ bins }) => !bins)
    .map(({ name, points, starts, ends: stops }) => [
      name,
      { intervals: columnHash(runCodes(starts, stops, points.length), keys), support: hashOf(points) },
    ]);
  const integrated = continuous.map(({ name, kind, lower, upper }) => {
    const edges = latents.find((latent) => latent.name === name)?.bins?.edges;
    const pairs = Float64Array.from(absorb(absorb(new Int32Array(rows.count), lower), upper));
    const support = edges ? SUPPORTS.bins + hashOf(edges) : SUPPORTS[kind === "uniform" ? kind : "family"];
    return [name, { intervals: columnHash(pairs, keys), support }];
  });
  const laws = bound.priors.flatMap((prior, k) =>
    prior ? [[bound.model.latents[k].name, prior.op === "family" ? families[prior.value].name : TILT]] : [],
  );
  const baselines = bound.scope.baselines.map(({ by, stratum }) =>
    by ? strataHash(rows.values(stratum), keys) : hex(mix(total(keys))),
  );
  return {
    rows: hex(rows.weights ? total(weights) : Math.imul(rows.count, UNIT_WEIGHT)),
    columns: Object.fromEntries(columns),
    ...(ends && {
      response: {
        family: families[kernel.value].name,
        ends: hex(total(ends)),
        ...(given && { window: window ? hex(total(window)) : BY_HAND }),
      },
    }),
    latents: Object.fromEntries([...onPoints, ...integrated]),
    ...(laws.length > 0 && { laws: Object.fromEntries(laws) }),
    ...(baselines.length > 0 && { baselines }),
    ...(clusters && { clusters: ofClusters(bound, clusters, keys) }),
  };
}
