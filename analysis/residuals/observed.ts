/**
 * Where each row's response lies in its fitted law. The row's two ends cut its sampling window in three parts, and every
 * residual that is made from the distribution function is a function of their probabilities.
 *
 * Where rows share latents, each cluster's are drawn once from its posterior. Under a true model that draw and the data
 * have the joint law of the true latents and the data, so given the draw the rows are independent, each in its own window.
 *
 * The pitfall: all three are kept, as logarithms. One minus the others would lose the outliers that residuals are for.
 */
import { Cells, type Cell, type LogWeight } from "../../models/fitted/cells.ts";
import { meanOfNode } from "../../models/fitted/mean.ts";
import { sharesOf } from "../../models/fitted/shares.ts";
import type { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf, windowOf, type Response } from "../../models/fitted/response.ts";
import { sharedDraws } from "../../models/fitted/clusters/shared-values.ts";
import type { Strata } from "../../models/fitted/baseline/strata.ts";
import { InputError } from "../../src/base/errors.ts";
import type { Node } from "../../src/expressions/node.ts";
import { type Law, lawOf } from "../../src/families/law.ts";
import { logAdd } from "../../src/families/quantile.ts";
import { chooser, DEFAULT_SEED, Random } from "../../src/numerics/random.ts";

/** "missing" is a response of which nothing is known. "right" reaches to the end of the sampling window. */
export type Censoring = "none" | "right" | "left" | "interval" | "missing";

/** Log-probabilities, given the window. `inside` is −∞ for an exact value of a continuous law. */
export interface Split {
  readonly below: number;
  readonly inside: number;
  readonly above: number;
}

const PARTS = [
  ["from", "lo"],
  ["lo", "hi"],
  ["hi", "to"],
] as const;

export class Observed {
  readonly reopened: Reopened;
  readonly response: Response;
  readonly law: Law;
  /** With these, `law` is that of H(y). */
  readonly strata: Strata | undefined;
  readonly weights: Float64Array | undefined;
  /** 1 in each row that takes no part. */
  readonly skip: Float64Array;
  /** The law's parameters, the response's ends and the window's ends. A row that takes no part has no cells. */
  readonly cells: Cells;
  /** The rows in which an integral over a latent did not settle. What needed it is NaN. */
  readonly unsettled = new Set<number>();

  /** `random` is for the shared latents. */
  constructor(reopened: Reopened, random = new Random(DEFAULT_SEED)) {
    const response = responseOf(reopened, "A residual");
    const nodes = [
      ...response.parameters,
      response.lo,
      response.hi,
      ...(windowOf(reopened, response, "A residual") ??
        [-Infinity, Infinity].map((end) => reopened.graph.constant(end))),
    ];
    this.strata = reopened.strataOf(response.family);
    const needed = this.strata ? [...nodes, this.strata.node] : nodes;
    reopened.refuseAbsent(needed);
    const skip = reopened.leftOut(needed);
    this.skip = skip;
    this.reopened = reopened;
    this.response = response;
    this.law = lawOf(response.family);
    this.weights = reopened.weights();
    const { graph, fitted, logScale } = reopened;
    const callOn = (ends: readonly Node[]): Node =>
      graph.family(fitted.families.indexOf(response.family), [...ends, ...response.parameters]);
    const written = [callOn([response.lo, response.hi]), callOn(nodes.slice(-2))];
    const drawn = reopened.shared.length > 0 ? sharedDraws(reopened, skip, random) : undefined;
    const held =
      drawn &&
      ((row: number): Float64Array => {
        const point = drawn(row);
        if (Number.isNaN(point[reopened.shared[0]])) this.unsettled.add(row);
        return point;
      });
    this.cells = new Cells(reopened, nodes.map(logScale.plain), { prefer: "interval", skip, written, held });
  }

  /** The response's interval (lo, hi] and the window (from, to] that holds it, within the law's range. */
  ends({ values }: Cell): { lo: number; hi: number; from: number; to: number } {
    const { isDiscrete, size, most } = this.law;
    const least = this.strata ? -Infinity : this.law.least;
    const lower = (end: number): number => (isDiscrete ? Math.ceil(Math.max(end, least)) - 1 : Math.max(end, least));
    const upper = (end: number): number => (isDiscrete ? Math.floor(Math.min(end, most)) : end);
    const from = lower(values[size + 2]);
    const to = Math.max(from, upper(values[size + 3]));
    const within = (end: number): number => Math.min(Math.max(end, from), to);
    return { lo: within(lower(values[size])), hi: within(upper(values[size + 1])), from, to };
  }

