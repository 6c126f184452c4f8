/**
 * Levenberg–Marquardt steps with the exact Hessian, for a likelihood that is nonlinear in its parameters.
 *
 * A step is measured by how much it changes each of the model's parameters relative to that parameter's present size.
 * The information would be the wrong measure: it vanishes as a rate grows or a component fades, and so invites the
 * very leap from which there is no way back.
 *
 * A straight step soon leaves the floor of a curved valley. So one that gains too little is not shortened at once:
 * a few shorter steps from its end, each with the Hessian there, first bring it back down, and the whole is judged.
 */
import { maxAbs } from "../../src/numerics/vector.ts";
import type { Axes, Problem } from "../../src/problem/problem.ts";
import { dampedStep, type DampedStep, Metric } from "./damped-step.ts";
import type { Merit } from "./merit.ts";
import { advance, expand, isSmooth, type Point } from "./point.ts";

/** Shares of the gain that the model promised. */
const SHARE = { sufficient: 0.01, poor: 0.25, good: 0.75 };
/** The radius goes beyond the `usual` only while the model's promise is right to within `EXACT` of itself. */
const RADIUS = { first: 0.1, usual: 0.5, least: 1e-10, most: 100 };
const EXACT = 0.01;
/** How many corrections a step may have, and the length of each as a share of the step's. */
const CORRECTIONS = { most: 4, length: 0.25 };
/** A parameter near 0 is measured against this share of its span, so that it can change sign. */
const LEAST_SCALE = 0.3;

export class DampedSearch {
  private radius: number | undefined;
  private readonly problem: Problem;
  private readonly axes: Axes;
  private readonly merit: Merit;
  private readonly gradients: readonly Float64Array[];
  /** They cost a sweep, so they are measured again only after a damped step. */
  private spans: Float64Array | undefined;
  /** What rounding the parameters does to a row's log-likelihood. It is large where a curve fits all but exactly. */
  private rounding = 0;

  constructor(problem: Problem, axes: Axes, merit: Merit) {
    this.problem = problem;
    this.axes = axes;
    this.merit = merit;
    this.gradients = axes.gradients();
  }

  /** Undefined if no step is an improvement. */
  next(point: Point): Point | undefined {
    const metric = this.metricAt(point);
    const noise = this.noise(point);
    this.radius ??= this.firstRadius(point, metric);
    while (this.radius > RADIUS.least) {
      const step = dampedStep(this.problem, point, metric, this.radius);
      if (!step) break;
      if (step.isDamped) this.spans = undefined;
      const share = (end: Point): number =>
        (point.quadratic.value - end.quadratic.value + noise) / (step.promise + noise);
      let end = this.reach(point, step);
      const straight = end ? share(end) : 0;
      end &&= this.corrected(end, metric, step.length * CORRECTIONS.length, share);
      const gained = end ? share(end) : 0;
      if (!(gained >= SHARE.poor)) this.radius = step.length / 2;
      else if (gained >= SHARE.good) {
        const most = Math.abs(straight - 1) < EXACT ? RADIUS.most : RADIUS.usual;
        this.radius = Math.min(most, Math.max(this.radius, 2 * step.length));
      }
      if (gained >= SHARE.sufficient) return end;
    }
    this.radius = RADIUS.first;
    return undefined;
  }

  /** A change of f that may be rounding error alone. */
  noise(point: Point): number {
    return this.merit.noise(point) + this.rounding;
  }

  /** A good start keeps Newton's own step. */
  private firstRadius(point: Point, metric: Metric): number {
    return dampedStep(this.problem, point, metric, RADIUS.usual)?.isDamped ? RADIUS.first : RADIUS.usual;
  }

  private metricAt({ x }: Point): Metric {
    const spans = (this.spans ??= this.axes.spans(x));
    const sizes = this.axes.sizes(x);
    this.rounding = Number.EPSILON * maxAbs(sizes.map((size, j) => (spans[j] > 0 ? size / spans[j] : 0)));
    const scales = sizes.map((size, j) => Math.max(size, LEAST_SCALE * spans[j]) || 1);
    return new Metric(this.gradients, scales);
  }

  private corrected(from: Point, metric: Metric, first: number, share: (point: Point) => number): Point {
    let [best, radius] = [from, first];
    for (let k = 0; k < CORRECTIONS.most && share(best) < SHARE.good; k++) {
      const step = dampedStep(this.problem, best, metric, radius);
      if (!step) break;
      const end = this.reach(best, step);
      if (end && end.quadratic.value < best.quadratic.value) best = end;
      else radius = step.length / 4;
    }
    return best;
  }

  private reach(from: Point, { direction }: DampedStep): Point | undefined {
    const end = expand(this.problem, advance(this.problem, from, direction, 1), from.multipliers);
    return end && isSmooth(this.problem, end) ? end : undefined;
  }
}
