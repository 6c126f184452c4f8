/**
 * One sum for each cluster, over the latents that its rows share, of the product of its rows' own sums.
 *
 * It sweeps like a `CellSum`, in blocks of rows. A cluster's logarithm stands in its first row, and 0 in the others. A
 * row's derivatives are the means of its own under its cluster's posterior, so the first derivatives add up to the
 * cluster's; `ClusterTerms` has the rest.
 */
import type { Clusters } from "../../binding/clusters.ts";
import type { Sample } from "../../binding/sample.ts";
import { type Block, BLOCK_ROWS, type BoundLoading, type VisitedPoints } from "../../compile/backend.ts";
import { mapped } from "../../numerics/v8-shapes.ts";
import type { Kernel, Order, SharedPart } from "../kernel.ts";
import { emptyBlock } from "../sweep/cell-sum.ts";
import { ClusterIntegrals, type Batch } from "./cluster-integrals.ts";
import type { SharedCell } from "./cluster-nodes.ts";
import { ClusterTerms, type Posterior, type Wanted } from "./cluster-terms.ts";
import { Repeats, type NodeList } from "./repeats.ts";

/** A node with a smaller share of its cluster's sum adds nothing to the derivatives. */
const NEGLIGIBLE = 1e-17;

/** The nodes of a batch that matter. */
export interface Posteriors extends NodeList, Omit<Posterior, "from" | "to"> {}

export class ClusterSum {
  readonly kernel: Kernel;
  readonly loadings: readonly BoundLoading[];
  private readonly repeats: Repeats;
  private readonly integrals: ClusterIntegrals;
  private readonly clusters: Clusters;
  private readonly block: Block;
  /** Where each of the shared latents stands among the sample's. */
  private readonly places: readonly number[];

  constructor(kernel: Kernel, shared: SharedPart, sample: Sample) {
    this.kernel = kernel;
    this.clusters = sample.clusters as Clusters;
    this.repeats = new Repeats(kernel, sample, this.clusters.starts, shared.isFirst);
    this.integrals = new ClusterIntegrals(kernel, shared, sample, this.repeats);
    this.loadings = this.repeats.cells.loadings;
    this.block = emptyBlock(kernel);
    this.places = shared.latents.map(({ leaf }) => sample.latents.findIndex((latent) => latent.leaf === leaf));
  }

  get shortfall(): number {
    return this.integrals.shortfall + this.repeats.cells.shortfall;
  }

  /** The visited points of this kernel's latents: first those of its rows, and then those that they share. */
  own(visited: readonly VisitedPoints[]): VisitedPoints[] {
    return [...this.repeats.cells.own(visited), ...this.shared(visited)];
  }

  /** Each batch of clusters with their posteriors, which last until the next. */
  *posteriors(y: Float64Array, visited: readonly VisitedPoints[]): Generator<Posteriors> {
    for (const batch of this.batches(y, visited)) yield this.posteriorsOf(batch, this.shared(visited));
  }

  /** As `CellSum.sweep`, over all the rows. It ends at a cluster whose logarithm is not finite, if `visit` answers true. */
  sweep(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
    visit: (block: Block) => unknown,
    wanted?: Wanted,
  ): void {
    const { block, repeats } = this;
    const { starts } = this.clusters;
    const shared = this.shared(visited);
    const hasMasses = wanted?.withMasses === true && this.own(visited).length > 0;
    const terms =
      wanted && (order === 2 || hasMasses) ? new ClusterTerms(wanted, repeats.cells.own(visited), shared) : undefined;
    const variables = this.kernel.variables.length;
    const [firsts, seconds] = [order > 0 ? variables : 0, order > 1 ? (variables * (variables + 1)) / 2 : 0];
    for (const batch of this.batches(y, visited)) {
      const end = starts[batch.to];
      let [cluster, isEnded] = [batch.from, false];
      /** Hands over the block, if it has been begun, and begins the one at `from`. */
      const turnTo = (from: number): void => {
        if (from > starts[batch.from]) isEnded ||= visit(block) === true;
        [block.from, block.count] = [from, Math.min(BLOCK_ROWS, end - from)];
        for (let r = 0; r < block.count; r++) {
          if (from + r === starts[cluster + 1]) cluster++;
          const log = batch.logs[cluster - batch.from];
          block.logs[r] = from + r === starts[cluster] || !Number.isFinite(log) ? log : 0;
        }
        block.first.fill(0);
        block.second.fill(0);
      };
      turnTo(starts[batch.from]);
      if ((order > 0 || terms) && batch.logs.every(Number.isFinite)) {
        const list = this.posteriorsOf(batch, shared);
        const { probabilities, shares, cells, ends, clusters } = list;
        repeats.sweep(y, visited, order, careful, list, (own, r, length, entry, row, node) => {
          if (row >= block.from + block.count) turnTo(row);
          const [from, to, first] = [entry > 0 ? ends[entry - 1] : 0, ends[entry], starts[clusters[entry]]];
          addMeans(block.first, own.first, firsts, row - block.from, r, probabilities, node, length);
          addMeans(block.second, own.second, seconds, row - block.from, r, probabilities, node, length);
          if (!terms) return;
          if (row === first && node === from) terms.begin({ from, to, probabilities, shares, cells }, first);
          terms.addRun(own, r, length, row, node);
          if (node + length === to && row + 1 === starts[clusters[entry] + 1]) terms.finish(first);
        });
      }
      while (block.count > 0) turnTo(block.from + block.count);
      if (isEnded) return;
    }
  }

  private shared(visited: readonly VisitedPoints[]): VisitedPoints[] {
    return mapped(this.places, (place) => visited[place]);
  }

  private *batches(y: Float64Array, visited: readonly VisitedPoints[]): Generator<Batch> {
    this.repeats.cells.setForms(y);
    for (let from = 0; from < this.clusters.count;) {
      const batch = this.integrals.batch(from, y, visited, this.shared(visited));
      yield batch;
      from = batch.to;
    }
  }

  /** It moves the nodes that matter to the front of the layout's arrays. */
  private posteriorsOf({ cells: all, shares }: Batch, shared: readonly VisitedPoints[]): Posteriors {
    const { inputs } = this.integrals.nodes.list;
    const arrays: Float64Array[] = [...new Set(inputs.values()), shares];
    const probabilities = this.integrals.nodes.logs;
    const [clusters, ends, cells]: [number[], number[], SharedCell[]] = [[], [], []];
    let count = 0;
    for (const cell of all) {
      for (let j = cell.from; j < cell.to; j++) {
        if (!(shares[j] > NEGLIGIBLE)) continue;
        probabilities[count] = shares[j] * cell.mass;
        if (shared.length > 0) cells[count] = cell;
        if (count < j) for (let k = 0; k < arrays.length; k++) arrays[k][count] = arrays[k][j];
        count++;
      }
      if (clusters[clusters.length - 1] !== cell.cluster) clusters.push(cell.cluster);
      ends[clusters.length - 1] = count;
    }
    return { count: clusters.length, clusters, ends, inputs, probabilities, shares, cells };
  }
}

/** For each of `arrays` derivatives, adds to the row `to` the weighted sum of a run that starts at `from`. */
function addMeans(
  means: Float64Array,
  values: Float64Array,
  arrays: number,
  to: number,
  from: number,
  weights: Float64Array,
  node: number,
  length: number,
): void {
  for (let k = 0; k < arrays; k++, to += BLOCK_ROWS, from += BLOCK_ROWS) {
    let sum = 0;
    for (let j = 0; j < length; j++) sum += weights[node + j] * values[from + j];
    means[to] += sum;
  }
}
