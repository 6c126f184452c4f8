/**
 * Integrates a batch of clusters over what each shares. As for a lone row, a cell keeps its nodes for as long as their
 * own estimate of the error allows, and every sweep checks that.
 */
import { checkDeadline } from "../../base/deadline.ts";
import type { Clusters } from "../../binding/clusters.ts";
import type { Sample } from "../../binding/sample.ts";
import { HIGHEST, type VisitedPoints } from "../../compile/backend.ts";
import { errorOf, integralOf, nodeCount } from "../../numerics/cubature.ts";
import type { Kernel, Order, SharedPart } from "../kernel.ts";
import { allowedError, finerRule, isStale, MARGIN, toleranceOf, UNKNOWN } from "../sweep/accuracy.ts";
import { ClusterNodes, type SharedCell } from "./cluster-nodes.ts";
import type { Repeats } from "./repeats.ts";
import type { Recording } from "./recording.ts";

/** A batch has about so many rows at nodes, so that their derivatives stay in the processor's cache. */
const BATCH = 8192;
/** The information is what is left of sums over a cluster's rows, so each row tightens its tolerance, down to this. */
const TIGHTEST = 1e-13;
const ROWS_AT_USUAL = 30;
/** A rule within this factor of its tolerance is refined where it lies. Hermite's is better moved. */
const LEEWAY = 30;

/** Clusters that follow one another, integrated. The nodes are laid out in `ClusterNodes`. */
export interface Batch {
  readonly from: number;
  readonly to: number;
  readonly cells: readonly SharedCell[];
  /** By cluster of the batch. */
  readonly logs: readonly number[];
  /** By node: its term in its cluster's sum, without the masses, over that sum. */
  readonly shares: Float64Array;
}

export class ClusterIntegrals {
  /** As in `Quadrature`. */
  shortfall = 0;
  readonly nodes: ClusterNodes;
  readonly recording: Recording;
  private readonly repeats: Repeats;
  private readonly sample: Sample;
  private readonly clusters: Clusters;
  private readonly usual: number;
  private kept = new Float64Array(0);
  private keptCount = 0;
  /** The share of cells in the last few batches whose rules passed at once. Where it is low, derivatives wait for the next pass. */
  private standing = 1;
  private values = new Float64Array(0);

  constructor(kernel: Kernel, shared: SharedPart, sample: Sample, repeats: Repeats, recording: Recording) {
    this.nodes = new ClusterNodes(kernel, shared, sample);
    this.repeats = repeats;
    this.recording = recording;
    this.sample = sample;
    this.clusters = sample.clusters as Clusters;
    this.usual = toleranceOf(this.clusters.totalWeight, shared.dimensions.length, sample.fineness);
  }

  /**
   * The batch that starts with the cluster `from`. `own` are the visited points of the shared latents.
   * Derivatives up to `order` are left in `recording`, for the clusters that it has room for and that were swept for them on their last rule.
   */
  batch(
    from: number,
    y: Float64Array,
    visited: readonly VisitedPoints[],
    own: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
  ): Batch {
    const { nodes, clusters } = this;
    const cells: SharedCell[] = [];
    let to = from;
    for (let count = 0; to < clusters.count && count < BATCH; to++) {
      const first = cells.length;
      nodes.listCells(to, own, y, this.toleranceOf(to), cells);
      for (let c = first; c < cells.length; c++) count += nodeCount(cells[c].placement.rule) * this.sizeOf(to);
    }
    this.keptCount = 0;
    this.recording.clear();
    const isOld = new Set(cells.filter(({ placement }) => !placement.centring));
    const logs = new Array<number>(to - from);
    const refined = new Set<SharedCell>();
    const lost = new Set<number>();
    let isMoved = false;
    for (let pass = 0, pending = cells; pending.length > 0; pass++) {
      isMoved = pass > 0;
      for (const { cluster } of pass > 0 ? pending : []) this.recording.drop(cluster);
      // A later pass may have only some of a cluster's cells.
      const isRecorded = pass === 0 ? this.standing > 0.5 : own.length === 0;
      this.evaluate(pending, y, visited, own, isRecorded ? order : 0, careful);
      sumCells(cells, from, logs);
      pending = pending.filter((cell) => {
        const { cluster, placement, top, integral, error } = cell;
        const [log, tolerance] = [logs[cluster - from], this.toleranceOf(cluster)];
        const isFirst = pass === 0 && isOld.has(cell);
        // A cell with no mass is held to its own size, since it decides whether that mass should grow.
        const size = Math.max(integral, Math.exp(log - top) || 0);
        const allowed = size * allowedError(tolerance, log / this.sizeOf(cluster));
        // A frame is cheap to find again, and a rule that only grew to follow its peak would stay large.
        const leeway = placement.rule[0].every(({ isHermite }) => isHermite) ? 1 : LEEWAY;
        const isOutgrown = placement.lines.length > 0 ? error > leeway * allowed : isStale(error / size, tolerance);
        if (isFirst && placement.rule[0].length > 0 && (!Number.isFinite(log) || isOutgrown)) {
          nodes.forget(cell, own, y, tolerance, Number.isFinite(log) ? placement.frame : undefined);
          return true;
        }
        if (!Number.isFinite(log) || !(error > (refined.has(cell) ? allowed / MARGIN : allowed))) return false;
        const finer = finerRule(placement.rule, this.values, nodes.weights, cell.from, allowed, pass);
        refined.add(cell);
        if (finer) placement.rule = finer;
        else if (error > UNKNOWN * size) lost.add(cluster);
        else if (error > allowed)
          this.shortfall += ((this.sample.rows.weights?.[clusters.starts[cluster]] ?? 1) * error) / size;
        return finer !== undefined;
      });
      if (pass === 0) this.standing += (1 - pending.length / cells.length - this.standing) / 4;
    }
    for (const cluster of lost) logs[cluster - from] = NaN;
    if (isMoved) nodes.layOut(cells, own);
    return { from, to, cells, logs, shares: this.sharesOf(cells, from, logs) };
  }

