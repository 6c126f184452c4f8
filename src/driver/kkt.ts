/**
 * The KKT residual: the largest of the move of a projected gradient step on the Lagrangian, the distance by which a
 * constraint is broken, and the lesser of each inequality's slack and multiplier. Any multipliers of the right sign
 * that make it small are a proof, so a solver's need no trust.
 *
 * The pitfall: it is small wherever f is flat. That includes a saddle, and the way to infinity.
 */
import { mapped } from "../numerics/v8-shapes.ts";
import { addScaled, allFinite, maxAbs } from "../numerics/vector.ts";
import type { Problem, Quadratic } from "../problem/problem.ts";
import { project, projectedStep, type Tangent, tangentOf, violationOf } from "./projection.ts";
import { centre } from "../numerics/simplex.ts";

/** A point within the bounds and simplices, examined to first order. */
export interface Point {
  readonly x: Float64Array;
  readonly value: number;
  readonly tangents: readonly Tangent[];
  /** In the constraints' own units. */
  readonly multipliers: Float64Array;
  /** Of the Lagrangian, centred in each simplex: at an optimum, a zero mass's entry is its multiplier. */
  readonly gradient: Float64Array;
  readonly violation: number;
  /** Infinity where f or its gradient is not defined. */
  readonly kkt: number;
  /** The second derivatives of f here, if the solver has already asked for them. */
  readonly expansion?: Expansion;
}

export interface Expansion {
  readonly working: Int32Array;
  readonly quadratic: Quadratic;
}

/** Keeps the `offered` multipliers if they meet the tolerance, and otherwise looks for better ones. */
export function examine(problem: Problem, x: Float64Array, offered?: Float64Array, tolerance = 0): Point {
  const slopes = centre(problem.simplices, x, problem.gradient(x).slice());
  const value = problem.value(x);
  const tangents = mapped(problem.constraints, (constraint) => tangentOf(problem, constraint, x));
  const violation = Math.max(0, ...tangents.map(violationOf));

  const judge = (multipliers: Float64Array): Point => {
    const gradient = tangents.length > 0 ? slopes.slice() : slopes;
    let kkt = violation;
    tangents.forEach((tangent, i) => {
      const pull = multipliers[i] * tangent.scale;
      addScaled(gradient, pull, tangent.gradient);
      if (!tangent.equality) kkt = Math.max(kkt, Math.min(pull, -tangent.value - tangent.rounding));
    });
    kkt = Math.max(kkt, maxAbs(projectedStep(problem, x, gradient)));
    if (!Number.isFinite(value) || Number.isNaN(kkt)) kkt = Infinity;
    return { x, value, tangents, multipliers, gradient, violation, kkt };
  };

  const usable = offered?.length === tangents.length && allFinite(offered);
  const given = judge(
    Float64Array.from(tangents, ({ equality }, i) => (usable && (equality || offered[i] > 0) ? offered[i] : 0)),
  );
  if (tangents.length === 0 || given.kkt <= tolerance || given.kkt === Infinity) return given;
  // Counting a broken constraint as just met keeps the linearised constraints consistent.
  const met = tangents.map((tangent) => ({
    ...tangent,
    value: tangent.equality ? 0 : Math.min(0, tangent.value + tangent.rounding),
  }));
  // From the offered multipliers it is a few steps, and from 0 one for each constraint. But huge ones bring their rounding.
  const pulls = given.multipliers.map((multiplier, i) => multiplier * tangents[i].scale);
  const start = 1e-12 * maxAbs(pulls) < tolerance ? pulls : undefined;
  const own = judge(project(problem, x, slopes, met, 0, start).multipliers.map((pull, i) => pull / tangents[i].scale));
  return own.kkt <= given.kkt || !usable ? own : given;
}

/** f at the nearest point that meets the active constraints exactly, to first order. */
export function levelOf({ value, tangents, multipliers }: Point): number {
  return tangents.reduce(
    (sum, { value, scale }, i) => (Math.abs(value) <= 1e-6 ? sum + multipliers[i] * scale * value : sum),
    value,
  );
}

/** How much f may differ by rounding alone between the point and y. */
export function noiseOf(point: Point, y = point.x): number {
  let terms = 1 + Math.abs(point.value);
  for (let j = 0; j < y.length; j++) {
    if (y[j] === point.x[j]) continue;
    let slope = Math.abs(point.gradient[j]);
    point.tangents.forEach(({ gradient, scale }, i) => (slope += Math.abs(point.multipliers[i] * scale * gradient[j])));
    // Only a part, so that a long step down a slope that soon levels out still counts.
    if (slope < Infinity) terms += 0.1 * slope * Math.abs(y[j]);
  }
  return 2e-14 * terms;
}

/** The size of a sensible change in a variable whose value is x. */
export function reachOf(x: number): number {
  return Math.max(1, Math.abs(x));
}

/** The largest move of a step from x, each as a share of its variable's reach. */
export function relativeSize(x: Float64Array, step: Float64Array): number {
  let most = 0;
  for (let j = 0; j < x.length; j++) if (step[j] !== 0) most = Math.max(most, Math.abs(step[j]) / reachOf(x[j]));
  return most;
}
