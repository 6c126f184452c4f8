import type { Cell } from "./cells.ts";

export interface Shares {
  readonly shares: readonly number[];
  /** The logarithm of the sum that was divided by. The shares mean nothing unless it is finite. */
  readonly logTotal: number;
}

/** Each cell's share of Σ masses · exp(log). */
export function sharesOf(cells: readonly Cell[], log: (cell: Cell, c: number) => number = () => 0): Shares {
  const shares = cells.map((cell, c) => cell.logMass + log(cell, c));
  const top = shares.reduce((most, value) => Math.max(most, value), -Infinity);
  if (!Number.isFinite(top)) return { shares, logTotal: top };
  let total = 0;
  for (let c = 0; c < shares.length; c++) total += shares[c] = Math.exp(shares[c] - top);
  for (let c = 0; c < shares.length; c++) shares[c] /= total;
  return { shares, logTotal: top + Math.log(total) };
}
