/**
 * Which weak directions of the information are flat, and what they leave estimable.
 *
 * The pitfall lies on both sides. Rounding gives a flat direction a tiny curvature, whose inverse is a standard error
 * that means nothing; and a polynomial in the calendar year has a curvature as tiny, which is real. Where the Hessian
 * cannot tell them apart, the likelihood itself is asked whether it bends as the Hessian says.
 */
import { examine, levelOf } from "../driver/kkt.ts";
import { roomAlong, tryPoint } from "../driver/line-search.ts";
import { roundingOf } from "../driver/resolution.ts";
import type { Curvature } from "../driver/second-order/reduced-hessian.ts";
import type { Survey } from "../driver/second-order/second-order.ts";
import { dot, maxAbs, moved, norm } from "../numerics/vector.ts";
import { type Direction, FLAT, WEAK } from "../numerics/weak-directions.ts";
import type { Problem } from "../problem/problem.ts";

interface Flatness {
  /** The weak directions whose curvature is real and positive. */
  readonly curved: readonly Direction[];
  readonly flat: readonly Direction[];
  /** Those along which the likelihood curves upward. */
  readonly negative: readonly Direction[];
}

export function classify(survey: Survey, whole: Curvature): Flatness {
  const { weak, slope } = whole;
  // Along a curved ridge, the slope that is left shows as a curvature of its own size.
  const limit = Math.min(FLAT + 100 * slope, WEAK);
  const [curved, flat, negative]: Direction[][] = [[], [], []];
  for (const direction of weak) {
    if (direction.curvature < -limit) negative.push(direction);
    else if (direction.curvature > limit || bendsAsPredicted(survey, direction, whole)) curved.push(direction);
    else flat.push(direction);
  }
  return { curved, flat, negative };
}

function bendsAsPredicted(survey: Survey, { vector, curvature }: Direction, whole: Curvature): boolean {
  if (!(curvature > 1e-20)) return false;
  const { point } = survey;
  const { problem } = survey.posed;
  const rounding = roundingOf(survey, whole.face);
  const rise = Math.max(1e-7 * (1 + Math.abs(point.value)), 10 * rounding);
  const step = Math.sqrt((2 * rise) / curvature);
  const fits = (t: number): boolean =>
    roomAlong(
      problem,
      point,
      vector.map((entry) => t * entry),
    ) > 1;
  if (!fits(step) || !fits(-step)) return false;
  const [ahead, behind] = [step, -step].map((t) => floorAt(problem, whole, moved(point.x, t, vector)));
  return Math.abs(((ahead + behind) / 2 - levelOf(point)) / rise - 1) < 0.02 + (2 * rounding) / rise;
}

/** The least f near `target` in the stiff directions. A weak direction is the tangent of a valley, which may curve. */
function floorAt(problem: Problem, curvature: Curvature, target: Float64Array): number {
  const { active } = curvature.face;
  let best = tryPoint(problem, target, active);
  for (let left = 10; left > 0 && best.value < Infinity; left--) {
    const step = curvature.solve(examine(problem, best.x).gradient).solution;
    const next = tryPoint(problem, moved(best.x, -1, step), active);
    if (!(next.value < best.value - 1e-12 * (1 + Math.abs(best.value)))) break;
    best = next;
  }
  return best.value;
}

/**
 * How far one can go along a direction before the masses that it trades are used up. Two support points that all but
 * coincide give a flat direction with a trace of every parameter in it, but too short to move any.
 */
export function extentOf({ posed: { problem }, point }: Survey, { vector }: Direction): number {
  const moves = vector.subarray(problem.parameters);
  const fastest = maxAbs(moves);
  const traded = moves.reduce(
    (sum, move, j) => (Math.abs(move) > 1e-3 * fastest ? sum + point.x[problem.parameters + j] : sum),
    0,
  );
  return (traded || 1) / fastest;
}

/** Support points are twins within this share of the support's interquartile range. */
const TWINS = 1e-5;

/** Whether the direction only shifts mass between points that all but coincide, which leaves the distribution as it is. */
export function joinsTwins({ posed }: Survey, { vector }: Direction): boolean {
  const least = 1e-3 * maxAbs(vector.subarray(posed.problem.parameters));
  return posed.latents.every(({ start, end, points }) => {
    if (!points) return false;
    const near = TWINS * (points[Math.floor(0.75 * points.length)] - points[Math.floor(0.25 * points.length)]);
    let carried = 0;
    for (let j = start; j + 1 < end; j++) {
      carried += vector[j];
      if (Math.abs(carried) > least && points[j + 1 - start] - points[j - start] > near) return false;
    }
    return true;
  });
}

/** A change of less than this many standard errors is none. */
export const IMMATERIAL = 0.01;

/** Whether a quantity with gradient g changes along any of the directions, by more than their error and enough to matter. */
export function movesAlong(
  survey: Survey,
  curvature: Curvature,
  directions: readonly Direction[],
  g: Float64Array,
  standardError: () => number,
): boolean {
  if (directions.length === 0) return false;
  const trace = TRACE * norm(curvature.scaledSlopes(g));
  const moves = (direction: Direction): boolean => {
    const rate = Math.abs(dot(g, direction.vector));
    return !(rate <= trace || rate * extentOf(survey, direction) < IMMATERIAL * standardError());
  };
  return trace > 0 && directions.some(moves);
}

/** A direction of curvature FLAT may move other variables by the square root of that. */
export const TRACE = 1e-5;
