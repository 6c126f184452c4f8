/** Lays out a block's rows as nodes of panels in place of their cells, and finds the panels that are too wide. */
import type { Runs } from "../../../binding/support.ts";
import { type Block, BLOCK_ROWS, type VisitedPoints } from "../../../compile/backend.ts";
import { mapped } from "../../../numerics/v8-shapes.ts";
import { NODES, type Skeleton } from "../../../numerics/skeleton.ts";

/** Of an interpolant two degrees lower than the one that is used, relative to the row's sum. */
const TOLERANCE = 1e-10;
/** A row's panels are kept narrower than this share of one that has failed it. */
const NARROWER = 0.7;
/** A panel that fails so many rows of a block has a fault that all may share, such as a kink, and serves none. */
const SHARED_FAULT = 4;
const BLOCK_NODES = 4096;

export class PanelCells {
  readonly skeleton: Skeleton;
  /** For each cell of the block, its entry in the skeleton. */
  readonly entries: Int32Array;
  /** How many cells have been accepted. */
  cells = 0;
  private readonly most: number;
  private readonly ranks: Int32Array;
  private readonly runs: Runs | undefined;
  private readonly widest: Float64Array;
  private readonly weights: Float64Array;
  private readonly masses: Float64Array;
  private readonly tables: Float64Array[] = [];

  /** Without `runs`, each row admits every point. `widest` limits each row's panels, and lasts from sweep to sweep. */
  constructor(
    skeleton: Skeleton,
    { ranks, masses }: VisitedPoints,
    runs: Runs | undefined,
    widest: Float64Array,
    most: number,
  ) {
    this.most = most;
    this.skeleton = skeleton;
    this.entries = new Int32Array(BLOCK_NODES + skeleton.points);
    this.ranks = ranks;
    this.runs = runs;
    this.widest = widest;
    this.weights = skeleton.lumped(masses);
    this.masses = new Float64Array(this.entries.length);
  }

  /** Whether the panels have taken more than `most` cells, so that the sweep should end. */
  get isSpent(): boolean {
    return this.cells > this.most;
  }

  /** The run of visited points that a row admits. */
  startOf(row: number): number {
    return this.runs ? this.ranks[this.runs.starts[row]] : 0;
  }

  endOf(row: number): number {
    return this.runs ? this.ranks[this.runs.ends[row]] : this.skeleton.points;
  }

  /** Takes as many rows as fit. `tables` are by visited point. */
  layOut(block: Block, tables: readonly Float64Array[]): void {
    const { skeleton, entries, widest } = this;
    const most = Math.min(BLOCK_ROWS, widest.length - block.from);
    let [r, cells] = [0, 0];
    for (; r < most && cells < BLOCK_NODES; r++) {
      const row = block.from + r;
      block.starts[0][r] = cells;
      block.ends[0][r] = cells = skeleton.cover(this.startOf(row), this.endOf(row), widest[row], entries, cells);
    }
    block.count = r;
    block.masses = [atEntries(this.masses, this.weights, entries, cells)];
    block.tables = mapped(tables, (table, k) =>
      atEntries((this.tables[k] ??= new Float64Array(entries.length)), table, entries, cells, skeleton.sources),
    );
  }

  /**
   * Whether the swept kernels, and so many of their slopes, are smooth on every panel. If not, the next layout has narrower
   * ones. A slope may be rough where the kernel is not, as that of a step whose coefficient is 0.
   */
  accepts(block: Block, slopes: number): boolean {
    const { skeleton, widest } = this;
    const rough = new Map<number, Set<number>>();
    for (let r = 0; r < block.count; r++) {
      const start = block.starts[0][r];
      const end = block.ends[0][r];
      const row = block.from + r;
      if (end - start === this.endOf(row) - this.startOf(row)) continue;
      this.findRough(rough, row, block.kernels, 0, start, end);
      for (let v = 0; v < slopes; v++) this.findRough(rough, row, block.slopes, v * block.kernels.length, start, end);
    }
    for (const [panel, rows] of rough) {
      if (rows.size >= SHARED_FAULT) skeleton.exclude(panel);
      else for (const row of rows) widest[row] = Math.min(widest[row], NARROWER * skeleton.widthAt(panel));
    }
    if (rough.size === 0) this.cells += block.ends[0][block.count - 1];
    return rough.size === 0;
  }

  /** Lists the row under each of its panels on which the values, which start at `offset`, are not smooth. */
  private findRough(
    rough: Map<number, Set<number>>,
    row: number,
    values: Float64Array,
    offset: number,
    start: number,
    end: number,
  ): void {
    const { skeleton, entries, masses } = this;
    let sum = 0;
    for (let cell = start; cell < end; cell++) sum += Math.abs(values[offset + cell]) * masses[cell];
    for (let cell = start; cell < end; cell++) {
      const panel = entries[cell];
      if (panel < skeleton.points) continue;
      const error = skeleton.errorAt(panel, values, offset + cell);
      if (!(error <= TOLERANCE * sum || error <= TOLERANCE * leastSize(values, offset + cell)))
        rough.set(panel, (rough.get(panel) ?? new Set<number>()).add(row));
      cell += NODES - 1;
    }
  }
}

function leastSize(values: Float64Array, from: number): number {
  let least = Infinity;
  for (let k = 0; k < NODES; k++) least = Math.min(least, Math.abs(values[from + k]));
  return least;
}

function atEntries(
  out: Float64Array,
  values: Float64Array,
  entries: Int32Array,
  cells: number,
  sources?: Int32Array,
): Float64Array {
  if (sources) for (let cell = 0; cell < cells; cell++) out[cell] = values[sources[entries[cell]]];
  else for (let cell = 0; cell < cells; cell++) out[cell] = values[entries[cell]];
  return out.subarray(0, cells);
}
