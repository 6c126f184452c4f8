/**
 * The nodes at which a batch of clusters is evaluated. A cluster has a cell for each choice of the support points that
 * it shares, and each cell has its own rule over the continuous latents that it shares.
 */
import { overLimit, SIZES } from "../../base/limits.ts";
import type { Clusters } from "../../binding/clusters.ts";
import { fromLog, toScale, typicalValue } from "../../binding/continuous.ts";
import { Domain } from "../../binding/domain.ts";
import type { Latent, Sample } from "../../binding/sample.ts";
import type { VisitedPoints } from "../../compile/backend.ts";
import type { Node } from "../../expressions/node.ts";
import { boxesOf, nodeCount, writeNodes, type Rule } from "../../numerics/cubature.ts";
import { HERMITE_ORDERS } from "../../numerics/hermite.ts";
import { hermitePanelOf } from "../../numerics/panels.ts";
import { finerEvenPanel, firstEvenPanel } from "../../numerics/trapezoid.ts";
import { mapped } from "../../numerics/v8-shapes.ts";
import type { Kernel, SharedPart } from "../kernel.ts";
import { COARSE } from "../sweep/accuracy.ts";
import { Centring, stencilOf, volumeOf, type Frame } from "./centring.ts";
import type { NodeList } from "./repeats.ts";

/** Where a cell's nodes lie. It is kept from one sweep to the next. */
interface Placement {
  /** The dimensions that are smooth and span the whole line. The rule's coordinates in them are those of the frame. */
  readonly lines: readonly number[];
  frame: Frame;
  rule: Rule;
  /** While there is one, the cell is evaluated on its stencil, and not on the rule. */
  centring: Centring | undefined;
}

export interface SharedCell {
  readonly cluster: number;
  /** By shared latent with masses: its position among the visited points. */
  readonly at: readonly number[];
  readonly mass: number;
  readonly placement: Placement;
  /** Its nodes in the last layout that it was part of. */
  from: number;
  to: number;
  /** Where the logarithms of its integrand on its last rule are kept, and the largest of them. */
  kept: number;
  top: number;
  /** In units of exp(top), without the masses. */
  integral: number;
  error: number;
}

const NO_FRAME: Frame = { centre: [], axes: [] };
const ONE_NODE: Rule = [[]];
const NO_POINTS: readonly number[] = [];

export class ClusterNodes {
  readonly list = {
    count: 0,
    clusters: [] as number[],
    ends: [] as number[],
    inputs: new Map<Node, Float64Array>(),
  } satisfies NodeList;
  /** By node: its weight, without the masses; and the logarithm of the integrand, which starts as that of the Jacobian. */
  weights = new Float64Array(0);
  logs = new Float64Array(0);
  readonly latents: readonly Latent[];
  readonly domain: Domain;
  private coordinates: Float64Array[] = [];
  private readonly placements = new Map<number, Placement>();
  /** By tolerance. Where all the dimensions are standard forms, every cluster begins alike. */
  private readonly standardFirsts = new Map<number, Omit<Placement, "centring">>();
  private earlier: { placements: ReadonlyMap<number, Placement>; fineness: number } | undefined;
  private readonly shared: SharedPart;
  private readonly kernel: Kernel;
  private readonly sample: Sample;
  private readonly starts: Int32Array;
  /** For each dimension on bins, its latent among those with masses. */
  private readonly binned: readonly number[];

  constructor(kernel: Kernel, shared: SharedPart, sample: Sample) {
    const { rows, latents, continuous = [], fineness } = sample;
    const inSample = <T extends { readonly leaf: Node }>(all: readonly T[], { leaf }: T): T =>
      all.find((each) => each.leaf === leaf) as T;
    const dimensions = shared.dimensions.map((each) => ({ ...each, latent: inSample(continuous, each.latent) }));
    this.latents = shared.latents.map((latent) => inSample(latents, latent));
    this.domain = new Domain(dimensions, rows, kernel.isWhole, fineness);
    this.binned = dimensions.map(({ latent }) => this.latents.findIndex(({ leaf }) => leaf === latent.leaf));
    this.shared = shared;
    this.kernel = kernel;
    this.sample = sample;
    this.starts = (sample.clusters as Clusters).starts;
  }

