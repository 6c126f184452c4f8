/**
 * An estimate's gradient in the values of the baselines, at any times and in any strata, and what that adds to its variance.
 * Between two knots H is taken as a straight line plus a Brownian bridge, so that its variance is interpolated linearly.
 */
import type { BaselineErrors } from "../../../src/result/result.ts";
import type { StepFunction } from "./step-function.ts";

interface Knot {
  readonly curve: StepFunction;
  readonly errors: BaselineErrors;
  readonly knot: number;
  readonly by: number;
}

/** With the parameters and masses known. `a` must not come after `b`. NaN where the result does not have it. */
function covarianceOf(a: Omit<Knot, "by">, b: Omit<Knot, "by">): number {
  const { variances, carried, covariances } = b.errors;
  const [i, j, first] = [a.curve.offset + a.knot, b.curve.offset + b.knot, b.curve.offset];
  if (i === j) return variances[b.knot];
  if (covariances) return covariances[(j * (j + 1) - first * (first + 1)) / 2 + i];
  if (!carried) return NaN;
  if (a.curve !== b.curve) return 0;
  let covariance = variances[a.knot];
  for (let k = a.knot; k < b.knot; k++) covariance *= carried[k];
  return covariance;
}

/** The derivatives of some figure in H after each of a curve's first jumps. They are found only when they are needed. */
export interface JumpSlopes {
  readonly curve: StepFunction;
  inJumps(): Float64Array;
}

/** The variance of Σ by · H over some knots, which are in order. */
function varianceOf(knots: readonly Knot[]): number {
  let [variance, earlier] = [0, 0];
  knots.forEach((b, j) => {
    const { carried, covariances, variances } = b.errors;
    if (covariances || !carried) {
      for (let i = 0; i <= j; i++) variance += (i === j ? 1 : 2) * knots[i].by * b.by * covarianceOf(knots[i], b);
      return;
    }
    // Each covariance is a product along the curve, so one running sum holds those with all the earlier knots.
    if (knots[j - 1]?.curve !== b.curve) earlier = 0;
    else for (let k = knots[j - 1].knot; k < b.knot; k++) earlier *= carried[k];
    variance += b.by * (b.by * variances[b.knot] + 2 * earlier);
    earlier += b.by * variances[b.knot];
  });
  return variance;
}

export class StepGradient {
  /** By stratum and jump: the derivative in H just after it. */
  private readonly terms = new Map<StepFunction, Map<number, number>>();
  /** Multiples of whole gradients. Many rows share a few of them, so they are summed before they are spread over the jumps. */
  private readonly wholes = new Map<JumpSlopes, number>();

  get isEmpty(): boolean {
    return this.terms.size === 0 && this.wholes.size === 0;
  }

  clear(): void {
    if (this.terms.size > 0) this.terms.clear();
    if (this.wholes.size > 0) this.wholes.clear();
  }

  /** H is not estimated before its first jump, nor after an infinite one. */
  add(curve: StepFunction, jump: number, by: number): void {
    if (by === 0 || jump < 0 || jump >= curve.count) return;
    const own = this.terms.get(curve) ?? new Map<number, number>();
    this.terms.set(curve, own.set(jump, (own.get(jump) ?? 0) + by));
  }

  addJumps(slopes: JumpSlopes, by: number): void {
    if (by !== 0) this.wholes.set(slopes, (this.wholes.get(slopes) ?? 0) + by);
  }

  addAll(other: StepGradient, by: number): void {
    other.wholes.forEach((times, slopes) => this.addJumps(slopes, by * times));
    for (const [curve, own] of other.terms) for (const [jump, slope] of own) this.add(curve, jump, by * slope);
  }

  /**
   * Adds to `gradient` what moves with the parameters and masses through the jumps, and gives the variance that is left
   * with those known. That is NaN if the result does not keep enough.
   */
  fold(gradient: Float64Array): number {
    this.spread();
    const knots: Knot[] = [];
    let variance = 0;
    for (const [curve, own] of [...this.terms].sort(([a], [b]) => a.offset - b.offset)) {
      const { errors } = curve.saved;
      if (!errors) return NaN;
      const parts = [...own].sort(([a], [b]) => a - b).map(([jump, by]) => ({ ...curve.among(jump), by }));
      const weights = new Map<number, number>();
      let before = 0;
      parts.forEach(({ knot, share, by }, k) => {
        weights.set(knot, (weights.get(knot) ?? 0) + by * (1 - share));
        if (parts[k - 1]?.knot !== knot) before = 0;
        if (share === 0) return;
        weights.set(knot + 1, (weights.get(knot + 1) ?? 0) + by * share);
        const [low, high] = [knot, knot + 1].map((each) => ({ curve, errors, knot: each }));
        const rise = errors.variances[knot] + errors.variances[knot + 1] - 2 * covarianceOf(low, high);
        variance += by * (1 - share) * (by * share + 2 * before) * rise;
        before += by * share;
      });
      for (const [knot, by] of weights) {
        errors.slopes.forEach((slopes, j) => (gradient[j] += by * slopes[knot]));
        knots.push({ curve, errors, knot, by });
      }
      // One value needs no covariance.
      if (this.terms.size === 1 && parts.length === 1) {
        const [{ knot, share, by }] = parts;
        return by * by * ((1 - share) * errors.variances[knot] + (share && share * errors.variances[knot + 1]));
      }
    }
    return Math.max(variance + varianceOf(knots), 0);
  }

  private spread(): void {
    const totals = new Map<StepFunction, Float64Array>();
    for (const [whole, by] of this.wholes) {
      const [total, slopes] = [totals.get(whole.curve) ?? new Float64Array(whole.curve.count), whole.inJumps()];
      for (let k = 0; k < slopes.length; k++) total[k] += by * slopes[k];
      totals.set(whole.curve, total);
    }
    this.wholes.clear();
    for (const [curve, total] of totals) total.forEach((by, jump) => this.add(curve, jump, by));
  }
}
