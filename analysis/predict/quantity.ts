/**
 * Nearly every prediction is a weighted mean over a row's cells, m = Σ π v, with π ∝ masses · W. Its gradient is
 *
 *     Σ π (v′ + (v − m) (log masses + log W)′).
 */
import type { Cell, Cells, LogWeight } from "../../models/fitted/cells.ts";
import { cellsForMean } from "../../models/fitted/mean.ts";
import { sharesOf, type Shares } from "../../models/fitted/shares.ts";
import type { Law } from "../../src/families/law.ts";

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

/** Why a baseline gives the current row no one value. With no event there are no bounds either. */
type Gap = "eventless" | "inside" | "beyond" | "areaInside" | "areaBeyond";

/** A quantity that a baseline may leave open. With no gap, its two ends are the same. */
export interface Bounded {
  gap(at: number): Gap | undefined;
  /** Its least or its greatest value. This begins a new gradient. */
  end(cells: readonly Cell[], at: number, isMost: boolean): Value;
}

/** A value from a cell's nodes, which writes its derivatives in the first of them. */
export type Compute = (values: Float64Array, slopes: Float64Array) => number;

/** A value in each cell, with its derivatives in the first nodes of the `Cells`. */
export class Terms {
  readonly values: number[] = [];
  private readonly slopes: Float64Array[] = [];
  private readonly size: number;

  constructor(size: number) {
    this.size = size;
  }

  /** A cell whose share is 0 takes no part, so nothing is computed there. */
  fill(row: readonly Cell[], compute: Compute, shares?: Shares): this {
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

/** A cell's log W, and how to add a multiple of the gradient of that. */
export interface Weight {
  readonly log: LogWeight;
  add(cell: Cell, by: number): void;
}

/** The mean of a positive response, or of a count, is about exp(location). */
export const logMeanOf = ({ support }: Law): LogWeight | undefined =>
  support === "positive" || support === "count" ? ({ values }) => values[0] : undefined;

/** Averages a value that has `size` derivatives over the current row. `logSize` is as in `cellsForMean`. */
export function averager(
  cells: Cells,
  size: number,
  logSize?: LogWeight,
): (row: readonly Cell[], compute: Compute, weight?: Weight) => number {
  const [terms, spare] = [new Terms(size), new Float64Array(size)];
  return (given, compute, weight) => {
    const row = cells.isIntegrated
      ? cellsForMean(cells, { value: ({ values }) => compute(values, spare), logWeight: weight?.log, logSize })
      : given;
    if (!row) return Infinity;
    const weights = sharesOf(row, weight?.log);
    const { shares, logTotal } = weights;
    if (!Number.isFinite(logTotal)) return NaN;
    terms.fill(row, compute, weights);
    // Summed as differences from one term, so that equal terms give their value exactly, and no pull on the masses.
    const base = terms.values[shares.reduce((best, share, c) => (share > shares[best] ? c : best), 0)];
    if (!Number.isFinite(base)) return base;
    const mean = base + shares.reduce((sum, share, c) => sum + share * (terms.values[c] - base), 0);
    row.forEach((cell, c) => {
      if (shares[c] === 0) return;
      const pull = shares[c] * (terms.values[c] - mean);
      terms.add(cells, cell, c, shares[c]);
      cells.addMass(cell, pull);
      weight?.add(cell, pull);
    });
    return mean;
  };
}