  startFrom({ placements, sample: { fineness = 1 } }: ClusterNodes): void {
    this.earlier = { placements, fineness };
  }

  /** Adds the cluster's cells. `own` are the visited points of the shared latents, and `tolerance` is for a first rule. */
  listCells(
    cluster: number,
    own: readonly VisitedPoints[],
    y: Float64Array,
    tolerance: number,
    cells: SharedCell[],
    at = NO_POINTS,
    key = cluster,
    mass = 1,
  ): void {
    const { latents, kernel, placements } = this;
    const k = at.length;
    if (k === own.length) {
      let placement = placements.get(key);
      if (!placement) {
        placement = this.inherited(key, this.firstPlacement(cluster, this.binsOf(at, own), y, tolerance));
        placements.set(key, placement);
      }
      cells.push({ cluster, at, mass, placement, from: 0, to: 0, kept: 0, top: NaN, integral: NaN, error: NaN });
      return;
    }
    const row = this.starts[cluster];
    const { ranks, points, masses } = own[k];
    const end = kernel.isWhole ? points.length : ranks[latents[k].ends[row]];
    for (let j = kernel.isWhole ? 0 : ranks[latents[k].starts[row]]; j < end; j++) {
      const next = key * latents[k].points.length + points[j];
      this.listCells(cluster, own, y, tolerance, cells, [...at, j], next, mass * masses[j]);
    }
  }

  /** The cell starts again: about `frame`, or else where its laws now lie. */
  forget(cell: SharedCell, own: readonly VisitedPoints[], y: Float64Array, tolerance: number, frame?: Frame): void {
    const first = this.firstPlacement(cell.cluster, this.binsOf(cell.at, own), y, tolerance);
    Object.assign(cell.placement, first, frame && first.centring && { centring: new Centring(frame) });
  }

  /** The cells of one cluster must be together. */
  layOut(cells: readonly SharedCell[], own: readonly VisitedPoints[]): void {
    const { list } = this;
    let count = (list.count = 0);
    for (const cell of cells) {
      const { centring, rule, lines } = cell.placement;
      cell.from = count;
      cell.to = count += centring ? stencilOf(lines.length).length : nodeCount(rule);
      if (list.count === 0 || list.clusters[list.count - 1] !== cell.cluster)
        list.clusters[list.count++] = cell.cluster;
      list.ends[list.count - 1] = count;
    }
    if (count > this.weights.length) this.makeRoom(count, cells[cells.length - 1].cluster);
    this.logs.fill(0, 0, count);
    for (const cell of cells) this.writeCell(cell, own);
  }

  private binsOf(at: readonly number[], own: readonly VisitedPoints[]): readonly number[] {
    return at.length === 0 ? at : this.binned.map((k) => (k < 0 ? 0 : own[k].points[at[k]]));
  }

  /** What the cell has in the sum that this one started from, if all its dimensions are lines. */
  private inherited(key: number, first: Placement): Placement {
    const old = this.earlier?.placements.get(key);
    if (!this.earlier || !old || !first.centring || old.lines.length < this.shared.dimensions.length) return first;
    const { lines, frame, rule } = old;
    const steps = (this.sample.fineness ?? 1) - this.earlier.fineness;
    // A rule that is less than exact says nothing of what an exact one needs.
    if (this.earlier.fineness < 1 || steps < 0 || old.centring || !rule[0].every(({ isEven }) => isEven))
      return { lines, frame, rule: first.rule, centring: new Centring(frame) };
    const finer = mapped(rule[0], (panel) => finerEvenPanel(panel, steps, lines.length));
    return { lines, frame, rule: [finer], centring: undefined };
  }

