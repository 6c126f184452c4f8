/** Cells that suit a weighted mean. What is averaged may grow in a tail faster than the weight falls. */
import { MASS_ALONE, type Cell, type Cells, type LogWeight } from "./cells.ts";
import { sharesOf } from "./shares.ts";

interface Averaged {
  readonly value: (cell: Cell) => number;
  readonly logWeight?: LogWeight;
  /** About the logarithm of the value, where that is cheap to tell and the value itself is costly or overflows. */
  readonly logSize?: LogWeight;
}

/** In logarithms: a share of the sum that cannot matter, a weight that underflows, and a value near overflow. */
const LOG = { negligible: -50, underflow: -700, huge: 300 };
/** Cells with less than this share have no say in the value's typical size. */
const SLIGHT = 1e-6;

/** For a row that `isIntegrated`. Undefined if the mean does not exist. */
export function cellsForMean(
  cells: Cells,
  { value, logWeight = MASS_ALONE, logSize }: Averaged,
): readonly Cell[] | undefined {
  const weighted = cells.refined(logWeight);
  const { shares, logTotal } = sharesOf(weighted, logWeight);
  if (!Number.isFinite(logTotal)) return weighted;
  const typical = weighted.reduce(
    (sum, cell, c) => sum + (shares[c] > SLIGHT ? shares[c] * Math.abs(value(cell)) : 0),
    0,
  );
  if (!Number.isFinite(typical)) return weighted;
  const logSum = logTotal + Math.log(typical || 1);
  const isNegligible = (cell: Cell, log: number): boolean =>
    logSize !== undefined && cell.logMass + log + Math.max(logSize(cell), logSum - logTotal) < logSum + LOG.negligible;
  const termOr =
    (unknown: number): LogWeight =>
    (cell) => {
      const log = logWeight(cell);
      if (log === -Infinity) return log;
      if (logSize && (logSize(cell) > LOG.huge || isNegligible(cell, log)))
        return logSize(cell) < Infinity ? log + logSize(cell) : unknown;
      const v = value(cell);
      if (!Number.isFinite(v) && cell.logMass + log < logTotal + LOG.underflow) return unknown;
      // A rule takes no negative values. This is positive, and as smooth and as large as v.
      return log + Math.log(2 * Math.hypot(v, typical) + v);
    };
  if (cells.diverges(termOr(NaN), logSum + Math.log(3))) return undefined;
  return cells.refined(termOr(-Infinity)).filter((cell) => !isNegligible(cell, logWeight(cell)));
}

/** The mean of the first node over the current row's cells: Infinity if it does not exist, and NaN if it did not settle. */
export function meanOfNode(cells: Cells, logWeight: LogWeight = MASS_ALONE): number {
  const row = cells.isIntegrated
    ? cellsForMean(cells, { value: ({ values }) => values[0], logWeight })
    : cells.refined();
  if (!row) return Infinity;
  if (row.length === 0 || !cells.isSettled) return NaN;
  if (row.length === 1) return row[0].values[0];
  const { shares, logTotal } = sharesOf(row, logWeight);
  if (!Number.isFinite(logTotal)) return NaN;
  return row.reduce((sum, { values }, c) => (shares[c] === 0 ? sum : sum + shares[c] * values[0]), 0);
}
