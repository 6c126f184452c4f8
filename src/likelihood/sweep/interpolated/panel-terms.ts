/** The terms of compile/mass-derivatives.ts for one latent, summed at the nodes of panels and interpolated once at the end. */
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  type MassDerivatives,
  parameterAt,
  slopeAt,
  type Totals,
} from "../../../compile/backend.ts";
import { addScaledRun } from "../../../numerics/vector.ts";
import type { PanelCells } from "./panel-cells.ts";
import type { PanelMasses } from "./panel-masses.ts";

export class PanelTerms implements MassDerivatives {
  private readonly totals: Totals;
  private readonly cells: PanelCells;
  private readonly loadings: readonly BoundLoading[];
  private readonly gradient: Float64Array;
  /** By parameter, once a row has used it. */
  private readonly rows: Float64Array[] = [];

  constructor(totals: Totals, cells: PanelCells, loadings: readonly BoundLoading[]) {
    this.totals = totals;
    this.cells = cells;
    this.loadings = loadings;
    this.gradient = new Float64Array(cells.skeleton.size);
  }

  add(block: Block, weights: Float64Array): void {
    const { cells } = this;
    const { kernels, sums } = block;
    const masses = this.totals.second?.masses as PanelMasses | undefined;
    for (let r = 0, row = block.from; r < block.count; r++, row++) {
      const start = block.starts[0][r];
      const end = block.ends[0][r];
      addMargin(this.gradient, cells.entries, kernels, start, end, 1 / sums[r], weights[r]);
      if (!masses) continue;
      this.addCrossTerms(block, r, weights[r]);
      masses.addRow(cells.startOf(row), cells.endOf(row), cells.entries, kernels, start, end, -weights[r]);
    }
  }

  finish(): void {
    const { gradient, parameters, second } = this.totals;
    const { skeleton } = this.cells;
    const addTo = (total: Float64Array, from: number, sums: Float64Array): void => {
      skeleton.spread(sums);
      addScaledRun(total, from + parameters, 1, sums, 0, skeleton.points);
    };
    addTo(gradient, 0, this.gradient);
    if (second) this.rows.forEach((sums, parameter) => addTo(second.rows, parameter * gradient.length, sums));
  }

  private addCrossTerms(block: Block, r: number, weight: number): void {
    const { entries, skeleton } = this.cells;
    const { kernels, slopes } = block;
    const start = block.starts[0][r];
    const end = block.ends[0][r];
    for (const loading of this.loadings) {
      const by = weight * slopeAt(loading, block.from + r);
      if (by === 0) continue;
      const sums = (this.rows[parameterAt(loading, block.from + r)] ??= new Float64Array(skeleton.size));
      const ofSlope = by / block.sums[r];
      const ofMargin = by * block.first[loading.variable * BLOCK_ROWS + r];
      const slope = loading.variable * kernels.length;
      for (let cell = start; cell < end; cell++)
        sums[entries[cell]] += ofSlope * slopes[slope + cell] - ofMargin * kernels[cell];
    }
  }
}

/** Divides a row's kernels by its sum, in place, and adds them to the gradient. */
function addMargin(
  gradient: Float64Array,
  entries: Int32Array,
  kernels: Float64Array,
  start: number,
  end: number,
  inverse: number,
  weight: number,
): void {
  for (let cell = start; cell < end; cell++) gradient[entries[cell]] += weight * (kernels[cell] *= inverse);
}
