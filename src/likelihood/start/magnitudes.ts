/** Random ways to read one number off a few rows. Entries that are not finite are passed over. */
import type { Random } from "../../numerics/random.ts";

const mean = (values: Float64Array): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const centred = (values: Float64Array): Float64Array => {
  const centre = mean(values);
  return values.map((value) => value - centre);
};
const rootMeanSquare = (values: Float64Array): number => Math.sqrt(mean(values.map((value) => value * value)));

export const randomSign = (random: Random): number => (random.uniform() < 0.5 ? -1 : 1);

/** A factor about 1, whose logarithm has this standard deviation. */
export const randomFactor = (random: Random, spread: number): number => Math.exp(spread * random.normal());

/** One of the values, their mean, or a place beyond them, as a threshold has. */
export function placeAmong(all: Float64Array, random: Random): number {
  const values = all.filter(Number.isFinite);
  const choice = random.uniform();
  if (choice < 0.5) return values[random.below(values.length)];
  if (choice < 0.7) return mean(values);
  const gap = rootMeanSquare(centred(values)) * randomFactor(random, 1.5) * 0.2;
  return choice < 0.9 ? Math.min(...values) - gap : Math.max(...values) + gap;
}

/**
 * A coefficient c for which c · `by` is like `wanted`: by least squares, by matching their sizes, or in one row.
 * With `isCentred`, only their variation must match, since an intercept makes up the rest.
 */
export function coefficient(wanted: Float64Array, by: Float64Array, isCentred: boolean, random: Random): number {
  const isUsable = (_: number, row: number): boolean => Number.isFinite(wanted[row] + by[row]);
  const [t, k] = [wanted, by].map((values) => (isCentred ? centred(values.filter(isUsable)) : values.filter(isUsable)));
  const leastSquares = mean(t.map((value, row) => value * k[row])) / rootMeanSquare(k) ** 2;
  const choice = random.uniform();
  if (choice < (isCentred ? 0.6 : 0.3)) return leastSquares;
  const row = random.below(t.length);
  const inOneRow = !isCentred && choice > 0.6 ? Math.abs(t[row] / k[row]) : NaN;
  return (
    Math.sign(leastSquares) * (inOneRow > 0 && inOneRow < Infinity ? inOneRow : rootMeanSquare(t) / rootMeanSquare(k))
  );
}
