/**
 * A block of rows laid out as one list of quadrature nodes, which a back end sweeps like the points of a single latent.
 * Each cell of the latents with masses has a rule of its own over the continuous ones.
 */
import { fromLog } from "../../binding/continuous.ts";
import type { Domain, Place } from "../../binding/domain.ts";
import { SIZES, overLimit } from "../../base/limits.ts";
import type { Latent } from "../../binding/sample.ts";
import type { Rows } from "../../binding/rows.ts";
import { BLOCK_ROWS, type Block, type VisitedPoints } from "../../compile/backend.ts";
import { nodeCount, writeNodes, type Rule } from "../../numerics/cubature.ts";
import type { Kernel, NodeTable } from "../kernel.ts";
import type { SweptRows } from "./swept-rows.ts";
import { WholeBins } from "./whole-bins.ts";

const BLOCK_NODES = 8192;

/** origin − origin · exp(v), which stays finite. */
const distanceOf = (origin: number, v: number): number => -origin * Math.expm1(Math.min(v, 200));

/** A cell that has been laid out, or a row's whole bins together. Its nodes run from `from` up to the next cell's. */
interface PlacedCell {
  r: number;
  /** It names the cell among those of all rows. Whole bins have their row's, and no rule. */
  key: number;
  rule: Rule | undefined;
  from: number;
  to: number;
}

export class Nodes {
  /** What the code is given. Its rows' outputs are those of the block that it was made from. */
  readonly flat: Block;
  /** The rules that have been refined, by their cells' keys. */
  readonly rules = new Map<number, Rule>();
  readonly cells: PlacedCell[] = [];
  cellCount = 0;
  /** Present if the one latent is on bins. */
  readonly wholeBins: WholeBins | undefined;
  /** Without the masses. */
  weights = new Float64Array(0);
  private count = 0;
  private masses = new Float64Array(0);
  /** By dimension: on the scale of integration, and in each form that the code loads. */
  private coordinates: Float64Array[] = [];
  private tables: Partial<Record<NodeTable["form"], Float64Array>>[] = [];
  /** By latent with masses. */
  private points: Float64Array[] = [];
  private readonly block: Block;
  private readonly kernel: Kernel;
  private readonly domain: Domain;
  private readonly rows: Rows;
  private readonly swept: SweptRows;
  /** For each latent with masses, its dimension if it is on bins. */
  private readonly binned: readonly number[];
  private readonly bins: Int32Array;
  private readonly at: Int32Array;
  /** Without bins, a row's cells share their first rule, and it is kept. */
  private readonly firstRules: (Rule | undefined)[] | undefined;

  constructor(kernel: Kernel, domain: Domain, rows: Rows, block: Block, swept: SweptRows) {
    this.swept = swept;
    this.block = block;
    this.kernel = kernel;
    this.domain = domain;
    this.rows = rows;
    this.binned = kernel.latents.map(({ leaf }: Latent) =>
      domain.dimensions.findIndex(({ latent }) => latent.leaf === leaf),
    );
    this.bins = new Int32Array(domain.dimensions.length);
    this.at = new Int32Array(kernel.latents.length);
    this.firstRules = this.binned.some((k) => k >= 0) ? undefined : new Array<Rule | undefined>(rows.count);
    const [{ edges }, ...others] = domain.dimensions;
    this.wholeBins =
      edges && others.length === 0 && this.binned.length === 1 ? new WholeBins(domain, edges) : undefined;
    this.flat = { ...block, starts: [new Int32Array(BLOCK_ROWS)], ends: [new Int32Array(BLOCK_ROWS)] };
    this.makeRoom(BLOCK_NODES);
  }

