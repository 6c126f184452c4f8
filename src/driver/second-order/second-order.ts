/** A point to second order, from one sweep. Polishing and the covariance share it, with its factorisations. */
import type { Posed } from "../../problem/pose.ts";
import type { Problem } from "../../problem/problem.ts";
import { type Expansion, type Point, reachOf } from "../kkt.ts";
import { type Axis, axesAt } from "./axes.ts";
import { faceOf } from "./face.ts";
import { type Hessian, hessianOf } from "./hessian.ts";
import { type Curvature, curvatureOn } from "./reduced-hessian.ts";

/** The most variables that are factored. */
export const MOST_DENSE = 4000;
/** The distance within which a constraint is active. */
export const TOUCHING = 1e-8;
/** A multiplier below this is zero. */
const SLACK = 1e-7;
const MOST_ZERO_MASSES = 1000;

export interface Survey {
  readonly posed: Posed;
  readonly point: Point;
  readonly axes: readonly Axis[];
  /** The variables that are on no bound. */
  readonly inside: readonly number[];
  /** Those on a bound that does not hold them back, the keenest to leave first. */
  readonly loose: readonly number[];
  /** The active constraints, and those of them that hold the point back. */
  readonly touching: readonly number[];
  readonly binding: readonly number[];
  /** The multiplier of a variable's bound: negative if it wants to leave. */
  pressure(variable: number): number;
  /** Factored unless it has more than `mostDense` variables. */
  hessian(mostDense?: number): Hessian;
  /** On the face that frees the `released` variables from their bounds and holds the `active` constraints. */
  curvature(released: readonly number[], active: readonly number[], mostDense?: number): Curvature;
}

export function surveyAt(posed: Posed, point: Point): Survey {
  const { problem } = posed;
  const { lower, upper, size } = problem;
  const { x, tangents, multipliers } = point;
  const pressure = (j: number): number => (x[j] === lower[j] ? 1 : -1) * point.gradient[j] * reachOf(x[j]);
  const inside: number[] = [];
  let loose: number[] = [];
  for (let j = 0; j < size; j++) {
    if (x[j] > lower[j] && x[j] < upper[j]) inside.push(j);
    else if (lower[j] < upper[j] && pressure(j) <= SLACK) loose.push(j);
  }
  loose = loose
    .sort((a, b) => pressure(a) - pressure(b))
    .filter((j, rank) => j < problem.parameters || rank < MOST_ZERO_MASSES);
  const touching = [...tangents.keys()].filter(
    (i) => tangents[i].equality || tangents[i].value + tangents[i].rounding >= -TOUCHING,
  );
  const binding = touching.filter((i) => tangents[i].equality || multipliers[i] * tangents[i].scale > SLACK);

  const expansion = expansionAt(problem, point, [...Array(problem.parameters).keys(), ...inside, ...loose]);
  const axes = axesAt(posed, x);
  const hessians = new Map<boolean, Hessian>();
  const hessian = (mostDense = MOST_DENSE): Hessian => {
    const dense = inside.length <= mostDense;
    return remember(hessians, dense, () => hessianOf(posed, expansion, dense));
  };
  const curvatures = new Map<string, Curvature>();
  const curvature: Survey["curvature"] = (released, active, mostDense) => {
    const second = hessian(mostDense);
    return remember(curvatures, [released, active, second.dense].join("|"), () => {
      const movable = [...inside, ...released].sort((a, b) => a - b);
      return curvatureOn(faceOf(problem, point, movable, active), point, second, axes);
    });
  };
  return { posed, point, axes, inside, loose, touching, binding, pressure, hessian, curvature };
}

/** The solver's own expansion saves a sweep, if it has the `needed` variables and not many more. */
function expansionAt(problem: Problem, point: Point, needed: readonly number[]): Expansion {
  const { x, multipliers, expansion } = point;
  const working = Int32Array.from(new Set(needed)).sort();
  if (expansion && expansion.working.length <= 2 * working.length) {
    const known = new Set(expansion.working);
    if (working.every((j) => known.has(j))) return expansion;
  }
  return { working, quadratic: problem.quadratic(x, working, multipliers.length > 0 ? multipliers : undefined) };
}

/** Within every active bound and constraint: the face of the standard errors. */
export function narrowCurvature(survey: Survey): Curvature {
  return survey.curvature([], survey.touching);
}

/** Within only those that hold the point back: the face on which an optimum must be strict to be unique. */
export function wideCurvature(survey: Survey): Curvature {
  return survey.curvature(survey.loose, survey.binding);
}

function remember<Key, Value>(known: Map<Key, Value>, key: Key, make: () => Value): Value {
  const value = known.get(key) ?? make();
  known.set(key, value);
  return value;
}
