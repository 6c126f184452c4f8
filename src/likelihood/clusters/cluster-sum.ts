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
import { Recording, type Derivatives } from "./recording.ts";
import type { Steps } from "../baseline/steps.ts";

/** A node with a smaller share of its cluster's sum adds nothing to the derivatives. */
const NEGLIGIBLE = 1e-17;
const LEAST_RECORDED = 1e-200;

/** The nodes of a batch that matter. */
interface Posteriors extends NodeList, Omit<Posterior, "from" | "to"> {}

export class ClusterSum {
  readonly kernel: Kernel;
  readonly loadings: readonly BoundLoading[];
  private readonly repeats: Repeats;
  private readonly integrals: ClusterIntegrals;
  private readonly clusters: Clusters;
  private readonly block: Block;
  /** The rows' first derivatives, variable by variable, and the point at which a whole sweep left them. */
  private readonly firsts: Float64Array;
  private firstsPoint: Float64Array | undefined;
  /** Where each of the shared latents stands among the sample's. */
  private readonly places: readonly number[];
  private kept: Pick<Posteriors, "probabilities" | "shares" | "inputs"> = {
    probabilities: new Float64Array(0),
    shares: new Float64Array(0),
    inputs: new Map(),
  };

  constructor(kernel: Kernel, shared: SharedPart, sample: Sample, steps?: Steps) {
    this.kernel = kernel;
    this.clusters = sample.clusters as Clusters;
    this.repeats = new Repeats(kernel, sample, this.clusters.starts, shared.isFirst, steps);
    this.loadings = this.repeats.cells.loadings;
    this.block = emptyBlock(kernel);
    const recording = new Recording(this.clusters.starts, this.block);
    this.integrals = new ClusterIntegrals(kernel, shared, sample, this.repeats, recording);
    this.firsts = new Float64Array(kernel.variables.length * sample.rows.count);
    this.places = shared.latents.map(({ leaf }) => sample.latents.findIndex((latent) => latent.leaf === leaf));
  }

  get shortfall(): number {
    return this.integrals.shortfall + this.repeats.cells.shortfall;
  }

  /** The visited points of this kernel's latents: first those of its rows, and then those that they share. */
  own(visited: readonly VisitedPoints[]): VisitedPoints[] {
    return [...this.repeats.cells.own(visited), ...this.shared(visited)];
  }

  /** Its clusters start from the rules of `other`, which is the same sum at any fineness. */
  startFrom(other: ClusterSum): void {
    this.integrals.nodes.startFrom(other.integrals.nodes);
  }

  /** Each row's first derivatives, variable by variable. They last until the next sweep, and the last may have left them. */
  firstsAt(y: Float64Array, visited: readonly VisitedPoints[], careful: boolean): Float64Array {
    if (!this.firstsPoint?.every((value, j) => value === y[j])) this.sweep(y, visited, 1, careful, () => false);
    return this.firsts;
  }

  /** Each batch of clusters with their posteriors, which last until the next. */
  *posteriors(y: Float64Array, visited: readonly VisitedPoints[]): Generator<Posteriors> {
    for (const batch of this.batches(y, visited, 0, false)) yield this.posteriorsOf(batch, () => true, NEGLIGIBLE);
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
    const { starts, ids } = this.clusters;
    const ofRows = repeats.cells.own(visited);
    const hasMasses = wanted?.withMasses === true && this.own(visited).length > 0;
    const terms =
      wanted && (order === 2 || hasMasses) ? new ClusterTerms(wanted, ofRows, this.shared(visited)) : undefined;
    const counts = this.kernel.derivativeCounts(order);
    if (order > 0) this.firstsPoint = undefined;
    // A row's terms in its own masses need its cells, which are not recorded.
    for (const batch of this.batches(y, visited, hasMasses && ofRows.length > 0 ? 0 : order, careful)) {
      const [first, end] = [starts[batch.from], starts[batch.to]];
      const means = counts.map((count) => new Float64Array(count * (end - first)));
      if ((order > 0 || terms) && batch.logs.every(Number.isFinite)) {
        const isRecorded = this.recordedOf(batch);
        /** Takes the derivatives of one row at a run of the nodes in `list`. */
        const taker =
          (list: Posteriors) =>
          (own: Derivatives, r: number, length: number, entry: number, row: number, node: number): void => {
            const { probabilities, shares, cells, ends, clusters } = list;
            const from = entry > 0 ? ends[entry - 1] : 0;
            const cluster = clusters[entry];
            addMeans(means[0], row - first, end - first, own.first, r, probabilities, node, length);
            addMeans(means[1], row - first, end - first, own.second, r, probabilities, node, length);
            if (!terms) return;
            if (row === starts[cluster] && node === from)
              terms.begin({ from, to: ends[entry], probabilities, shares, cells }, row);
            if (ofRows.length > 0) terms.addRowMasses(own as Block, r, length, row, node);
            terms.addScores(own, r, length, row, node);
            if (node + length === ends[entry] && row + 1 === starts[cluster + 1]) terms.finish(starts[cluster]);
          };
        const recorded = this.posteriorsOf(batch, (cluster) => isRecorded[cluster - batch.from], 0);
        this.integrals.recording.replay(recorded, taker(recorded));
        if (isRecorded.includes(false)) {
          const rest = this.posteriorsOf(batch, (cluster) => !isRecorded[cluster - batch.from], NEGLIGIBLE);
          repeats.sweep(y, visited, order, careful, rest, taker(rest));
        }
      }
      for (let k = 0; k < counts[0]; k++)
        this.firsts.set(means[0].subarray(k * (end - first), (k + 1) * (end - first)), k * ids.length + first);
      for (block.from = first; block.from < end; block.from += block.count) {
        block.count = Math.min(BLOCK_ROWS, end - block.from);
        for (let r = 0, row = block.from; r < block.count; r++, row++) {
          const log = batch.logs[ids[row] - batch.from];
          block.logs[r] = row === starts[ids[row]] || !Number.isFinite(log) ? log : 0;
        }
        [block.first, block.second].forEach((derivatives, d) => {
          for (let k = 0, at = block.from - first; k < counts[d]; k++, at += end - first)
            derivatives.set(means[d].subarray(at, at + block.count), k * BLOCK_ROWS);
        });
        if (visit(block) === true) return;
      }
    }
    if (order > 0) this.firstsPoint = y.slice();
  }

