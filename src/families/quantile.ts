/**
 * Quantiles from a distribution's tails alone. Newton's method runs on log(−log tail), in log y for a lifetime, where
 * the common laws are nearly straight, and inside a bracket. The smaller tail is used, so that none is lost to 1 − p.
 */
import { isDiscrete } from "./family.ts";
import type { Law } from "./law.ts";

/** One law at given parameters, or a mixture of several. */
export interface Distribution {
  readonly support: Law["support"];
  /** Where the search starts: the linear predictor. */
  readonly location: number;
  logDensity(y: number): number;
  logCdf(y: number): number;
  logSurvival(y: number): number;
  /** Of the share that never fails. */
  logNever?(): number;
}

const MOST_STEPS = 5000;
/** After this many steps, every other one halves the bracket. */
const PATIENCE = 20;

export function lawAt(law: Law, parameters: Float64Array): Distribution {
  return {
    support: law.support,
    location: parameters[0],
    logDensity: (y) => law.logDensity(y, parameters),
    logCdf: (y) => law.logCdf(y, parameters),
    logSurvival: (y) => law.logSurvival(y, parameters),
    logNever: () => law.logNever(parameters),
  };
}

export function logAdd(a: number, b: number): number {
  const top = Math.max(a, b);
  return top === -Infinity ? top : top + Math.log1p(Math.exp(Math.min(a, b) - top));
}

/** The least y with P(Y ≤ y | lo < Y ≤ hi) ≥ p: Infinity among those that never fail, and NaN if there is none to be found. */
export function quantile(of: Distribution, p: number, lo = -Infinity, hi = Infinity): number {
  const [logP, logQ] = [Math.log(p), Math.log1p(-p)];
  const isWhole = lo === -Infinity && hi === Infinity;
  const below = isWhole ? logP : logAdd(logQ + of.logCdf(lo), logP + of.logCdf(hi));
  const isUpper = below > -Math.LN2;
  const target = !isUpper ? below : isWhole ? logQ : logAdd(logQ + of.logSurvival(lo), logP + of.logSurvival(hi));
  if (!Number.isFinite(target)) return NaN;
  if (hi === Infinity && (isUpper ? target : Math.log(-Math.expm1(target))) <= (of.logNever?.() ?? -Infinity))
    return Infinity;
  return (isDiscrete(of) ? wholeNumber : root)(of, isUpper, target);
}

function root(of: Distribution, isUpper: boolean, target: number): number {
  const isLog = of.support === "positive";
  const natural = (u: number): number => (isLog ? Math.exp(u) : u);
  let [u, low, high, reach] = [of.location, -Infinity, Infinity, 1];
  for (let step = 0; step < MOST_STEPS && Number.isFinite(u); step++) {
    const y = natural(u);
    const tail = isUpper ? of.logSurvival(y) : of.logCdf(y);
    const excess = (isUpper ? 1 : -1) * Math.log(tail / target);
    if (Number.isNaN(excess) && !(tail >= 0)) return NaN;
    if (Math.abs(excess) < 1e-14) return y;
    if (isUpper ? tail < target : tail > target) high = u;
    else low = u;
    const slope = Math.exp(of.logDensity(y) - tail + (isLog ? u : 0)) / -tail;
    let next = u - excess / slope;
    if (next === u && Math.abs(excess) < 1e-6) return y;
    if (!(next > low && next < high) || (step > PATIENCE && step % 2 === 0)) {
      reach *= 2;
      next = high === Infinity ? low + reach : low === -Infinity ? high - reach : low / 2 + high / 2;
      if (high - low < Infinity && (next === low || next === high)) return natural(high);
    }
    u = next;
  }
  return NaN;
}

function wholeNumber(of: Distribution, isUpper: boolean, target: number): number {
  // Rounding must not carry a quantile past a value at which the distribution function is exactly p.
  const slack = 1e-13 * Math.abs(target);
  const reaches = (y: number): boolean =>
    isUpper ? of.logSurvival(y) <= target + slack : of.logCdf(y) >= target - slack;
  let [low, high] = [-1, 0];
  while (!reaches(high)) {
    if (high > Number.MAX_SAFE_INTEGER / 2) return NaN;
    [low, high] = [high, 2 * high + 1];
  }
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (reaches(middle)) high = middle;
    else low = middle;
  }
  return high;
}