  private firstPlacement(cluster: number, bins: readonly number[], y: Float64Array, tolerance: number): Placement {
    const { domain, shared, starts } = this;
    if (shared.dimensions.length === 0)
      return { lines: NO_POINTS, frame: NO_FRAME, rule: ONE_NODE, centring: undefined };
    const known = this.standardFirsts.get(tolerance);
    if (known) return { lines: known.lines, frame: known.frame, rule: known.rule, centring: new Centring(known.frame) };
    const row = starts[cluster];
    const placeOf = (at: number, k: number): { centre: number; spread: number } => {
      const { place, latent } = shared.dimensions[k];
      return shared.standard.has(latent.leaf) ? { centre: 0, spread: 1 } : (place?.(this.sample.rows, at, y) ?? latent);
    };
    const lines: number[] = [];
    const panels = shared.dimensions.map(({ latent }, k) => {
      if (!shared.smooth.has(latent.leaf) || !domain.spansLine(row, k))
        return domain.panels(row, k, bins[k], placeOf, starts[cluster + 1] - row);
      lines.push(k);
      const [axes, { fineness }] = [shared.dimensions.length, this.sample];
      return [fineness === COARSE ? hermitePanelOf(HERMITE_ORDERS[0]) : firstEvenPanel(tolerance, axes, fineness)];
    });
    const places = lines.map((k) => placeOf(row, k));
    const frame = {
      centre: places.map(({ centre }) => centre),
      axes: places.flatMap(({ spread }, a) => places.map((_, b) => (a === b ? spread : 0))),
    };
    const rule = boxesOf(panels);
    if (lines.length === panels.length && shared.dimensions.every(({ latent }) => shared.standard.has(latent.leaf)))
      this.standardFirsts.set(tolerance, { lines, frame, rule });
    return { lines, frame, rule, centring: lines.length > 0 ? new Centring(frame) : undefined };
  }

  private writeCell({ cluster, at, placement, from, to }: SharedCell, own: readonly VisitedPoints[]): void {
    const { domain, coordinates, weights, latents } = this;
    const { lines, rule, centring } = placement;
    const row = this.starts[cluster];
    const frame = centring?.frame ?? placement.frame;
    if (centring) {
      domain.dimensions.forEach(({ latent }, k) => {
        if (lines.includes(k))
          stencilOf(lines.length).forEach((point, j) => (coordinates[k][from + j] = point[lines.indexOf(k)]));
        else coordinates[k].fill(toScale(latent, typicalValue(latent, row)), from, to);
      });
    } else {
      writeNodes(rule, coordinates, weights, from);
      const density = domain.density(row, this.binsOf(at, own)) * volumeOf(frame);
      for (let j = from; j < to; j++) weights[j] *= density;
    }
    // Frames are upper triangular, so each coordinate is replaced after its last use.
    for (let a = 0; a < lines.length; a++) {
      const along = coordinates[lines[a]];
      const [centre, unit] = [frame.centre[a], frame.axes[a * (lines.length + 1)]];
      for (let j = from; j < to; j++) along[j] = centre + unit * along[j];
      for (let b = a + 1; b < lines.length; b++) {
        const [other, slope] = [coordinates[lines[b]], frame.axes[a * lines.length + b]];
        for (let j = from; j < to; j++) along[j] += slope * other[j];
      }
    }
    for (let k = 0; k < latents.length; k++)
      if (!latents[k].bins) this.input(latents[k].leaf).fill(latents[k].points[own[k].points[at[k]]], from, to);
    for (let k = 0; k < coordinates.length; k++) {
      const { leaf, kind, lower } = domain.dimensions[k].latent;
      if (kind !== "positive") continue;
      const [values, logs] = [this.input(leaf), coordinates[k]];
      for (let j = from; j < to; j++) {
        // exp(log(z)) is not always z, and a comparison would tell.
        values[j] = domain.isExact(row, k) ? lower[row] : fromLog(logs[j]);
        this.logs[j] += logs[j];
      }
    }
  }

  private input(node: Node): Float64Array {
    return this.list.inputs.get(node) as Float64Array;
  }

  private makeRoom(count: number, cluster: number): void {
    if (count > SIZES.rowCells) {
      const remedy = "Use fewer bins or support points, or let a cluster share fewer latents.";
      throw this.sample.rows.error(
        this.starts[cluster],
        `its cluster needs ${overLimit(count, "nodes", SIZES.rowCells)}. ${remedy}`,
      );
    }
    const array = (): Float64Array<ArrayBuffer> => new Float64Array(2 * count);
    const { inputs } = this.list;
    [this.weights, this.logs] = [array(), array()];
    for (const { leaf } of this.latents) inputs.set(leaf, array());
    this.coordinates = this.shared.dimensions.map(({ latent, log }) => {
      const along = array();
      inputs.set(latent.leaf, log ? array() : along);
      if (log) inputs.set(log, along);
      return along;
    });
  }
}
