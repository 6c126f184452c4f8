/** A continuous latent's distribution, averaged over some rows: a mixture of one law for each. */
import type { Bound } from "../binding/bind.ts";
import { toScale, type Continuous } from "../binding/continuous.ts";
import { priorsFor, withPriors } from "../binding/laws.ts";
import { unitsOfLatent, usesLatent, type Sample } from "../binding/sample.ts";
import { compileMap } from "../compile/compile.ts";
import { CELL, ROW, walk, type Node } from "../expressions/node.ts";
import { lawOf } from "../families/law.ts";
import { lawAt, quantile, type Distribution } from "../families/quantile.ts";
import { countBelow } from "../numerics/sorted.ts";
import { gather } from "../numerics/vector.ts";

export interface Mixture {
  /** False where earlier latents are averaged over by quasi-random draws. */
  readonly isExact: boolean;
  cdf(at: number): number;
  /** `near` is a guess that saves steps. */
  quantile(p: number, near?: number): number;
}

/** The least number of draws of the earlier latents: in all, and for each row. */
export interface Draws {
  readonly total: number;
  readonly each: number;
}

const PRIMES = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89, 97, 101];

/** A Kronecker sequence, whose every run of indices is spread evenly over (0, 1). */
const evenly = (index: number, dimension: number): number =>
  ((index + 1) * Math.sqrt(PRIMES[dimension % PRIMES.length])) % 1;

/** `known` has an array for each column and latent that the nodes use. */
function evaluate(
  { logScale, scope }: Bound,
  nodes: readonly Node[],
  y: Float64Array,
  known: (leaf: Node) => Float64Array,
  count: number,
): Float64Array[] {
  const plain = nodes.map((node) => logScale.plain(node));
  const leaves = walk(plain).filter(({ op }) => op === "column" || op === "latent");
  return compileMap(plain, scope.parameters, leaves)(y, leaves.map(known), count);
}

/** Draws the latents with masses that `root` uses, jointly, as tilts tie them. Within a bin a draw is uniform. */
function drawMasses(
  bound: Bound,
  { rows, latents }: Sample,
  y: Float64Array,
  root: Node,
  rowOf: Int32Array,
  uniform: (draw: number, dimension: number) => number,
): Map<Node, Float64Array> {
  const { graph, logScale, scope } = bound;
  const used = latents.filter((latent) => usesLatent(root, latent));
  if (used.length === 0) return new Map();
  const positive = used.map(({ points, offset }) => Int32Array.from(points.keys()).filter((j) => y[offset + j] > 0));
  const count = positive.reduce((product, { length }) => product * length, 1);
  let stride = count;
  const cells = positive.map((places) => {
    stride /= places.length;
    return Int32Array.from({ length: count }, (_, cell) => places[Math.floor(cell / stride) % places.length]);
  });
  const logMasses = Float64Array.from({ length: count }, (_, cell) =>
    used.reduce((sum, { offset }, k) => sum + Math.log(y[offset + cells[k][cell]]), 0),
  );
  const tilts = priorsFor(bound, root).flatMap((prior) => (prior?.op === "exp" ? prior.args : []));
  const tilt = logScale.plain(graph.sum(tilts));
  const columns = walk([tilt]).filter(({ op }) => op === "column");
  const mapper = compileMap(
    [tilt],
    [...scope.parameters, ...columns],
    used.map(({ leaf }) => leaf),
  );
  const points = used.map((latent, k) => gather(latent.points, cells[k]));
  const cumulativeIn = (row: number): Float64Array => {
    const scalars = [...y.subarray(0, scope.parameters.length), ...columns.map((leaf) => rows.values(leaf)[row])];
    const logs = mapper(Float64Array.from(scalars), points, count)[0].map((log, cell) => log + logMasses[cell]);
    const top = logs.reduce((most, log) => Math.max(most, log));
    let sum = 0;
    return logs.map((log) => (sum += Math.exp(log - top)));
  };
  let cumulative = cumulativeIn(0);
  const drawn = rowOf.map((row, draw) => {
    if (columns.length > 0 && draw > 0 && row !== rowOf[draw - 1]) cumulative = cumulativeIn(row);
    return countBelow(cumulative, uniform(draw, 0) * cumulative[count - 1]);
  });
  return new Map(
    used.map(({ leaf, bins }, k) => [
      leaf,
      Float64Array.from(drawn, (cell, draw) => {
        if (!bins) return points[k][cell];
        const [from, to] = [bins.edges[cells[k][cell]], bins.edges[cells[k][cell] + 1]];
        return from + (to - from) * uniform(draw, 1 + leaf.value);
      }),
    ]),
  );
}

