/**
 * Nearly every prediction is a weighted mean over a row's cells, m = Σ π v, with π ∝ masses · W. Its gradient is
 *
 *     Σ π (v′ + (v − m) (log masses + log W)′).
 */
import type { Cell, Cells } from "../../models/fitted/cells.ts";
import type { Shares } from "../../models/fitted/posterior.ts";

/** An estimate, whose gradient has been left in the `Cells`. Infinity is a mean that does not exist, and NaN a failure. */
export interface Value {
  readonly estimate: number;
  /** The range that its interval must stay in. */
  readonly least: number;
  readonly most: number;
  /** For a survival probability. The gradient is then that of this logarithm. */
  readonly log?: number;
}

/** One type of prediction for a row's cells, at a time or probability if it takes one. */
export type Quantity = (cells: readonly Cell[], at: number) => Value;

/** A value in each cell, with its derivatives in the first nodes of the `Cells`. */
export class Terms {
  readonly values: number[] = [];
  private readonly slopes: Float64Array[] = [];
  private readonly size: number;

  constructor(size: number) {
    this.size = size;
  }

  /** A cell whose share is 0 takes no part, so nothing is computed there. */
  fill(row: readonly Cell[], compute: (values: Float64Array, slopes: Float64Array) => number, shares?: Shares): this {
    for (let c = 0; c < row.length; c++) {
      const slopes = (this.slopes[c] ??= new Float64Array(this.size));
      this.values[c] = shares?.shares[c] === 0 ? 0 : compute(row[c].values, slopes);
    }
    return this;
  }

  /** Adds `by` times the gradient of the value in cell c. */
  add(cells: Cells, cell: Cell, c: number, by: number): void {
    if (by !== 0) for (let k = 0; k < this.size; k++) cells.addNode(cell, k, by * this.slopes[c][k]);
  }
}

/** `addLogWeight` adds a multiple of the gradient of a cell's log W, where W is not 1. */
export function average(
  cells: Cells,
  row: readonly Cell[],
  weights: Shares,
  compute: (weights: Shares) => Terms,
  addLogWeight?: (cell: Cell, c: number, by: number) => void,
): number {
  const { shares, logTotal } = weights;
  if (!Number.isFinite(logTotal)) return NaN;
  const terms = compute(weights);
  // Summed as differences from one term, so that equal terms give their value exactly, and no pull on the masses.
  const base = terms.values[shares.findIndex((share) => share > 0)];
  if (!Number.isFinite(base)) return base;
  const mean = base + shares.reduce((sum, share, c) => sum + share * (terms.values[c] - base), 0);
  row.forEach((cell, c) => {
    const pull = shares[c] * (terms.values[c] - mean);
    terms.add(cells, cell, c, shares[c]);
    cells.addMass(cell, pull);
    addLogWeight?.(cell, c, pull);
  });
  return mean;
}
