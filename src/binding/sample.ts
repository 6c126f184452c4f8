import { evaluator } from "../expressions/evaluate.ts";
import { type Node } from "../expressions/node.ts";
import { mapped, merged } from "../numerics/v8-shapes.ts";
import type { Rows } from "./rows.ts";
import type { Runs, Bins } from "./support.ts";
import { typicalValue, type Continuous } from "./continuous.ts";
import { gather, gatherIndices } from "../numerics/vector.ts";
import { clustersFrom, isShared, type Clusters } from "./clusters.ts";

/** A latent with masses. Its leaf has its index among all the model's latents. */
export interface Latent extends Runs {
  readonly name: string;
  readonly leaf: Node;
  /** The support, in ascending order. On bins, these are their middles. */
  readonly points: Float64Array;
  readonly bins?: Bins;
  /** Its masses start here among the variables, which are the parameters and then each latent's masses. */
  readonly offset: number;
}

/** The rows that a likelihood sums over, and the support points that each admits. */
export interface Sample {
  readonly rows: Rows;
  readonly latents: readonly Latent[];
  /** A latent on bins is in both lists. */
  readonly continuous?: readonly Continuous[];
  /** Present if the rows share latents. */
  readonly clusters?: Clusters;
  /** Of the quadrature: 0 is good to a few digits, 1 is the default, and each step above starts from more panels. */
  readonly fineness?: number;
}

/** About how many nodes a continuous latent needs: in a row's interval, and in one bin. */
const NODES = { interval: 25, bin: 5 };

/** Some of the rows, on the same supports. Those of clusters must be in order, and no row may come twice. */
export function subsample(
  { rows, latents, continuous, clusters, fineness }: Sample,
  chosen: Int32Array,
  weights?: Float64Array,
): Sample {
  const some = rows.select(chosen, weights);
  return {
    rows: some,
    clusters: clusters && clustersFrom(some, gatherIndices(clusters.ids, chosen), clusters),
    latents: mapped(latents, (latent) =>
      merged(latent, {
        starts: gatherIndices(latent.starts, chosen),
        ends: gatherIndices(latent.ends, chosen),
      }),
    ),
    continuous: continuous?.map((latent) => ({
      ...latent,
      lower: gather(latent.lower, chosen),
      upper: gather(latent.upper, chosen),
    })),
    fineness,
  };
}

/** What a latent's law is averaged over: the rows, or for a shared latent one row of each cluster. */
export function unitsOfLatent(sample: Sample, leaf: Node): Sample {
  const { clusters } = sample;
  if (!clusters || !isShared(clusters, leaf)) return sample;
  return subsample({ ...sample, clusters: undefined }, clusters.starts.subarray(0, clusters.count));
}

/** Whether the rows have at least this many cells in all, counting each node of a quadrature as one. */
export function hasCells({ rows, latents, continuous = [] }: Sample, least: number): boolean {
  if (latents.length + continuous.length === 0) return rows.count >= least;
  let total = 0;
  for (let row = 0; row < rows.count && total < least; row++) {
    let cells = 1;
    for (let k = 0; k < latents.length; k++) cells *= latents[k].ends[row] - latents[k].starts[row];
    for (const { kind, lower, upper } of continuous)
      if (lower[row] < upper[row]) cells *= kind === "bins" ? NODES.bin : NODES.interval;
    total += cells;
  }
  return total >= least;
}

export const usesLatent = (node: Node, { leaf }: { readonly leaf: Node }): boolean => (node.uses & leaf.uses) !== 0;

export interface Cell {
  /** Each latent's value, by the index of its leaf. */
  readonly points: readonly number[];
  value(node: Node): number;
}

/** The cells of one row, one by one and slowly: for checks and messages. A latent with a law has one typical value. `whole` ignores the row's intervals. */
export function* cellsOf(
  { rows, latents, continuous = [] }: Sample,
  row: number,
  theta: ArrayLike<number>,
  whole = false,
): Generator<Cell> {
  function* from(points: readonly number[]): Generator<Cell> {
    const isNext = ({ leaf }: { readonly leaf: Node }): boolean => leaf.value === points.length;
    const [latent, integrated] = [latents.find(isNext), continuous.find(isNext)];
    if (latent || integrated) {
      const admitted = whole ? latent?.points : latent?.points.subarray(latent.starts[row], latent.ends[row]);
      const inside = (point: number): number =>
        integrated && !whole ? Math.min(Math.max(point, integrated.lower[row]), integrated.upper[row]) : point;
      for (const point of admitted ?? [typicalValue(integrated as Continuous, row)])
        yield* from([...points, inside(point)]);
      return;
    }
    const leaf = (node: Node): number =>
      node.op === "parameter" ? theta[node.value] : node.op === "latent" ? points[node.value] : rows.values(node)[row];
    yield { points, value: evaluator(leaf) };
  }
  yield* from([]);
}
