/** Where ordered residuals stand in a probability plot, and how far they may stray under a true model. */
import { lgamma, logPnorm, pnorm, qnorm } from "../../src/numerics/special/functions.ts";

type Weights = ArrayLike<number> | undefined;

const totalOf = (rows: readonly number[], weights: Weights): number =>
  rows.reduce((sum, row) => sum + (weights?.[row] ?? 1), 0);

/** For rows in the order of their residuals: the normal quantile at the middle of each one's share of the weight. */
export function normalScores(rows: readonly number[], weights: Weights): number[] {
  const total = totalOf(rows, weights);
  let below = 0;
  return rows.map((row) => {
    const weight = weights?.[row] ?? 1;
    below += weight;
    return qnorm((below - weight / 2) / total);
  });
}

/** An event stands at the middle of its step in the residuals' Kaplan–Meier curve, and a censored row on the curve. */
export function cumulativeHazards(
  r: Float64Array,
  event: ArrayLike<number>,
  weights: Weights,
): { sorted: number[]; hazards: number[] } {
  const sorted = [...r.keys()]
    .filter((row) => !Number.isNaN(r[row]))
    .sort((a, b) => r[a] - r[b] || event[b] - event[a]);
  let atRisk = totalOf(sorted, weights);
  let survival = 1;
  const hazards = sorted.map((row) => {
    const [before, weight] = [survival, weights?.[row] ?? 1];
    survival *= Math.max(0, 1 - (event[row] * weight) / atRisk);
    atRisk -= weight;
    return -Math.log((before + survival) / 2);
  });
  return { sorted, hazards };
}

/** P(the k-th least of n standard normals ≤ z), a binomial tail. Terms beyond 8 standard deviations do not count. */
function orderProbability(k: number, n: number, z: number): number {
  const mean = n * pnorm(z);
  const reach = 8 * Math.sqrt(mean * pnorm(-z)) + 10;
  const [from, to] = [Math.max(k, Math.floor(mean - reach)), Math.min(n, mean + reach)];
  if (k < mean - reach) return 1;
  if (from > to) return 0;
  const [logP, logQ] = [logPnorm(z), logPnorm(-z)];
  let logTerm = lgamma(n + 1) - lgamma(from + 1) - lgamma(n - from + 1) + from * logP + (n - from) * logQ;
  let sum = 0;
  for (let j = from; j <= to; j++) {
    sum += Math.exp(logTerm);
    logTerm += Math.log((n - j) / (j + 1)) + logP - logQ;
  }
  return sum;
}

export function orderQuantile(k: number, n: number, p: number): number {
  let [low, high] = [-8, 8];
  while (high - low > 1e-5) {
    if (orderProbability(k, n, (low + high) / 2) < p) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return (low + high) / 2;
}