  censoring(cells: readonly Cell[]): Censoring {
    const { size, isDiscrete } = this.law;
    // Over a baseline times may be negative, and then 0 is a time like any other.
    const curve = this.strata?.of(this.cells.row);
    const least = curve && curve.times[0] <= 0 ? -Infinity : this.law.least;
    let [isExact, isFromStart, isFromLeast, isToEnd] = [true, true, true, true];
    for (const cell of cells) {
      const { lo, hi, from, to } = this.ends(cell);
      isExact &&= cell.values[size] === cell.values[size + 1];
      isFromStart &&= lo === from || (curve !== undefined && lo <= least);
      isFromLeast &&= isDiscrete ? lo < least : lo <= least;
      isToEnd &&= hi === to;
    }
    if (isExact) return "none";
    if (isToEnd) return isFromStart ? "missing" : "right";
    return isFromLeast ? "left" : "interval";
  }

  /** For the current row, under the mixture of its cells by their masses, which does not use the response. */
  split(cells: readonly Cell[]): Split {
    if (!this.cells.isIntegrated) return this.splitOver(cells);
    const parts = PARTS.map(([a, b]): LogWeight => (cell) => {
      const ends = this.ends(cell);
      return this.logBetween(ends[a], ends[b], cell);
    });
    const split = this.splitOver(this.cells.refined(...parts));
    return this.hasSettled() ? split : { below: NaN, inside: NaN, above: NaN };
  }

  /** With `spansJump`, an exact time under a baseline has the probability of its jump, as a count has. */
  splitOver(cells: readonly Cell[], spansJump = false): Split {
    let [below, inside, above] = [-Infinity, -Infinity, -Infinity];
    for (const cell of cells) {
      const { lo: written, hi, from, to } = this.ends(cell);
      const curve = spansJump && written === hi ? this.strata?.of(this.cells.row) : undefined;
      const lo = curve ? Math.max(from, curve.times[curve.jumpAt(hi) - 1] ?? -Infinity) : written;
      below = logAdd(below, cell.logMass + this.logBetween(from, lo, cell));
      inside = logAdd(inside, cell.logMass + this.logBetween(lo, hi, cell));
      above = logAdd(above, cell.logMass + this.logBetween(hi, to, cell));
    }
    const whole = logAdd(logAdd(below, inside), above);
    return { below: below - whole, inside: inside - whole, above: above - whole };
  }

  /** The current row's mean location: by its cells' masses alone, or given its response. */
  meanLocation(isPosterior: boolean): number {
    const mean = meanOfNode(this.cells, isPosterior ? this.logKernel : undefined);
    return this.hasSettled() ? mean : NaN;
  }

  /** A cell of the current row, drawn given its response. */
  draw(cells: readonly Cell[], random: Random): Cell | undefined {
    if (!this.cells.isIntegrated)
      return cells[cells.length > 1 ? chooser(sharesOf(cells, this.logKernel).shares)(random) : 0];
    const cell = this.cells.draw(this.logKernel, random);
    return this.hasSettled() ? cell : undefined;
  }

  private readonly logKernel: LogWeight = ({ values }) =>
    this.law.logProbability(this.inLaw(values[this.law.size]), this.inLaw(values[this.law.size + 1]), values);

  private inLaw(time: number): number {
    return this.strata ? this.strata.of(this.cells.row).at(time) : time;
  }

  private hasSettled(): boolean {
    const { isSettled, row } = this.cells;
    if (!isSettled) this.unsettled.add(row);
    return isSettled;
  }

  private logBetween(from: number, to: number, { values }: Cell): number {
    const a = this.inLaw(from);
    const b = this.inLaw(to);
    return a >= b ? -Infinity : this.law.logProbability(this.law.beyond(a), b, values);
  }
}

/** The log-probabilities below and above the point that is a `share` of the way through the row's own part. */
export function tailsAt({ below, inside, above }: Split, share: number): [lower: number, upper: number] {
  return [logAdd(below, inside + Math.log(share)), logAdd(above, inside + Math.log1p(-share))];
}

/** Whether the model gives its response a law, which every residual needs. */
export function hasLaw(reopened: Reopened): boolean {
  try {
    windowOf(reopened, responseOf(reopened, "A residual"), "A residual");
    return true;
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
