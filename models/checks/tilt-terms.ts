/** The factors of a trial tilt, each centred: columns of the data, and latents under their fitted masses. */
import type { Bound } from "../../src/binding/bind.ts";
import type { Rows } from "../../src/binding/rows.ts";
import type { Latent } from "../../src/binding/sample.ts";
import type { Node } from "../../src/expressions/node.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { choleskySkipping } from "../../src/numerics/cholesky.ts";
import { dot } from "../../src/numerics/vector.ts";
import { call, named } from "../formula/grammar/expression.ts";

/** A column with less of its variance left than this, given the earlier ones, adds nothing. */
const REDUNDANT = 1e-9;

export interface Factor {
  readonly expression: Expression;
  readonly node: Node;
  readonly mean: number;
  readonly variance: number;
  readonly latent?: Latent;
}

/** The mean and variance of z, or of log z, where z is uniform from `from` to `to`. */
function withinBin(from: number, to: number, isLog: boolean): [mean: number, variance: number] {
  if (!isLog) return [from / 2 + to / 2, (to - from) ** 2 / 12];
  if (from === 0) return [Math.log(to) - 1, 1];
  const slope = Math.log1p((to - from) / from) / (to - from);
  return [Math.log(to) - 1 + from * slope, Math.max(0, 1 - from * to * slope ** 2)];
}

/** Its logarithm is taken only if the whole support has one, since a tilt is summed over that. */
export function latentFactor({ scope }: Bound, latent: Latent, y: Float64Array, isLogged: boolean): Factor {
  const { name, points, bins, offset } = latent;
  const isLog = isLogged && (bins ? bins.edges[0] >= 0 : points[0] > 0);
  const masses = y.subarray(offset, offset + points.length);
  const cells = Array.from(points, (point, j) =>
    bins ? withinBin(bins.edges[j], bins.edges[j + 1], isLog) : [isLog ? Math.log(point) : point, 0],
  );
  const mean = cells.reduce((sum, [value], j) => sum + masses[j] * value, 0);
  const variance = cells.reduce((sum, [value, within], j) => sum + masses[j] * ((value - mean) ** 2 + within), 0);
  const expression = isLog ? call("log", named(name)) : named(name);
  return { expression, node: scope.read(expression, "kernel", "a tilt"), mean, variance, latent };
}

/** Those that are numbers in every row and add to the earlier ones, with their correlations over the rows. */
export function columnFactors(
  { scope }: Bound,
  rows: Rows,
  columns: readonly Expression[],
): { factors: Factor[]; correlation: (a: number, b: number) => number } {
  const { weights, totalWeight, count } = rows;
  const all = columns.flatMap((expression) => {
    const node = scope.data(expression, "a tilt");
    const values = rows.values(node);
    let sum = 0;
    for (let row = 0; row < count; row++) sum += (weights ? weights[row] : 1) * values[row];
    const mean = sum / totalWeight;
    const centred = new Float64Array(count);
    for (let row = 0; row < count; row++) centred[row] = (weights ? Math.sqrt(weights[row]) : 1) * (values[row] - mean);
    const variance = dot(centred, centred) / totalWeight;
    return variance > (REDUNDANT * mean) ** 2 && variance < Infinity
      ? [{ expression, node, mean, variance, centred }]
      : [];
  });
  const size = all.length;
  const matrix = new Float64Array(size * size);
  all.forEach((a, i) =>
    all.slice(0, i + 1).forEach((b, j) => {
      const correlation = dot(a.centred, b.centred) / totalWeight / Math.sqrt(a.variance) / Math.sqrt(b.variance);
      matrix[i * size + j] = matrix[j * size + i] = correlation;
    }),
  );
  const { skipped } = choleskySkipping(matrix.slice(), size, REDUNDANT);
  const kept = [...all.keys()].filter((k) => !skipped.includes(k));
  return {
    factors: kept
      .map((k) => all[k])
      .map(({ expression, node, mean, variance }) => ({ expression, node, mean, variance })),
    correlation: (a, b) => matrix[kept[a] * size + kept[b]],
  };
}
