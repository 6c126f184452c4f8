/**
 * Newton's method on the active face, from a point where the gradient is already small. It gives every solver the same
 * estimates, and tests what the KKT residual cannot: that the Newton step is negligible too, and that no direction of
 * zero or negative curvature leads down. At a regular optimum it takes one sweep and no step.
 */
import { addScaled, dot, maxAbs, scaled } from "../numerics/vector.ts";
import { FLAT } from "../numerics/weak-directions.ts";
import type { Posed } from "../problem/pose.ts";
import type { Clock } from "./clock.ts";
import { type Point, relativeSize } from "./kkt.ts";
import { HORIZON, improves, lineSearch, roomAlong, snap, stepOff } from "./line-search.ts";
import { project, projectedStep } from "./projection.ts";
import type { Curvature } from "./second-order/reduced-hessian.ts";
import { MOST_DENSE, type Survey, surveyAt, wideCurvature } from "./second-order/second-order.ts";

/** Beyond this many variables, steps are by conjugate gradients, and only the last point is factored. */
export const MOST_FACTORED_OFTEN = 500;
/** The KKT residual that polishing aims for. */
const POLISHED = 1e-8;

interface Newton {
  readonly curvature: Curvature;
  /** It has no part along flat directions, and goes downhill along those of negative curvature. */
  readonly step: Float64Array;
  /** Twice the fall in f that the step predicts. */
  readonly decrement: number;
}

export interface Polished {
  readonly survey: Survey;
  readonly newton: Newton;
  /** `settled`: the Newton step is negligible. `stuck`: it is not, but nothing lowers f. `moving`: out of steps. */
  readonly state: "settled" | "stuck" | "moving";
}

export async function polish(posed: Posed, from: Point, clock: Clock, steps: number): Promise<Polished> {
  const { problem } = posed;
  let point = from;
  for (let taken = 0, idle = 0; ; taken++) {
    await clock.limitAfter(clock.breathe());
    const survey = surveyAt(posed, (point = snap(problem, point)));
    const spent = taken >= steps || clock.expired() || maxAbs(point.x) >= HORIZON;
    // The solver's own point is nearly always the last, if its residual is this small.
    const mostDense = taken === 0 && !spent && point.kkt <= POLISHED ? MOST_DENSE : MOST_FACTORED_OFTEN;
    let newton = newtonStep(survey, mostDense);
    if (spent) return { survey, newton, state: "moving" };
    const advance = (): Point | undefined =>
      idle >= 5 || isSettled(survey, newton) ? undefined : followNewton(survey, newton);
    let next = advance();
    if (!next && survey.inside.length > mostDense && survey.inside.length <= MOST_DENSE) {
      newton = newtonStep(survey, MOST_DENSE);
      next = advance();
    }
    next ??= slide(survey, newton.curvature) ?? followGradient(survey, newton) ?? leaveSaddle(survey);
    const gained =
      next !== undefined && (improves(point, next) || onBounds(posed, next) > problem.size - survey.inside.length);
    if (!next || (idle >= 5 && !gained) || idle >= 20) {
      return { survey, newton, state: isNegligible(survey, newton) ? "settled" : "stuck" };
    }
    idle = improves(point, next) ? 0 : idle + (gained ? 0.25 : 1);
    point = next;
  }
}

function onBounds({ problem }: Posed, { x }: Point): number {
  return x.reduce(
    (count, value, j) => (value === problem.lower[j] || value === problem.upper[j] ? count + 1 : count),
    0,
  );
}

/** Frees the bounds and constraints that the gradient leaves, unless the step would go straight back into them. */
function newtonStep(survey: Survey, mostDense: number): Newton {
  const { point, touching } = survey;
  const { lower } = survey.posed.problem;
  let released = survey.loose.filter((j) => survey.pressure(j) < -1e-10).slice(0, 50);
  let active = touching.filter((i) => point.tangents[i].equality || point.multipliers[i] > 0);
  for (;;) {
    const curvature = survey.curvature(released, active, mostDense);
    const gradient = movableGradient(point, curvature);
    const step = scaled(-1, curvature.solve(gradient).solution);
    for (const { vector, curvature: size } of curvature.weak) {
      if (Math.abs(size) > FLAT) addScaled(step, -dot(vector, gradient) / Math.abs(size), vector);
    }
    const leaving = released.filter((j) => (point.x[j] === lower[j] ? step[j] >= 0 : step[j] <= 0));
    const held = touching.filter((i) => active.includes(i) || dot(point.tangents[i].gradient, step) > 0);
    if (leaving.length === released.length && held.length === active.length) {
      return { curvature, step, decrement: -dot(gradient, step) };
    }
    [released, active] = [leaving, held];
  }
}

/** A variable that is held on its bound may have an infinite slope. */
function movableGradient(point: Point, { face }: Curvature): Float64Array {
  const gradient = new Float64Array(face.size);
  for (const j of face.movable) gradient[j] = point.gradient[j];
  return gradient;
}