  private sizeOf(cluster: number): number {
    return this.clusters.starts[cluster + 1] - this.clusters.starts[cluster];
  }

  private toleranceOf(cluster: number): number {
    return Math.max(Math.min(TIGHTEST, this.usual), this.usual * Math.min(1, ROWS_AT_USUAL / this.sizeOf(cluster)));
  }

  /** Centres the cells that need it, and then sums each on its rule. They are left laid out. */
  private evaluate(
    cells: SharedCell[],
    y: Float64Array,
    visited: readonly VisitedPoints[],
    own: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
  ): void {
    const { nodes, recording, repeats } = this;
    const run = (some: readonly SharedCell[], wanted: Order = 0): void => {
      checkDeadline();
      nodes.layOut(some, own);
      const { logs, list } = nodes;
      const isRecorded = wanted > 0 && recording.hasRoomFor(list);
      const { starts } = this.clusters;
      repeats.sweep(y, visited, isRecorded ? wanted : 0, careful, list, (block, r, length, entry, row, node) => {
        if (isRecorded) {
          const cluster = list.clusters[entry];
          recording.add(
            block,
            wanted,
            r,
            cluster,
            row === starts[cluster] && node === (entry > 0 ? list.ends[entry - 1] : 0),
          );
        }
        addRun(logs, node, block.logs, r, length);
      });
    };
    for (let moving = cells; (moving = moving.filter(({ placement }) => placement.centring)).length > 0;) {
      run(moving);
      for (const { placement, from } of moving) {
        if (!placement.centring?.step(nodes.logs, from)) continue;
        placement.frame = placement.centring.frame;
        placement.centring = undefined;
      }
    }
    run(cells, order);
    const count = cells[cells.length - 1].to;
    if (this.values.length < count) this.values = new Float64Array(2 * count);
    if (this.kept.length < this.keptCount + count) {
      const old = this.kept;
      (this.kept = new Float64Array(2 * (this.keptCount + count))).set(old);
    }
    this.kept.set(nodes.logs.subarray(0, count), this.keptCount);
    for (const cell of cells) {
      const { from, to, placement } = cell;
      cell.kept = this.keptCount + from;
      cell.top = scaleDown(nodes.logs, this.values, from, to);
      cell.integral = integralOf(this.values, nodes.weights, from, to);
      cell.error = errorOf(placement.rule, this.values, nodes.weights, from);
    }
    this.keptCount += count;
  }

  private sharesOf(cells: readonly SharedCell[], first: number, logs: readonly number[]): Float64Array {
    const count = cells[cells.length - 1]?.to ?? 0;
    if (this.values.length < count) this.values = new Float64Array(2 * count);
    const { values, kept } = this;
    const { weights } = this.nodes;
    for (const cell of cells) {
      const [log, shift] = [logs[cell.cluster - first], cell.kept - cell.from];
      for (let j = cell.from; j < cell.to; j++)
        values[j] = weights[j] * Math.exp(Math.min(HIGHEST, kept[shift + j] - log));
    }
    return values;
  }
}

function addRun(totals: Float64Array, at: number, values: Float64Array, from: number, length: number): void {
  for (let j = 0; j < length; j++) totals[at + j] += values[from + j];
}

/** Writes exp(log − top), and gives top. */
function scaleDown(logs: Float64Array, values: Float64Array, from: number, to: number): number {
  let top = -Infinity;
  for (let j = from; j < to; j++) top = Math.max(top, logs[j]);
  if (!Number.isFinite(top)) values.fill(0, from, to);
  else for (let j = from; j < to; j++) values[j] = Math.exp(logs[j] - top);
  return top;
}

/** The logarithm of each cluster's sum over its cells. */
function sumCells(cells: readonly SharedCell[], first: number, logs: number[]): void {
  logs.fill(-Infinity);
  for (const { cluster, mass, top, integral } of cells) {
    if (mass === 0 || top === -Infinity) continue;
    const [log, soFar] = [top === Infinity ? top : top + Math.log(mass * integral), logs[cluster - first]];
    const larger = Math.max(log, soFar);
    logs[cluster - first] =
      soFar === -Infinity || larger === Infinity ? larger : larger + Math.log1p(Math.exp(-Math.abs(log - soFar)));
  }
}
