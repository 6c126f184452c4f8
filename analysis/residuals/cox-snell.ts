/**
 * The Cox–Snell residual R = −log S(Y) is a unit exponential under the model. A row that is censored, or discrete, says
 * only that R lies between a = −log S(lo) and b = −log S(hi).
 */
import type { Reopened } from "../../models/fitted/reopen.ts";
import type { Random } from "../../src/numerics/random.ts";
import { log1mexp, log1pexp } from "../../src/numerics/special/functions.ts";
import { Observed, tailsAt, type Split } from "./observed.ts";

/** An entry for each row of the table. */
export interface Exposures {
  /** Unadjusted. NaN in a row that takes no part, has no response, or has an infinite residual. */
  readonly r: Float64Array;
  /** 0 if right-censored. */
  readonly event: Uint8Array;
  /** `r`, plus 1 if right-censored. */
  readonly adjusted: Float64Array;
  readonly weights: Float64Array | undefined;
  /** Whether any row was drawn at random. */
  readonly isRandom: boolean;
}

/** −log S, from the smaller tail. */
export function cumulativeHazard(split: Split, share: number): number {
  const [lower, upper] = tailsAt(split, share);
  return lower < upper ? -log1mexp(lower) : -upper;
}

/** a for a right-censored row. Otherwise E[R | a < R ≤ b] = a + 1 − d / (exp(d) − 1), with d = b − a. */
export function coxSnell(split: Split, isRight: boolean): number {
  const a = cumulativeHazard(split, 0);
  if (isRight || split.inside === -Infinity) return a;
  const d = log1pexp(split.inside - split.above);
  return a + (d < 1e-4 ? d / 2 - (d * d) / 12 : d === Infinity ? 1 : 1 - d / Math.expm1(d));
}

export const martingale = (r: number, isRight: boolean): number => (isRight ? -r : 1 - r);

export function deviance(r: number, isRight: boolean): number {
  return isRight ? -Math.sqrt(2 * r) : Math.sign(1 - r) * Math.sqrt(2 * (r - 1 - Math.log(r)));
}

/** A right-censored sample of unit exponentials. Other censored rows, and discrete ones, are events drawn from (a, b]. */
export function exposures(reopened: Reopened, random: Random): Exposures {
  const observed = new Observed(reopened, random);
  const { count } = reopened.rows;
  const r = new Float64Array(count).fill(NaN);
  const event = new Uint8Array(count);
  let isRandom = false;
  for (let row = 0; row < count; row++) {
    const cells = observed.cells.of(row);
    const censoring = cells.length > 0 ? observed.censoring(cells) : "missing";
    if (censoring === "missing") continue;
    const split = observed.split(cells);
    if (observed.unsettled.has(row))
      throw reopened.rows.error(row, "the integral over its latents did not settle, so it has no Cox–Snell residual.");
    const isDrawn = censoring !== "right" && split.inside > -Infinity;
    const value = cumulativeHazard(split, isDrawn ? random.uniform() : 0);
    if (!Number.isFinite(value)) continue;
    isRandom ||= isDrawn;
    r[row] = value;
    event[row] = Number(censoring !== "right");
  }
  return { r, event, adjusted: r.map((value, row) => value + 1 - event[row]), weights: observed.weights, isRandom };
}
