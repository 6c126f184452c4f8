/** The points at which a replicate's distribution is read. Its masses lie on other points than the estimate's. */
import { countBelow } from "../../src/numerics/sorted.ts";

/** Every replicate is kept at every point of a band, so a band has about this many points at most. */
export const MOST_BANDED = 500;

/** All the steps, or if they are many, the first, the last, and those that pass each of equal parts of probability. */
export function bandedSteps(cumulative: readonly number[]): number[] {
  const all = [...cumulative.keys()];
  if (all.length <= MOST_BANDED) return all;
  const part = (k: number): number => Math.floor(MOST_BANDED * cumulative[k]);
  return all.filter((k) => k === 0 || k === all.length - 1 || part(k) > part(k - 1));
}

/** The total of the masses up to and including each. It is exactly 1 from the last positive mass on. */
export function cumulated(masses: ArrayLike<number>): number[] {
  let sum = 0;
  return Array.from(masses, (mass) => (sum += mass)).map((part) => part / sum);
}

/** Moves each mass to the two `targets` beside its point, in the shares that keep the mean. Both lists ascend. */
export function pooled(points: Float64Array, masses: Float64Array, targets: Float64Array): Float64Array {
  const sums = new Float64Array(targets.length);
  masses.forEach((mass, j) => {
    if (mass === 0) return;
    const above = Math.min(countBelow(targets, points[j]), targets.length - 1);
    const share = above > 0 ? Math.max(0, (targets[above] - points[j]) / (targets[above] - targets[above - 1])) : 0;
    if (share > 0) sums[above - 1] += share * mass;
    sums[above] += (1 - share) * mass;
  });
  return sums;
}
