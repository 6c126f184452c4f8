/**
 * The cells of a row's continuous latents, as the nodes of an adaptive rule. It is refined for one integrand after
 * another and never made coarser, so that it suits them all.
 */
import { errorOf, nodeCount, refine, writeNodes, type Box, type Rule } from "../../../src/numerics/cubature.ts";
import { lobatto } from "../../../src/numerics/lobatto.ts";
import { positionAt, stretchAt } from "../../../src/numerics/panels.ts";
import { chooser, type Random } from "../../../src/numerics/random.ts";
import type { Cell, LogWeight } from "../cells.ts";

/** Makes the cell at some coordinates, which are on the scale of integration. */
export type CellAt = (coordinates: ArrayLike<number>, weight: number) => Cell;

const TOLERANCE = 1e-8;
/** A term is known no better than its logarithm, which has about this relative error. */
const ROUNDING = 1e-13;
const MOST_PASSES = 80;
/** By the number of dimensions. */
const MOST_NODES = [0, 20_000, 100_000, 500_000];
/** A term this far below the largest, in logarithms, is 0 beside it. */
export const UNDERFLOW = 700;
/** In a box that the rule resolves, the integrand stays below this multiple of its largest value at a node. */
const ENVELOPE = 3;

const largest = (values: ArrayLike<number>): number => {
  let top = -Infinity;
  for (let j = 0; j < values.length; j++) if (values[j] > top) top = values[j];
  return top;
};

export class Integral {
  readonly cellAt: CellAt;
  private readonly tolerance: number;
  private rule: Rule;
  private readonly made = new Map<Box, readonly Cell[]>();

  constructor(rule: Rule, cellAt: CellAt, tolerance = TOLERANCE) {
    this.tolerance = tolerance;
    this.rule = rule;
    this.cellAt = cellAt;
  }

  /** Adds the cells that have some mass to a list. */
  collect(list: Cell[]): void {
    for (const box of this.rule) for (const cell of this.cellsIn(box)) if (cell.logMass !== -Infinity) list.push(cell);
  }

  /** Refines the rule for Σ mass · weight, and tells whether that settled. */
  adapt(logWeight: LogWeight): boolean {
    const known = new Map<Box, number[]>();
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const { rule } = this;
      const terms = this.logTerms(logWeight, known);
      const top = largest(terms);
      // More nodes would not help, and the caller's own sum will show what is wrong.
      if (!Number.isFinite(top) || terms.includes(NaN)) return true;
      let total = 0;
      for (let j = 0; j < terms.length; j++) total += terms[j] = Math.exp(terms[j] - top);
      const ones = new Float64Array(terms.length).fill(1);
      const allowed = total * Math.max(this.tolerance, ROUNDING * Math.abs(top));
      if (errorOf(rule, terms, ones, 0) <= allowed) return true;
      const finer = refine(rule, terms, ones, 0, allowed, true);
      if (!finer || nodeCount(finer) > MOST_NODES[Math.min(rule[0].length, MOST_NODES.length - 1)]) break;
      this.rule = finer;
    }
    return false;
  }

  /** The logarithm of each box's Σ mass · weight. */
  logSums(logWeight: LogWeight): number[] {
    return this.rule.map((box) => {
      const logs = this.logsIn(box, logWeight);
      const top = largest(logs);
      return Number.isFinite(top) ? top + Math.log(logs.reduce((sum, log) => sum + Math.exp(log - top), 0)) : top;
    });
  }

  /** A point of one box, by rejection from the density mass · weight itself: a choice among the nodes would be discrete. */
  draw(index: number, logWeight: LogWeight, random: Random): Cell {
    const box = this.rule[index];
    const heights = this.logsIn(box, logWeight).map((log, j) => {
      for (let axis = box.length - 1, rest = j; axis >= 0; rest = Math.floor(rest / box[axis--].order))
        log -= Math.log(lobatto(box[axis].order).weights[rest % box[axis].order]);
      return log;
    });
    const ceiling = largest(heights) + Math.log(ENVELOPE);
    for (;;) {
      const shares = box.map(() => random.uniform());
      const cell = this.cellAt(
        box.map((panel, axis) => positionAt(panel, shares[axis])),
        box.reduce((product, panel, axis) => product * stretchAt(panel, shares[axis]), 1),
      );
      if (!(cell.logMass + logWeight(cell) < ceiling - random.exponential())) return cell;
    }
  }

  private cellsIn(box: Box): readonly Cell[] {
    const made = this.made.get(box);
    if (made) return made;
    const weights = new Float64Array(nodeCount([box]));
    const axes = box.map(() => new Float64Array(weights.length));
    writeNodes([box], axes, weights, 0);
    const coordinates = box.map(() => 0);
    const cells: Cell[] = [];
    for (let j = 0; j < weights.length; j++) {
      for (let axis = 0; axis < axes.length; axis++) coordinates[axis] = axes[axis][j];
      cells.push(this.cellAt(coordinates, weights[j]));
    }
    this.made.set(box, cells);
    return cells;
  }

  private logsIn(box: Box, logWeight: LogWeight): number[] {
    return this.cellsIn(box).map((cell) => (cell.logMass === -Infinity ? -Infinity : cell.logMass + logWeight(cell)));
  }

  private logTerms(logWeight: LogWeight, known: Map<Box, number[]>): Float64Array {
    const terms = new Float64Array(nodeCount(this.rule));
    let at = 0;
    for (const box of this.rule) {
      const logs = known.get(box) ?? this.logsIn(box, logWeight);
      known.set(box, logs);
      terms.set(logs, at);
      at += logs.length;
    }
    if (!terms.includes(NaN)) return terms;
    // Far out in a tail a formula may overflow. Where the law itself has no mass left, such a node takes no part.
    const cells = this.rule.flatMap((box) => this.cellsIn(box));
    const least = largest(cells.map(({ logMass }) => logMass)) - UNDERFLOW;
    cells.forEach((cell, j) => {
      if (Number.isNaN(terms[j]) && cell.logMass < least) terms[j] = cell.logMass = -Infinity;
    });
    return terms;
  }
}

/** A cell from the density mass · weight over all the integrals; undefined if that has no finite sum. */
export function drawFrom(integrals: readonly Integral[], logWeight: LogWeight, random: Random): Cell | undefined {
  const boxes = integrals.flatMap((integral) =>
    integral.logSums(logWeight).map((log, index) => ({ integral, index, log })),
  );
  const top = largest(boxes.map(({ log }) => log));
  if (!Number.isFinite(top) || boxes.some(({ log }) => Number.isNaN(log))) return undefined;
  const { integral, index } = boxes[chooser(boxes.map(({ log }) => Math.exp(log - top)))(random)];
  return integral.draw(index, logWeight, random);
}
