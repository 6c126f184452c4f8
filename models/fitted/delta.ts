/**
 * The delta method on a saved covariance: the variance of an estimate with gradient g is g′Vg.
 *
 * The pitfall: a result has nulls both for a parameter that is held fixed, which adds no variance, and for one that
 * is not identified, whose variance is infinite. Only the first may be read as 0.
 */
import type { Fitted } from "./fitted.ts";
import type { StepGradient } from "./baseline/step-gradient.ts";

export class Delta {
  /** What the standard errors so far have run into. */
  readonly met = { knownMasses: false, noBands: false, unsure: new Set<string>() };
  private readonly fitted: Fitted;
  /** By variable: it adds no variance. */
  private readonly held: readonly boolean[];
  private readonly moving: Int32Array;

  constructor(fitted: Fitted) {
    const { model, result, theta } = fitted;
    this.fitted = fitted;
    this.moving = new Int32Array(fitted.size);
    this.held = model.parameters.map(({ lower, upper }, j) => {
      if (result.parameters[j].se !== null || result.parameters[j].identified === false) return false;
      const isConstrained =
        model.constraints.length > 0 || model.simplices.some(({ start, end }) => start <= j && j < end);
      return isConstrained || theta[j] === lower || theta[j] === upper;
    });
  }

  /** The gradient is over the parameters and then the masses. The answer is NaN if it moves what is not identified. */
  standardError(gradient: Float64Array, steps?: StepGradient): number {
    if (!steps || steps.isEmpty) return this.inVariables(gradient);
    const { size, theta, result } = this.fitted;
    const whole = gradient.slice();
    const own = steps.fold(whole);
    if (Number.isNaN(own)) this.met.noBands = true;
    else if (size > theta.length && !result.massCovariance) this.met.knownMasses = true;
    return Number.isNaN(own) ? NaN : Math.sqrt(this.inVariables(whole) ** 2 + own);
  }

  /** Why a standard error that depends on a baseline may be lacking. */
  get whyNoBands(): string {
    const { inference, baseline } = this.fitted.result;
    const errors = inference?.errors ?? "information";
    if (errors !== "information")
      return `There are no intervals: the fit has ${errors} errors for its parameters, and none for its baseline. Fit without them for intervals that trust the model.`;
    return baseline?.some((each) => each.errors)
      ? "Some intervals are lacking: they need covariances within the baseline, which has too many strata to keep them."
      : "There are no intervals: the baseline's variances could not be found, or would take too long in so many strata.";
  }

  private inVariables(gradient: Float64Array): number {
    const { moving, fitted } = this;
    let [count, isSure] = [0, true];
    for (let j = 0; j < gradient.length; j++) {
      if (gradient[j] === 0 || (j < this.held.length && this.held[j])) continue;
      if (j >= fitted.theta.length && !fitted.result.massCovariance) this.met.knownMasses = true;
      else if (!Number.isNaN(this.between(j, j))) moving[count++] = j;
      else {
        this.met.unsure.add(this.nameOf(j));
        isSure = false;
      }
    }
    if (!isSure) return NaN;
    let variance = 0;
    let size = 0;
    for (let a = 0; a < count; a++) {
      const i = moving[a];
      let across = 0;
      for (let b = 0; b < a; b++) across += this.between(i, moving[b]) * gradient[moving[b]];
      const own = gradient[i] ** 2 * this.between(i, i);
      variance += own + 2 * gradient[i] * across;
      size += own;
    }
    // What a constraint fixes has the variance 0, give or take rounding.
    return Math.abs(variance) <= 1e-15 * size ? 0 : Math.sqrt(variance);
  }

  /** For i ≥ j. */
  private between(i: number, j: number): number {
    const { covariance, massCovariance } = this.fitted.result;
    const first = this.fitted.theta.length;
    if (i < first) return covariance?.[i][j] ?? NaN;
    const mass = i - first;
    if (j < first) return massCovariance?.withParameters[mass][j] ?? NaN;
    return massCovariance?.lower[(mass * (mass + 1)) / 2 + j - first] ?? NaN;
  }

  private nameOf(j: number): string {
    const { model, latents } = this.fitted;
    if (j < model.parameters.length) return model.parameters[j].label;
    const latent = latents.findIndex(({ offset, points }) => offset <= j && j < offset + points.length);
    return `some masses of ${model.latents[latent].name}`;
  }
}