  /** By cluster of the batch. One with an impossible node is swept again without it, as its derivatives mean nothing there. */
  private recordedOf({ from, to, cells, shares }: Batch): boolean[] {
    const isRecorded = Array.from({ length: to - from }, (_, k) => this.integrals.recording.has(from + k));
    for (const cell of cells)
      for (let j = cell.from; j < cell.to; j++)
        if (!(shares[j] > LEAST_RECORDED)) isRecorded[cell.cluster - from] = false;
    return isRecorded;
  }

  private shared(visited: readonly VisitedPoints[]): VisitedPoints[] {
    return mapped(this.places, (place) => visited[place]);
  }

  private *batches(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
  ): Generator<Batch> {
    this.repeats.cells.setForms(y);
    for (let from = 0; from < this.clusters.count;) {
      const batch = this.integrals.batch(from, y, visited, this.shared(visited), order, careful);
      yield batch;
      from = batch.to;
    }
  }

  /** Of some of the batch's clusters, on the nodes whose share is above `least`. They last until the next call. */
  private posteriorsOf(
    { cells: all, shares: ofAll }: Batch,
    includes: (cluster: number) => boolean,
    least: number,
  ): Posteriors {
    const { list, latents } = this.integrals.nodes;
    if (this.kept.shares.length < ofAll.length) {
      const array = (): Float64Array => new Float64Array(ofAll.length);
      this.kept = {
        probabilities: array(),
        shares: array(),
        inputs: new Map([...list.inputs.keys()].map((node) => [node, array()])),
      };
    }
    const { probabilities, shares, inputs } = this.kept;
    const [sources, targets] = [[...list.inputs.values()], [...inputs.values()]];
    const [clusters, ends, cells]: [number[], number[], SharedCell[]] = [[], [], []];
    let count = 0;
    for (const cell of all) {
      if (!includes(cell.cluster)) continue;
      for (let j = cell.from; j < cell.to; j++) {
        if (!(ofAll[j] > least)) continue;
        probabilities[count] = (shares[count] = ofAll[j]) * cell.mass;
        if (latents.length > 0) cells[count] = cell;
        for (let k = 0; k < sources.length; k++) targets[k][count] = sources[k][j];
        count++;
      }
      if (clusters[clusters.length - 1] !== cell.cluster) clusters.push(cell.cluster);
      ends[clusters.length - 1] = count;
    }
    return { count: clusters.length, clusters, ends, inputs, probabilities, shares, cells };
  }
}

/** For each derivative, adds to the row `to` of `means` the weighted sum of the run of `values` that starts at `from`. */
function addMeans(
  means: Float64Array,
  to: number,
  rows: number,
  values: Float64Array,
  from: number,
  weights: Float64Array,
  node: number,
  length: number,
): void {
  // Three at a time, since a lone sum waits on each of its additions.
  for (; to + 2 * rows < means.length; to += 3 * rows, from += 3 * BLOCK_ROWS) {
    let a = 0;
    let b = 0;
    let c = 0;
    for (let j = 0; j < length; j++) {
      const weight = weights[(node + j) | 0];
      a += weight * values[(from + j) | 0];
      b += weight * values[(from + j + BLOCK_ROWS) | 0];
      c += weight * values[(from + j + 2 * BLOCK_ROWS) | 0];
    }
    means[to] += a;
    means[to + rows] += b;
    means[to + 2 * rows] += c;
  }
  for (; to < means.length; to += rows, from += BLOCK_ROWS) {
    let sum = 0;
    for (let j = 0; j < length; j++) sum += weights[(node + j) | 0] * values[(from + j) | 0];
    means[to] += sum;
  }
}