  /** Lays out as many of the block's first `most` rows as fit. Those for which `wanted` is 0 get no nodes. */
  layOut(visited: readonly VisitedPoints[], most: number, wanted?: Uint8Array): void {
    const { flat } = this;
    const [[starts], [ends]] = [flat.starts, flat.ends];
    this.wholeBins?.place(visited[0]);
    let r = (this.count = this.cellCount = 0);
    for (; r < most; r++) {
      const first = this.cellCount;
      starts[r] = this.count;
      const end = wanted?.[r] === 0 ? this.count : this.listCells(r, visited);
      if (end > BLOCK_NODES && this.count > 0) {
        this.cellCount = first;
        break;
      }
      if (end > this.weights.length) this.makeRoom(end, r);
      if (end > this.count) this.writeCells(r, first, visited);
      ends[r] = this.count = end;
    }
    flat.from = this.block.from;
    flat.count = r;
    flat.scalars = this.block.scalars;
    flat.masses = [(visited.length > 0 ? this.masses : this.weights).subarray(0, this.count)];
  }

  /** The cell starts again from a first rule, made where its laws now lie. */
  forget({ r, key }: PlacedCell): void {
    this.rules.delete(key);
    if (this.firstRules) this.firstRules[this.rowAt(r)] = undefined;
  }

  private readonly placeOf = (row: number, k: number): Place => {
    const { place, latent } = this.kernel.dimensions[k];
    return place?.(this.rows, row, this.block.scalars) ?? latent;
  };

  table({ leaf, form }: NodeTable): Float64Array {
    const k = this.domain.dimensions.findIndex(({ latent }) => latent.leaf === leaf);
    if (k < 0)
      return this.points[this.kernel.latents.findIndex((latent) => latent.leaf === leaf)].subarray(0, this.count);
    const { latent, origins } = this.domain.dimensions[k];
    const isPositive = latent.kind === "positive";
    const coordinates = this.coordinates[k];
    if (!origins && (form === "log" || !isPositive)) return coordinates.subarray(0, this.count);
    const table = (this.tables[k][form] ??= new Float64Array(this.weights.length));
    const { count, starts, ends } = this.flat;
    for (let r = 0; r < count; r++) {
      const row = this.rowAt(r);
      const [first, end] = [starts[0][r], ends[0][r]];
      const origin = origins?.[row] ?? Number(isPositive);
      const shift = isPositive ? Math.log(origin) : origin;
      const exact = latent.lower[row];
      // exp(log(z)) is not always z, and a comparison would tell.
      if (this.domain.isExact(row, k))
        table.fill(form === "value" ? exact : form === "log" ? Math.log(exact) : origin - exact, first, end);
      else if (form === "distance")
        for (let j = first; j < end; j++) table[j] = isPositive ? distanceOf(origin, coordinates[j]) : -coordinates[j];
      else if (isPositive && form === "value")
        for (let j = first; j < end; j++) table[j] = fromLog(shift + coordinates[j]);
      else for (let j = first; j < end; j++) table[j] = shift + coordinates[j];
    }
    return table.subarray(0, this.count);
  }

  private rowAt(r: number): number {
    return this.swept.rowAt(this.block.from + r);
  }

  /** Puts `at` on the row's first cell. False if it has none. */
  private firstCell(r: number): boolean {
    const { at, block } = this;
    for (let k = 0; k < at.length; k++) if ((at[k] = block.starts[k][r]) >= block.ends[k][r]) return false;
    return true;
  }

  /** The last latent moves fastest. */
  private nextCell(r: number): boolean {
    const { at, block } = this;
    let k = at.length - 1;
    for (; k >= 0 && ++at[k] === block.ends[k][r]; k--) at[k] = block.starts[k][r];
    return k >= 0;
  }

  /** Sets `bins` for the cell at `at`, and gives its key. */
  private enter(unit: number, visited: readonly VisitedPoints[]): number {
    let key = unit;
    for (let k = 0; k < visited.length; k++) {
      const point = visited[k].points[this.at[k]];
      key = key * this.kernel.latents[k].points.length + point;
      if (this.binned[k] >= 0) this.bins[this.binned[k]] = point;
    }
    return key;
  }

