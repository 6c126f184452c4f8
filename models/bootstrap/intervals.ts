/**
 * From one quantity's replicates to its standard error, interval and p-value.
 *
 * The BCa limit for the normal quantile z is the replicates' quantile at Φ(b + (b + z) / (1 − a·(b + z))), where Φ(b) is
 * the share of them below the estimate, and the acceleration a is a sixth of the skewness of the estimate's linear part
 * (Efron 1987). With a = b = 0 it is the percentile limit.
 *
 * The pitfall: a quantile beyond the most extreme replicate is unknown. That replicate would make too short an interval.
 */
import type { Interval } from "../../src/inference/wald.ts";
import { pnorm, qnorm } from "../../src/numerics/special/functions.ts";

/** Replicates this close to a value, in standard errors, equal it but for the solver's tolerance. */
const TIE = 1e-7;

export interface Inferred extends Interval {
  /** The two-sided test of zero: 1 less the level at which the interval just reaches it. */
  readonly p: number | null;
}

export function covarianceOf(a: Float64Array, b: Float64Array): number {
  const [meanA, meanB] = [a, b].map((values) => values.reduce((sum, value) => sum + value, 0) / values.length);
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += (a[k] - meanA) * (b[k] - meanB);
  return sum / (a.length - 1);
}

/** The (B + 1)p-th of B values, interpolated on the normal scale (Davison and Hinkley 1997, 5.8). NaN beyond them. */
function quantileOf(sorted: Float64Array, p: number): number {
  const places = sorted.length + 1;
  const nearest = Math.round(places * p);
  if (Math.abs(places * p - nearest) < 1e-9) return sorted[nearest - 1] ?? NaN;
  const rank = Math.floor(places * p);
  if (!(rank >= 1 && rank < sorted.length)) return NaN;
  const [from, to] = [qnorm(rank / places), qnorm((rank + 1) / places)];
  return sorted[rank - 1] + ((qnorm(p) - from) / (to - from)) * (sorted[rank] - sorted[rank - 1]);
}

/** From the jackknife's estimates, each of which stands for `counts` alike ones. A NaN takes no part. */
export function accelerationOf(estimates: Float64Array, counts: Float64Array): number {
  const total = (term: (value: number) => number): number =>
    estimates.reduce((sum, value, k) => (Number.isNaN(value) ? sum : sum + counts[k] * term(value)), 0);
  const mean = total((value) => value) / total(() => 1);
  const squares = total((value) => (mean - value) ** 2);
  if (Number.isNaN(mean)) return NaN;
  return squares > 0 ? total((value) => (mean - value) ** 3) / (6 * squares ** 1.5) : 0;
}

/** A BCa interval if there is an `acceleration`, and otherwise a percentile one. It has both limits or neither. */
export function infer(estimate: number, replicates: Float64Array, level: number, acceleration?: number): Inferred {
  const count = replicates.length;
  if (count < 2) return { se: null, lower: null, upper: null, p: null };
  const se = Math.sqrt(covarianceOf(replicates, replicates));
  const sorted = replicates.toSorted();
  const below = (value: number): number =>
    sorted.reduce((sum, each) => sum + (Math.abs(each - value) <= TIE * se ? 0.5 : Number(each < value)), 0);
  const [a, b] = acceleration === undefined ? [0, 0] : [acceleration, qnorm(below(estimate) / count)];
  const [lower, upper] = [-1, 1].map((side) => {
    const shifted = b + side * qnorm((1 + level) / 2);
    return a * shifted < 1 ? quantileOf(sorted, pnorm(b + shifted / (1 - a * shifted))) : NaN;
  });
  if (!Number.isFinite(lower + upper + se))
    return { se: Number.isFinite(se) ? se : null, lower: null, upper: null, p: null };

  // Zero counts as one more replicate on its nearer side, so that p is never 0.
  const negative = below(0);
  const u = qnorm((negative + Number(2 * negative < count)) / (count + 1)) - b;
  const p = 1 + a * u > 0 ? 2 * pnorm(-Math.abs(u / (1 + a * u) - b)) : null;
  return { se, lower: lower + 0, upper: upper + 0, p };
}