/** Whether the step is too small to matter: under 1e-4 of a standard error, and of each parameter's own size. */
function isNegligible({ posed, point, axes }: Survey, { step, decrement, curvature }: Newton): boolean {
  const likelihood = posed.kind === "likelihood";
  if (!(decrement * (likelihood ? Math.abs(posed.factor) : 1) <= 1e-8) || !curvature.finite) return false;
  const natural = posed.natural(point.x);
  const moves = axes.map(({ normal, rate }, j) => {
    const { lower, upper, strictLower, strictUpper } = posed.parameters[j];
    const room = Math.min(
      1 + Math.abs(natural[j]),
      strictLower ? natural[j] - lower : Infinity,
      strictUpper ? upper - natural[j] : Infinity,
    );
    return Math.abs(rate * dot(normal, step)) / room;
  });
  return Math.max(relativeSize(point.x, step), ...moves) <= (likelihood ? 1e-4 : 1e-7);
}

function isSettled(survey: Survey, newton: Newton): boolean {
  const { weak, slope } = newton.curvature;
  // Along a curved ridge such as a · b = 1, the slope that is left shows as a curvature of its own size.
  const doubtful = weak.some(({ curvature }) => Math.abs(curvature) > FLAT && Math.abs(curvature) < 1000 * slope);
  const blocked = roomAlong(survey.posed.problem, survey.point, newton.step) <= 1;
  return survey.point.kkt <= POLISHED && !doubtful && !blocked && isNegligible(survey, newton);
}

function followNewton({ posed, point }: Survey, { step, decrement, curvature }: Newton): Point | undefined {
  if (!(maxAbs(step) > 0)) return undefined;
  // A quadratic gains half the decrement; a tail that levels out gains more.
  return lineSearch(posed.problem, point, step, curvature.face.active, 0.55 * decrement);
}

/** Goes down the flat directions that have a slope, as in a linear program or on the way to a far bound. */
function slide({ posed, point }: Survey, curvature: Curvature): Point | undefined {
  const gradient = movableGradient(point, curvature);
  const direction = new Float64Array(gradient.length);
  for (const { vector, curvature: size } of curvature.weak) {
    const slope = dot(vector, gradient);
    if (Math.abs(size) <= FLAT && Math.abs(slope) > 1e-13) addScaled(direction, -slope, vector);
  }
  const size = relativeSize(point.x, direction);
  return size > 0 ? lineSearch(posed.problem, point, scaled(1 / size, direction), curvature.face.active, 0) : undefined;
}

/** The way out of a corner where Newton's method has picked the wrong face. */
function followGradient({ posed: { problem }, point }: Survey, { curvature }: Newton): Point | undefined {
  if (point.kkt <= POLISHED) return undefined;
  const held = curvature.face.active.filter((i) => point.multipliers[i] !== 0);
  const next = lineSearch(problem, point, projectedStep(problem, point.x, point.gradient), held, 0);
  return next && improves(point, next) ? next : undefined;
}

function leaveSaddle(survey: Survey): Point | undefined {
  const { problem, isConvex } = survey.posed;
  if (isConvex) return undefined;
  const { weak, face } = wideCurvature(survey);
  const suspects = weak
    .filter(
      ({ vector, curvature }) =>
        curvature < -FLAT ||
        (curvature <= FLAT && maxAbs(vector.subarray(0, problem.parameters)) > 1e-6 * maxAbs(vector)),
    )
    .sort((a, b) => a.curvature - b.curvature)
    .map(({ vector }) => vector);
  // At 0, a · b · c falls along no axis.
  const blend = new Float64Array(problem.size);
  suspects.forEach((vector, k) => addScaled(blend, 1 + Math.sin(k) / 2, vector));
  for (const direction of [...suspects.slice(0, 8), ...(suspects.length > 1 ? [blend] : [])]) {
    const next = stepOff(problem, survey.point, direction, face.active);
    if (next) return next;
  }
  if (suspects.length === 0 || survey.loose.length + survey.touching.length === survey.binding.length) return undefined;
  // In a corner, a way down may need several bounds and constraints to be left at once, each to its feasible side.
  const inward = scaled(0.1 / relativeSize(survey.point.x, blend), blend);
  for (const j of survey.loose) inward[j] = survey.point.x[j] === problem.lower[j] ? 0.1 : -0.1;
  const tangents = survey.point.tangents.map((tangent, i) => ({ ...tangent, equality: face.active.includes(i) }));
  const pins = inward.map((move, j) =>
    face.movable.includes(j) ? -move : Math.sign(survey.point.gradient[j]) * Infinity || 0,
  );
  const { step } = project(problem, survey.point.x, pins, tangents);
  return maxAbs(step) > 0 ? stepOff(problem, survey.point, step, face.active) : undefined;
}
