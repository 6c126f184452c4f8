/** log L = Σ weight · (log Σ kernel · masses − log Σ given · masses), with its exact derivatives. */
import type { Sample } from "../binding/sample.ts";
import { allFinite, scatter, indicesBelow, areSameIndices, isSame } from "../numerics/vector.ts";
import type { Basis } from "../problem/basis.ts";
import type { Curvature, Smooth } from "../problem/objective.ts";
import type { Expectation } from "../problem/problem.ts";
import { ClusterSum } from "./clusters/cluster-sum.ts";
import { expectation } from "./e-step.ts";
import type { Kernels, Order } from "./kernel.ts";
import { squaredScores } from "./squared-scores.ts";
import type { Totals, VisitedPoints } from "../compile/backend.ts";
import { Sweeper } from "./sweep/sweeper.ts";
import { visitedPointsOf } from "./sweep/visited-points.ts";
import { BaselineProfile } from "./baseline/profile.ts";
import type { Sensitivity } from "./baseline/sensitivity.ts";

/** What is known at the last point. */
interface Known {
  readonly y: Float64Array;
  value?: number;
  /** The log-likelihood at which the jumps of a baseline were left, once they have been set for this point. */
  profile?: number;
  /** Its entries for the masses may be absent or partial. */
  inParameters?: Float64Array;
  gradient?: Float64Array;
  curvature?: Curvature & { readonly working: Int32Array };
}

export class Likelihood implements Smooth {
  readonly sample: Sample;
  readonly kernels: Kernels;
  readonly parameters: number;
  readonly sweeper: Sweeper;
  readonly sums: Sweeper["sums"];
  readonly loadings: Sweeper["loadings"];
  /** Set once an infinite end has made a derivative 0 · Inf. */
  careful = false;
  /** Absent for one predictor and a scale at most, as in a plain regression, where Newton's steps need no more. */
  readonly squaredScores: Smooth["squaredScores"];
  /** With a baseline, every value and derivative is that of the likelihood at its best jumps. */
  readonly baseline: BaselineProfile | undefined;
  /** Absent with a baseline, which has no M-step here. */
  readonly expect: Smooth["expect"];
  private known: Known | undefined;

  constructor(kernels: Kernels, sample: Sample, parameters: number, basis?: Basis) {
    this.sample = sample;
    this.kernels = kernels;
    this.parameters = parameters;
    this.sweeper = new Sweeper(kernels, sample, parameters, basis);
    this.sums = this.sweeper.sums;
    this.loadings = this.sweeper.loadings;
    const { steps } = this.sweeper;
    this.baseline = steps && new BaselineProfile(this.sweeper, steps, sample.rows.totalWeight / sample.rows.count);
    this.expect = steps ? undefined : (y) => this.expectation(y);
    this.squaredScores =
      kernels[0].variables.filter(({ step }) => !step).length > 2 ? (y) => squaredScores(this, y) : undefined;
  }

  inBasis(basis: Basis): Likelihood {
    return this.onSameRows(this.sample, basis);
  }

  /** The same likelihood, on a quadrature of its own. */
  withFineness(fineness: number): Likelihood {
    return this.onSameRows({ ...this.sample, fineness });
  }

  /** Takes the jumps and the clusters' rules of the same likelihood on another quadrature, as its first guesses. */
  startFrom({ baseline, sums }: Likelihood): void {
    if (baseline) this.baseline?.startFrom(baseline);
    this.sums.forEach((sum, k) => sum instanceof ClusterSum && sum.startFrom(sums[k] as ClusterSum));
  }

  value(y: Float64Array): number {
    return (this.at(y).value ??= this.settle(y) ?? this.sweep(y, this.positive(y), 0, false).value);
  }

  gradient(y: Float64Array): Float64Array {
    const known = this.at(y);
    if (known.gradient) return known.gradient;
    const { latents } = this.sample;
    const positive = this.positive(y);
    const isSparse = positive.some(({ points }, k) => 2 * points.length < latents[k].points.length);
    if (!isSparse && !known.inParameters) {
      const { value, gradient } = this.totals(
        y,
        visitedPointsOf(latents, y, () => true),
        1,
        true,
      );
      known.value = value;
      return (known.gradient = gradient);
    }
    known.inParameters ??= this.totals(y, positive, 1, false).gradient;
    const gradient = new Float64Array(y.length);
    gradient.set(known.inParameters.subarray(0, this.parameters));
    // A mass's derivative needs the other latents only where they have mass, and no derivatives of the kernel.
    latents.forEach(({ offset, points }, latent) => {
      const visited = visitedPointsOf(latents, y, (variable, k) => k === latent || y[variable] > 0);
      const totals = this.sweep(y, visited, 0, true);
      const from = this.parameters + visited[latent].position;
      gradient.set(totals.gradient.subarray(from, from + points.length), offset);
      known.value ??= totals.value;
    });
    return (known.gradient = gradient);
  }

