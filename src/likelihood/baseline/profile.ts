/**
 * A likelihood with its baselines at their maximum, as a function of the parameters and masses alone.
 *
 * Its gradient is the plain one at those jumps. Its Hessian is H + Bᵀ A⁻¹ B, where A is the information on the positive
 * jumps and B their second derivatives with the rest. The inverse of that is the rest's block of the inverse of the whole
 * information, so a solver, the driver and the covariance need never see a jump.
 */
import { checkSize, COARSER, SIZES } from "../../base/limits.ts";
import type { Totals, VisitedPoints } from "../../compile/backend.ts";
import type { DenseMasses } from "../../compile/mass-hessian.ts";
import { addScaled, allFinite, isSame } from "../../numerics/vector.ts";
import type { Request, Sweeper } from "../sweep/sweeper.ts";
import { Information } from "./information.ts";
import { maximiseJumps, workingJumps } from "./maximise.ts";
import type { Steps } from "./steps.ts";
import { StepTerms } from "./terms.ts";
import { Sensitivity } from "./sensitivity.ts";

/** A log-likelihood whose parts are this many times its own size has too few digits left to be a value. */
const CANCELLED = 1e6;

/** Jumps are carried along their tangent only while it changes H by less than this share. */
const TANGENT = 0.5;

interface Best {
  value: number;
  readonly jumps: Float64Array;
  y?: Float64Array;
  /** For each parameter, the derivatives there of the jumps that `information` is on. */
  tangent?: Pick<Sensitivity, "information" | "slopes">;
}

export class BaselineProfile {
  readonly steps: Steps;
  /** From the last sweep with second derivatives. */
  private sensitivity: Sensitivity | undefined;
  /** Shared by the profiles of one sample: whether the jumps have been beyond the arithmetic at any point. */
  private failures = { any: false };
  private readonly sweeper: Sweeper;
  private readonly terms: StepTerms;
  private readonly unit: number;
  private careful = false;
  /** Each maximisation starts from the jumps of the highest point so far. */
  private best: Best;
  private twin: BaselineProfile | undefined;

  /** `unit` is the weight of a typical row. */
  constructor(sweeper: Sweeper, steps: Steps, unit: number) {
    this.sweeper = sweeper;
    this.steps = steps;
    this.unit = unit;
    this.terms = new StepTerms(steps);
    this.best = { value: -Infinity, jumps: steps.jumps.slice() };
  }

  get hasOverflowed(): boolean {
    return this.failures.any;
  }

  /** That of the last `curvature`. Later sweeps leave it as it is. */
  keepSensitivity(): Sensitivity | undefined {
    this.terms.releaseRows();
    return this.sensitivity;
  }

  /**
   * `twin` is a profile of the same likelihood, as on its distinct rows. Under late entry the jumps may have several
   * maxima, so this one goes on from the twin's whenever those are better.
   */
  follow(twin: BaselineProfile): void {
    this.twin = twin;
    twin.failures = this.failures;
  }

  /** The other profile must be on the same rows. */
  startFrom({ best, failures }: BaselineProfile): void {
    this.failures = failures;
    this.best = { value: -Infinity, jumps: best.jumps.slice() };
  }

  /** Sets the jumps for `y`, and gives the log-likelihood there. */
  maximise(y: Float64Array, visited: readonly VisitedPoints[]): number {
    const rival = this.twin?.best;
    if (rival && rival.value > this.best.value) this.best = { ...rival, jumps: rival.jumps.slice() };
    const { steps, terms, best } = this;
    const evaluate = (): number => {
      terms.clear();
      const { value } = this.sweeper.sweep(
        { y, visited, order: 2, withMasses: false, careful: this.careful },
        { terms, isAlone: true },
      );
      if (!Number.isFinite(value) || this.isSound()) return value;
      if (this.careful) return NaN;
      this.careful = true;
      return evaluate();
    };
    this.startAt(y);
    const { value: found, start } = maximiseJumps(terms, evaluate, this.unit);
    const value = terms.size > CANCELLED * (Math.abs(found) + this.unit) ? NaN : found;
    this.failures.any ||= !Number.isFinite(value);
    if (value > best.value && value < Infinity && start) {
      best.value = value;
      best.jumps.set(start);
      [best.y, best.tangent] = [start === steps.jumps ? y.slice() : undefined, undefined];
    }
    return value;
  }

  /** A sweep with second derivatives, at the jumps that `maximise` has set. */
  curvature(request: Request): Totals {
    const { steps, terms } = this;
    const width = request.visited.reduce((count, { points }) => count + points.length, this.sweeper.parameters);
    checkSize(
      "The model has",
      width * steps.values.length,
      "entries between its baseline and the rest",
      SIZES.entries,
      `Round the times. ${COARSER}`,
    );
    terms.clear();
    this.sensitivity = undefined;
    const totals = this.sweeper.sweep(request, { terms, isAlone: false });
    const { parameters } = totals;
    const { rows: all, masses } = totals.second as NonNullable<Totals["second"]>;
    const rows = all.slice(0, parameters * width);
    if (!Number.isFinite(totals.value)) return { ...totals, second: { rows, masses } };

    const information = new Information(terms, workingJumps(steps));
    information.factor();
    const entries = terms.hasCrossInJumps ? steps.values.length : steps.ofJumps;
    this.sensitivity = new Sensitivity(
      steps,
      information,
      all.subarray(width * width, (width + entries) * width),
      width,
    );
    const added = this.sensitivity.addedCurvature();
    const { best, sensitivity } = this;
    if (sensitivity.hasSlopes && width === parameters && !this.sweeper.basis && best.y && isSame(best.y, request.y))
      best.tangent = { information, slopes: sensitivity.slopes };
    for (let a = 0; a < width; a++) {
      for (let b = a; b < width; b++) {
        const entry = added[a * width + b];
        if (a >= parameters)
          (masses as DenseMasses).upper[(a - parameters) * (width - parameters) + b - parameters] += entry;
        else rows[a * width + b] += entry;
        if (a < b && b < parameters) rows[b * width + a] += entry;
      }
    }
    return { ...totals, second: { rows, masses } };
  }

  private startAt(y: Float64Array): void {
    const { steps, best } = this;
    steps.set(best.jumps);
    if (!best.tangent || !best.y) return;
    const [{ information, slopes }, from] = [best.tangent, best.y];
    const { working, size } = information;
    const change = new Float64Array(size);
    slopes.forEach((ofJumps, j) => addScaled(change, y[j] - from[j], ofJumps));
    if (!information.cumulative(change).every((sum, k) => Math.abs(sum) < TANGENT * steps.values[working[k]])) return;
    // What one jump cannot give up is taken from the next in its stratum, so that H itself follows the tangent.
    for (let k = 0, owed = 0; k < size; k++) {
      const jump = steps.jumps[working[k]];
      const wanted = change[k] + (jump === steps.values[working[k]] ? 0 : owed);
      const taken = Math.max(wanted, -TANGENT * jump);
      steps.jumps[working[k]] += taken;
      owed = wanted - taken;
    }
    steps.set(steps.jumps);
  }

  private isSound(): boolean {
    const { gradient, ground, steps } = this.terms;
    return [gradient, ground].every((values) =>
      [0, steps.ofJumps].every((first) => allFinite(values.subarray(first, first + steps.count))),
    );
  }
}
