/** One sum over cells for each row, swept through a compiled kernel in blocks of rows. */
import { checkDeadline } from "../../base/deadline.ts";
import { checkDesignSize, COARSER, overLimit, SIZES } from "../../base/limits.ts";
import type { Sample } from "../../binding/sample.ts";
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  type SweepCode,
  type VisitedPoints,
} from "../../compile/backend.ts";
import { mapped } from "../../numerics/v8-shapes.ts";
import { gather } from "../../numerics/vector.ts";
import type { Kernel, Order } from "../kernel.ts";
import { bindLoadings } from "../loadings.ts";
import type { PanelCells } from "./interpolated/panel-cells.ts";
import { Quadrature } from "./quadrature.ts";
import { eachOnce, type Repeated, type SweptRows } from "./swept-rows.ts";
import type { Steps } from "../baseline/steps.ts";

const BLOCK_CELLS = 4096;
const ZEROS = new Float64Array(BLOCK_ROWS);

export function emptyBlock(kernel: Kernel): Block {
  const count = kernel.variables.length;
  const byRow = (arrays = 1): Float64Array => new Float64Array(arrays * BLOCK_ROWS);
  return {
    from: 0,
    count: 0,
    capacity: BLOCK_ROWS,
    scalars: new Float64Array(0),
    columns: [],
    forms: mapped(
      kernel.variables.filter(({ leaf }) => leaf.op === "form"),
      () => byRow(),
    ),
    tables: [],
    masses: [],
    starts: mapped(kernel.latents, () => new Int32Array(BLOCK_ROWS)),
    ends: mapped(kernel.latents, () => new Int32Array(BLOCK_ROWS)),
    isIncomplete: false,
    logs: byRow(),
    first: byRow(count),
    second: byRow((count * (count + 1)) / 2),
    sums: byRow(),
    kernels: new Float64Array(BLOCK_CELLS),
    slopes: new Float64Array(count * BLOCK_CELLS),
  };
}

export class CellSum {
  readonly kernel: Kernel;
  /** In the order of their variables. */
  readonly loadings: readonly BoundLoading[];
  private readonly sample: Sample;
  private readonly block: Block;
  /** Where each of the kernel's latents stands among the sample's. */
  private readonly places: readonly number[];
  private readonly quadrature: Quadrature | undefined;
  private readonly steps: Steps | undefined;
  private readonly swept: SweptRows;
  /** By row of the sample, where rows are repeated. */
  private readonly forms: readonly Float64Array[] | undefined;

  /** With `repeats`, a sweep runs over those, and a block counts its rows by their positions there. */
  constructor(kernel: Kernel, sample: Sample, steps?: Steps, repeats?: Repeated) {
    this.steps = steps;
    this.kernel = kernel;
    this.sample = sample;
    this.places = mapped(kernel.latents, ({ leaf }) => sample.latents.findIndex((latent) => latent.leaf === leaf));
    const columns = new Set(kernel.variables.flatMap(({ loadings }) => loadings.flatMap(({ by }) => by ?? [])));
    checkDesignSize(sample.rows.count, columns.size);
    this.loadings = bindLoadings(kernel.variables, sample.rows);
    this.block = emptyBlock(kernel);
    this.swept = repeats ?? eachOnce(sample.rows);
    this.forms = repeats && this.block.forms.map(() => new Float64Array(sample.rows.count));
    this.quadrature = kernel.dimensions.length > 0 ? new Quadrature(kernel, sample, this.block, this.swept) : undefined;
  }

  /** The estimated error that its quadrature could not refine away. */
  get shortfall(): number {
    return this.quadrature?.shortfall ?? 0;
  }

  /** Where rows are repeated, their forms are computed once for all the sweeps at `y`. */
  setForms(y: Float64Array): void {
    const { count } = this.sample.rows;
    for (let from = 0; from < count; from += BLOCK_ROWS) {
      const size = Math.min(BLOCK_ROWS, count - from);
      this.fillForms(y, from, size);
      this.forms?.forEach((form, k) => form.set(this.block.forms[k].subarray(0, size), from));
    }
  }

  /** The visited points of this kernel's own latents, out of those of all. */
  own(visited: readonly VisitedPoints[]): VisitedPoints[] {
    return mapped(this.places, (place) => visited[place]);
  }

  /** `visit` must be done with the block when it returns: the next one is written over it. If it answers true, the sweep ends. */
  sweep(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    order: Order,
    careful: boolean,
    visit: (block: Block) => unknown,
    from = 0,
    to = this.sample.rows.count,
  ): void {
    const { block } = this;
    const own = this.own(visited);
    let code = this.quadrature ? () => this.quadrature?.sum(own, order, careful) : this.load(own, order, careful);
    block.scalars = y;
    block.masses = mapped(own, ({ masses }) => masses);
    for (block.from = from; block.from < to; block.from += block.count) {
      checkDeadline();
      block.count = this.takeRows(own, to);
      if (this.forms)
        this.forms.forEach((form, k) => (this.swept as Repeated).gather(block.forms[k], form, block.from, block.count));
      else this.fillForms(y, block.from, block.count);
      for (code(block); block.isIncomplete; code(block)) {
        block.isIncomplete = false;
        this.kernel.includeRareBranches(order);
        code = this.load(own, order, careful);
      }
      if (visit(block) === true) return;
    }
  }