  curvature(y: Float64Array, working: Int32Array): Curvature {
    const known = this.at(y);
    if (known.curvature && areSameIndices(known.curvature.working, working)) return known.curvature;
    const isWorking = scatter(new Float64Array(working.length).fill(1), working, y.length);
    const { value, gradient, second } = this.totals(
      y,
      visitedPointsOf(this.sample.latents, y, (j) => isWorking[j] > 0),
      2,
      true,
    );
    const { rows, masses } = second as NonNullable<Totals["second"]>;
    known.value = value;
    known.inParameters = gradient;
    if (working.length === y.length) known.gradient = gradient;
    known.curvature = { value, gradient, rows, masses: [masses], working: working.slice() };
    return known.curvature;
  }

  /** As `curvature` over the positive masses, but with the masses held, so that all their entries are 0. */
  curvatureInParameters(y: Float64Array): Pick<Curvature, "gradient" | "rows"> {
    if (y.length === this.parameters) return this.curvature(y, indicesBelow(y.length));
    const { value, gradient, second } = this.totals(y, this.positive(y), 2, false);
    this.at(y).value = value;
    return { gradient, rows: (second as NonNullable<Totals["second"]>).rows };
  }

  /** For each of `sums`, the logarithm of each row's sum. */
  rowLogs(y: Float64Array, visited: readonly VisitedPoints[] = this.positive(y)): Float64Array[] {
    this.settle(y);
    return this.sums.map((sum) => {
      const logs = new Float64Array(this.sample.rows.count);
      sum.sweep(y, visited, 0, false, (block) => logs.set(block.logs.subarray(0, block.count), block.from));
      return logs;
    });
  }

  positive(y: Float64Array): VisitedPoints[] {
    return visitedPointsOf(this.sample.latents, y, (variable) => y[variable] > 0);
  }

  /** Sets the jumps of any baseline for `y`, as whatever sweeps a sum by itself must do first. Gives the log-likelihood there. */
  settle(y: Float64Array): number | undefined {
    return this.baseline && (this.at(y).profile ??= this.baseline.maximise(y, this.positive(y)));
  }

  /** Undefined without a baseline. `working` is as for `curvature`. */
  sensitivity(y: Float64Array, working: Int32Array): Sensitivity | undefined {
    return this.baseline && (this.curvature(y, working), this.baseline.keepSensitivity());
  }

  private onSameRows(sample: Sample, basis?: Basis): Likelihood {
    const other = new Likelihood(this.kernels, sample, this.parameters, basis);
    other.startFrom(this);
    return other;
  }

  private expectation(y: Float64Array): Expectation {
    const quick = expectation(this, y, this.careful);
    return this.careful || !Number.isFinite(quick.value) || allFinite(quick.hessian)
      ? quick
      : expectation(this, y, true);
  }

  private at(y: Float64Array): Known {
    if (!this.known || !isSame(this.known.y, y)) this.known = { y: y.slice() };
    return this.known;
  }

  private totals(y: Float64Array, visited: readonly VisitedPoints[], order: Order, withMasses: boolean): Totals {
    const isSound = ({ gradient, second }: Totals): boolean =>
      allFinite(gradient) && (!second || allFinite(second.rows));
    const quick = this.sweep(y, visited, order, withMasses);
    if (this.careful || !Number.isFinite(quick.value) || isSound(quick)) return quick;
    this.careful = true;
    const careful = this.sweep(y, visited, order, withMasses);
    this.careful = isSound(careful);
    return careful;
  }

  private sweep(y: Float64Array, visited: readonly VisitedPoints[], order: Order, withMasses: boolean): Totals {
    const request = { y, visited, order, withMasses, careful: this.careful };
    if (!this.baseline) return this.sweeper.sweep(request);
    const profile = this.settle(y) as number;
    const totals = order === 2 ? this.baseline.curvature(request) : this.sweeper.sweep(request);
    if (!Number.isFinite(profile)) totals.value = profile;
    return totals;
  }
}