function uniformMixture({ rows }: Sample, { lower, upper }: Continuous): Mixture {
  const cdf = (at: number): number => {
    let sum = 0;
    for (let row = 0; row < rows.count; row++) {
      const share = at >= upper[row] ? 1 : at <= lower[row] ? 0 : (at - lower[row]) / (upper[row] - lower[row]);
      sum += share * (rows.weights?.[row] ?? 1);
    }
    return Math.min(1, sum / rows.totalWeight);
  };
  const [least, most] = [lower.reduce((a, b) => Math.min(a, b)), upper.reduce((a, b) => Math.max(a, b))];
  const inverse = (p: number): number => {
    let [low, high] = [least, cdf(least) >= p ? least : most];
    for (let step = 0; step < 60; step++) {
      const middle = low / 2 + high / 2;
      if (cdf(middle) >= p) high = middle;
      else low = middle;
    }
    return high;
  };
  return { isExact: true, cdf, quantile: inverse };
}

/** `all` has the rows to average over, and `latent` is one of its own: with a family, or with `uniform()`. */
export function mixtureOf(bound: Bound, all: Sample, y: Float64Array, own: Continuous, draws: Draws): Mixture {
  const sample = unitsOfLatent(all, own.leaf);
  const latent = sample.continuous?.find(({ leaf }) => leaf === own.leaf) as Continuous;
  if (latent.kind === "uniform") return uniformMixture(sample, latent);
  const { rows, continuous = [] } = sample;
  const root = withPriors(bound.scope, priorsFor(bound, latent.leaf), latent.leaf);
  const isExact = (root.uses & CELL) === (latent.leaf.uses & CELL);
  const each = isExact ? 1 : Math.max(draws.each, Math.ceil(draws.total / rows.count));
  const count = isExact && !(root.uses & ROW) ? 1 : rows.count * each;
  const rowOf = Int32Array.from({ length: count }, (_, draw) => Math.floor(draw / each));
  // With several draws each, a row keeps its own in every resample.
  const uniform = (draw: number, dimension: number): number =>
    evenly(draws.each > 1 ? rows.indexInTable(rowOf[draw]) * each + (draw % each) : draw, dimension);

  const drawn = drawMasses(bound, sample, y, root, rowOf, uniform);
  const known = (leaf: Node): Float64Array => drawn.get(leaf) ?? gather(rows.values(leaf), rowOf);
  const lawsOf = ({ leaf }: Continuous): Distribution[] => {
    const call = bound.priors[leaf.value] as Node;
    const values = evaluate(bound, call.args.slice(2), y, known, count);
    const law = lawOf(bound.families[call.value]);
    return Array.from(rowOf, (_, draw) =>
      lawAt(
        law,
        Float64Array.from(values, (of) => of[draw]),
      ),
    );
  };
  for (const earlier of continuous) {
    const { leaf, kind, lower, upper } = earlier;
    if (leaf === latent.leaf || kind === "bins" || !usesLatent(root, earlier)) continue;
    const laws = kind === "uniform" ? undefined : lawsOf(earlier);
    const at = (row: number, draw: number): number => {
      const p = uniform(draw, 1 + leaf.value);
      return laws ? quantile(laws[draw], p) : lower[row] + p * (upper[row] - lower[row]);
    };
    drawn.set(leaf, Float64Array.from(rowOf, at));
  }

  const laws = lawsOf(latent);
  const weights = Float64Array.from(rowOf, (row) => rows.weights?.[row] ?? 1);
  const total = weights.reduce((sum, weight) => sum + weight);
  const mean = (of: (law: Distribution) => number): number =>
    laws.reduce((sum, law, draw) => sum + weights[draw] * of(law), 0) / total;
  const mixed: Distribution = {
    support: laws[0].support,
    location: mean(({ location }) => location),
    logDensity: (at) => Math.log(mean((law) => Math.exp(law.logDensity(at)))),
    logCdf: (at) => Math.log(mean((law) => Math.exp(law.logCdf(at)))),
    logSurvival: (at) => Math.log(mean((law) => Math.exp(law.logSurvival(at)))),
  };
  return {
    isExact,
    cdf: (at) => Math.min(1, Math.exp(mixed.logCdf(at))),
    quantile: (p, near) => quantile(near === undefined ? mixed : { ...mixed, location: toScale(latent, near) }, p),
  };
}
