/** A row's posterior over its cells is proportional to kernel · masses. `given` divides all cells alike, and drops out. */
import { refuseBadRows } from "../../src/binding/checks/bad-rows.ts";
import type { Node } from "../../src/expressions/node.ts";
import { Cells, type Cell } from "./cells.ts";
import { refuseUnseenLevels, refuseUnseenLevelsOfLaws } from "./levels.ts";
import type { Reopened } from "./reopen.ts";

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

/** Some nodes in the cells of rows whose response was observed. */
export class Posterior {
  /** A row of weight 0 has no cells, nor has one that lacks a value. */
  readonly cells: Cells;
  readonly weights: Float64Array | undefined;
  /** The place of the kernel's logarithm among the nodes: it follows those that were asked for. */
  readonly logKernel: number;

  constructor(reopened: Reopened, nodes: readonly Node[]) {
    const { graph, kernel, logScale, rows } = reopened;
    reopened.refuseAbsent([...nodes, kernel]);
    const weights = reopened.weights();
    const skip = reopened.incomplete([...nodes, kernel]).map((lacks, row) => (weights?.[row] === 0 ? 1 : lacks));
    const kept = Int32Array.from(skip.keys()).filter((row) => skip[row] === 0);
    refuseBadRows(graph, { rows: rows.select(kept), latents: [] }, kernel);
    const options = { prefer: "interval", skip } as const;
    refuseUnseenLevels(reopened, [...nodes, kernel], options);
    this.cells = new Cells(reopened, [...nodes.map(logScale.plain), logScale.log(kernel)], {
      ...options,
      written: [...nodes, kernel],
      logWeight: ({ values }) => values[nodes.length],
    });
    refuseUnseenLevelsOfLaws(reopened, this.cells, options);
    this.weights = weights;
    this.logKernel = nodes.length;
  }
}