  /** Gives the end of the row's nodes. */
  private listCells(r: number, visited: readonly VisitedPoints[]): number {
    const { domain, firstRules, bins, wholeBins, at } = this;
    const row = this.rowAt(r);
    const unit = this.swept.keyAt(this.block.from + r);
    let end = this.count;
    wholeBins?.find(row, unit);
    for (let more = this.firstCell(r); more; more = this.nextCell(r)) {
      const cell = (this.cells[this.cellCount++] ??= { r, key: 0, rule: undefined, from: 0, to: 0 });
      cell.r = r;
      cell.from = end;
      if (wholeBins && at[0] === wholeBins.first) {
        cell.key = unit;
        cell.rule = undefined;
        cell.to = end += (wholeBins.end - at[0]) * wholeBins.nodesInBin;
        at[0] = wholeBins.end - 1;
        continue;
      }
      cell.key = this.enter(unit, visited);
      cell.rule =
        this.rules.get(cell.key) ??
        (firstRules
          ? (firstRules[row] ??= domain.firstRule(row, bins, this.placeOf))
          : domain.firstRule(row, bins, this.placeOf));
      cell.to = end += nodeCount(cell.rule);
    }
    return end;
  }

  /** Writes the whole bins from `at` on, and leaves `at` on the last of them. */
  private copyBins(row: number, from: number, to: number): void {
    const { coordinates, weights, masses, nodesInBin } = this.wholeBins as WholeBins;
    const { origins } = this.domain.dimensions[0];
    const first = this.at[0] * nodesInBin;
    const [own] = this.coordinates;
    own.set(coordinates.subarray(first, first + to - from), from);
    this.weights.set(weights.subarray(first, first + to - from), from);
    this.masses.set(masses.subarray(first, first + to - from), from);
    if (origins) for (let j = from; j < to; j++) own[j] -= origins[row];
    this.at[0] += (to - from) / nodesInBin - 1;
  }

  private writeCells(r: number, first: number, visited: readonly VisitedPoints[]): void {
    const { weights, masses, at } = this;
    const row = this.rowAt(r);
    this.firstCell(r);
    for (let c = first; c < this.cellCount; c++, this.nextCell(r)) {
      const { rule, from, to } = this.cells[c];
      if (!rule) {
        this.copyBins(row, from, to);
        continue;
      }
      this.enter(0, visited);
      writeNodes(rule, this.coordinates, weights, from);
      const density = this.domain.density(row, this.bins);
      if (density !== 1) for (let j = from; j < to; j++) weights[j] *= density;
      if (visited.length === 0) continue;
      let mass = 1;
      for (let k = 0; k < visited.length; k++) {
        mass *= visited[k].masses[at[k]];
        if (this.binned[k] < 0) this.points[k].fill(this.kernel.latents[k].points[visited[k].points[at[k]]], from, to);
      }
      for (let j = from; j < to; j++) masses[j] = mass * weights[j];
    }
  }

  /** Only while nothing is laid out. */
  private makeRoom(nodes: number, r = 0): void {
    const variables = Math.max(1, this.kernel.variables.length);
    const most = Math.min(SIZES.rowCells, Math.floor(SIZES.entries / variables));
    if (nodes > most) {
      const remedy = "Use fewer bins or support points, or fewer latents with a law that are censored in one row.";
      throw this.rows.error(this.rowAt(r), `its integral needs ${overLimit(nodes, "nodes", most)}. ${remedy}`);
    }
    const array = (): Float64Array<ArrayBuffer> => new Float64Array(nodes);
    [this.weights, this.masses, this.flat.kernels] = [array(), array(), array()];
    this.coordinates = this.domain.dimensions.map(array);
    this.tables = this.domain.dimensions.map(() => ({}));
    this.points = this.kernel.latents.map(array);
    this.flat.slopes = new Float64Array(nodes * variables);
  }
}
