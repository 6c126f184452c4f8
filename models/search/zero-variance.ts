/**
 * A random effect's standard deviation at 0.
 *
 * The likelihood is even in it, so its slope there is 0 whether that is a maximum or a saddle, and only the curvature
 * tells which. The effect's correlations are then lost, although their signs decide whether it would pay to leave 0.
 */
import { varianceComponentsOf, type VarianceComponents } from "../../src/binding/variance-components.ts";
import type { PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { reducedSupport } from "../../src/problem/objective.ts";
import type { Run } from "./run.ts";

type Subject = Pick<PreparedLikelihood, "bound" | "likelihood">;

/** Log-likelihoods that are closer than this are the same. */
const SAME = 1e-7;
/** The first step from 0 is the one that would gain this much, if the likelihood were quadratic. */
const FIRST_GAIN = 0.5;
/** A deviation is tried at 0 if its curvature says that this would cost less than about so much. */
const NEAR = 1e-3;
const MOST_SHRINKS = 8;

export class ZeroVariance {
  readonly components: VarianceComponents;
  private readonly subject: Subject;
  /** The scales that may be exactly 0. */
  private readonly closed: readonly number[];

  constructor(subject: Subject) {
    this.subject = subject;
    this.components = varianceComponentsOf(subject.bound);
    this.closed = this.components.scales.flatMap(({ parameter, vanishesAt }) =>
      vanishesAt === 0 && !subject.bound.model.parameters[parameter].strictLower ? [parameter] : [],
    );
  }

  /** The correlations that do not matter at `y`, as a deviation is 0 or another correlation is on its bound. */
  lostCorrelations(y: Float64Array): number[] {
    const { likelihood, bound } = this.subject;
    const { correlations } = this.components;
    const atEnd = correlations.filter((j) => Math.abs(y[j]) === bound.model.parameters[j].upper);
    const others = correlations.filter((j) => this.closed.some((k) => y[k] === 0) || atEnd.some((k) => k !== j));
    const height = others.length > 0 ? likelihood.value(y) : NaN;
    return others.filter((j) => Math.abs(likelihood.value(y.with(j, y[j] > 0 ? -0.5 : 0.5)) - height) <= SAME);
  }

  /** The optimum with 0 for each deviation that only rounding keeps from it, if there is one. No slope pushes it there. */
  rounded({ y, height, posed: { problem, factor }, solution: { x, survey } }: Run): Float64Array | undefined {
    const isNear = (j: number): boolean =>
      !!survey && Math.abs(factor * survey.hessian().diagonal[j]) * (x[j] - problem.lower[j]) ** 2 < NEAR;
    const point = this.closed
      .filter((j) => y[j] > 0 && isNear(j))
      .reduce(
        (soFar, j) => (this.subject.likelihood.value(soFar.with(j, 0)) >= height - SAME ? soFar.with(j, 0) : soFar),
        y,
      );
    return point === y ? undefined : point;
  }

  /** A higher point than `y`, if that is a saddle with a deviation at 0. The parameters in `held` do not move. */
  offSaddle(y: Float64Array, held: readonly number[] = []): Float64Array | undefined {
    const { likelihood, bound } = this.subject;
    const zeros = this.closed.filter((j) => y[j] === 0 && !held.includes(j));
    if (zeros.length === 0) return undefined;
    const corners = this.lostCorrelations(y)
      .filter((j) => !held.includes(j))
      .reduce(
        (points, j) => {
          const { lower, upper } = bound.model.parameters[j];
          return points.flatMap((point) => [lower, upper].map((end) => point.with(j, 0.999 * end)));
        },
        [y],
      );
    const height = likelihood.value(y);
    for (const corner of corners) {
      for (const step of this.ascents(corner, zeros)) {
        for (let k = 0; k < MOST_SHRINKS; k++) {
          const point = corner.map((value, j) => value + (step.get(j) ?? 0) / 3 ** k);
          const isInside = zeros.every((j) => point[j] <= bound.model.parameters[j].upper);
          if (isInside && likelihood.value(point) > height + SAME) return point;
        }
      }
    }
    return undefined;
  }

  /** Steps in one or two of `zeros` along which the likelihood starts to rise. */
  private *ascents(y: Float64Array, zeros: readonly number[]): Generator<ReadonlyMap<number, number>> {
    const { likelihood } = this.subject;
    const { gradient, rows } = likelihood.curvature(y, reducedSupport(y, likelihood.parameters));
    const second = (a: number, b: number): number => rows[a * gradient.length + b];
    const unit = (j: number): number => Math.sqrt((2 * FIRST_GAIN) / Math.abs(second(j, j)));
    for (const a of zeros) {
      if (second(a, a) > 0 || gradient[a] * unit(a) > Math.sqrt(SAME)) yield new Map([[a, unit(a)]]);
      for (const b of zeros.filter((other) => other < a))
        if (second(a, b) * unit(a) * unit(b) > 2 * FIRST_GAIN) yield new Map([a, b].map((j) => [j, unit(j)]));
    }
  }
}