  /** As `sweep`, over the nodes of panels. */
  sweepPanels(
    y: Float64Array,
    visited: readonly VisitedPoints[],
    cells: PanelCells,
    order: Order,
    careful: boolean,
    visit: (block: Block) => unknown,
  ): void {
    const { block } = this;
    const slopes = order === 2 ? this.kernel.variables.length : 0;
    let code = this.load(visited, order, careful);
    let { tables } = block;
    block.scalars = y;
    if (cells.entries.length > block.kernels.length) this.makeRoom(cells.entries.length);
    for (block.from = 0; block.from < this.sample.rows.count && !cells.isSpent;) {
      checkDeadline();
      cells.layOut(block, tables);
      this.fillForms(y, block.from, block.count);
      code(block);
      if (block.isIncomplete) {
        block.isIncomplete = false;
        this.kernel.includeRareBranches(order);
        code = this.load(visited, order, careful);
        tables = block.tables;
      } else if (cells.accepts(block, slopes)) {
        visit(block);
        block.from += block.count;
      }
    }
  }

  private load(visited: readonly VisitedPoints[], order: Order, careful: boolean): SweepCode {
    const { code, columns, tables } = this.kernel.routine(order, careful);
    this.block.columns = mapped(columns, (node) => this.swept.values(node));
    this.block.tables = mapped(tables, ({ latent, values }) => gather(values, visited[latent].points));
    return code;
  }

  /** Finds the runs of the next rows, and how many of those rows fit in a block. */
  private takeRows(visited: readonly VisitedPoints[], to: number): number {
    const { block, sample } = this;
    const whole = this.kernel.isWhole;
    const { from } = block;
    const most = Math.min(BLOCK_ROWS, to - from);
    if (visited.length === 0) return most;
    const latents = mapped(this.places, (place) => sample.latents[place]);
    let total = 0;
    for (let r = 0; r < most; r++) {
      const row = this.swept.rowAt(from + r);
      let cells = 1;
      for (let k = 0; k < visited.length; k++) {
        const { ranks } = visited[k];
        const start = (block.starts[k][r] = whole ? 0 : ranks[latents[k].starts[row]]);
        const end = (block.ends[k][r] = ranks[whole ? ranks.length - 1 : latents[k].ends[row]]);
        cells *= end - start;
      }
      total += cells;
      if (r > 0 && total > BLOCK_CELLS) return r;
      if (cells > block.kernels.length) this.makeRoom(cells);
    }
    return most;
  }

  private makeRoom(cells: number): void {
    // Each cell has a slope in each variable.
    const most = Math.min(SIZES.rowCells, Math.floor(SIZES.entries / this.kernel.variables.length));
    if (cells > most)
      throw this.sample.rows.error(
        this.swept.rowAt(this.block.from),
        `its intervals admit ${overLimit(cells, "cells", most)}. ${COARSER}`,
      );
    const room = Math.min(2 * cells, most);
    this.block.kernels = new Float64Array(room);
    this.block.slopes = new Float64Array(room * this.kernel.variables.length);
  }

  private fillForms(y: Float64Array, from: number, count: number): void {
    const { forms } = this.block;
    for (const form of forms) form.fill(0);
    const { loadings, steps } = this;
    for (const { variable, entries } of steps?.variablesOf(this.kernel) ?? [])
      addPicked(forms[variable], 1, (steps as Steps).values, entries, undefined, from, count);
    for (let t = 0; t < loadings.length && loadings[t].variable < forms.length; t++) {
      const { variable, parameter, picks, scale, raw } = loadings[t];
      const [form, slope, next] = [forms[variable], scale * y[parameter], loadings[t + 1]];
      if (picks) addPicked(form, scale, y, picks, raw, from, count);
      else if (!raw) addConstant(form, slope, count);
      else if (next?.variable !== variable || !next.raw || next.picks)
        addColumns(form, slope, raw, 0, ZEROS, from, 0, count);
      else addColumns(form, slope, raw, next.scale * y[loadings[++t].parameter], next.raw, from, from, count);
    }
  }
}

function addConstant(form: Float64Array, value: number, count: number): void {
  for (let r = 0; r < count; r++) form[r] += value;
}

function addPicked(
  form: Float64Array,
  scale: number,
  y: Float64Array,
  picks: Int32Array,
  x: Float64Array | undefined,
  from: number,
  count: number,
): void {
  for (let r = 0; r < count; r++) form[r] += scale * y[picks[from + r]] * (x ? x[from + r] : 1);
}

/** Two columns at a time, which halves the passes over the form. */
function addColumns(
  form: Float64Array,
  a: number,
  x: Float64Array,
  b: number,
  y: Float64Array,
  ofX: number,
  ofY: number,
  count: number,
): void {
  for (let r = 0; r < count; r++) form[r] += a * x[(ofX + r) | 0] + b * y[(ofY + r) | 0];
}
