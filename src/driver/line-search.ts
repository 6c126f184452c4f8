/** Moves that lower f and stay feasible. Each gives the new point, or undefined if it finds none. */
import { allFinite, dot, isSame, maxAbs, moved } from "../numerics/vector.ts";
import type { Problem } from "../problem/problem.ts";
import { restore } from "./feasibility.ts";
import { examine, levelOf, noiseOf, type Point, reachOf, relativeSize } from "./kkt.ts";
import { TOUCHING } from "./second-order/second-order.ts";

/** A variable beyond this has gone to infinity. */
export const HORIZON = 1e60;

/** The objective is off by the first power of a constraint's miss, so that must be far below the tolerance. */
const EXACT = 1e-12;

export interface Trial {
  readonly x: Float64Array;
  readonly value: number;
}

/** The feasible point nearest to `target` that meets the `held` constraints. Its value is Infinity if there is none. */
export function tryPoint(problem: Problem, target: Float64Array, held: readonly number[]): Trial {
  const x = allFinite(target) ? restore(problem, target, held) : undefined;
  const value = x && allFinite(x) ? problem.value(x) : Infinity;
  return { x: x ?? target, value: Number.isFinite(value) ? value : Infinity };
}

export function improves(point: Point, trial: Trial): boolean {
  return trial.value < levelOf(point) - noiseOf(point, trial.x);
}

/** The multiple of `direction` that first meets a new bound or constraint. */
export function roomAlong(problem: Problem, point: Point, direction: Float64Array): number {
  let room = Infinity;
  for (let j = 0; j < direction.length; j++) {
    const gap = (direction[j] < 0 ? problem.lower[j] : problem.upper[j]) - point.x[j];
    if (direction[j] !== 0 && gap !== 0) room = Math.min(room, gap / direction[j]);
  }
  for (const { equality, value, gradient, rounding } of point.tangents) {
    const rate = dot(gradient, direction);
    if (!equality && value + rounding < -TOUCHING && rate > 0) room = Math.min(room, -value / rate);
  }
  return room;
}

/**
 * Backs off until f falls. If the whole step gains more than `expected`, goes on for as long as f falls. A step too
 * small for f to judge is taken if it reaches a bound or lowers the KKT residual.
 */
export function lineSearch(
  problem: Problem,
  point: Point,
  direction: Float64Array,
  held: readonly number[],
  expected: number,
): Point | undefined {
  const along = (t: number): Trial => tryPoint(problem, moved(point.x, t, direction), held);
  // Slightly past the bound, so that clipping lands on it exactly.
  const room = roomAlong(problem, point, direction) * (1 + 1e-12);
  const level = levelOf(point);
  const slope = Math.abs(
    dot(
      point.gradient.map((g, j) => (direction[j] === 0 ? 0 : g)),
      direction,
    ),
  );
  for (let t = 1, left = 40; left > 0; left--) {
    const trial = along(t);
    if (improves(point, trial)) {
      const further = t === 1 && level - trial.value > expected;
      return examine(problem, (further ? extend(point, trial, along) : trial).x);
    }
    const unjudged = !(t * slope > 100 * noiseOf(point));
    if ((unjudged || t === room) && trial.value <= level + 100 * noiseOf(point)) {
      const next = examine(problem, trial.x);
      if (t === room || next.kkt < 0.9 * point.kkt) return next;
    }
    if (unjudged && t <= room) break;
    t = t > room && (t / 4 < room || t < 0.01) ? room : t / 4;
  }
  return undefined;
}

function extend(point: Point, first: Trial, along: (t: number) => Trial): Trial {
  let best = first;
  for (let t = 2; maxAbs(best.x) < HORIZON; t *= t < 1e3 ? 2 : 100) {
    const trial = along(t);
    if (!(trial.value < best.value - noiseOf(point, trial.x))) break;
    best = trial;
  }
  return best;
}

/** Looks both ways along a direction with no slope and no upward curvature. */
export function stepOff(
  problem: Problem,
  point: Point,
  direction: Float64Array,
  held: readonly number[],
): Point | undefined {
  const unit = 1 / relativeSize(point.x, direction);
  for (const t of [0.5, -0.5, 0.05, -0.05, 1e-3, -1e-3]) {
    const trial = tryPoint(problem, moved(point.x, t * unit, direction), held);
    if (trial.value < levelOf(point) - 100 * noiseOf(point, trial.x)) return examine(problem, trial.x);
  }
  return undefined;
}

/** Puts the point exactly on the bounds and constraints that it is pressed against. It costs nothing if it is. */
export function snap(problem: Problem, point: Point): Point {
  const { x, gradient, tangents, multipliers } = point;
  const { lower, upper } = problem;
  const near = Math.min(point.kkt, 1e-3) * 2;
  const held = [...tangents.keys()].filter(
    (i) => multipliers[i] !== 0 && -tangents[i].value <= Math.min(near, Math.abs(multipliers[i]) * tangents[i].scale),
  );
  const adrift = point.violation > EXACT || held.some((i) => tangents[i].value + tangents[i].rounding < -EXACT);
  let tried = x;
  // A small mass may be needed although its gradient points outward, so boldness is tried first and then given up.
  for (const boldness of [1, 1e-2, 1e-4, 0]) {
    const pressed = (gap: number, push: number): boolean =>
      boldness > 0 && gap <= Math.max(Math.min(boldness * push, near), 1e-10);
    const target = x.slice();
    for (let j = 0; j < x.length; j++) {
      if (x[j] === lower[j]) continue;
      if (pressed((x[j] - lower[j]) / reachOf(x[j]), gradient[j])) target[j] = lower[j];
      else if (pressed((upper[j] - x[j]) / reachOf(x[j]), -gradient[j])) target[j] = upper[j];
    }
    if (isSame(target, tried) && !(adrift && boldness === 0)) continue;
    if (isSame(target, x) && !adrift) break;
    tried = target;
    const trial = tryPoint(problem, target, held);
    const price = tangents.reduce(
      (sum, { value, scale }, i) => sum + (held.includes(i) ? 2 * Math.abs(multipliers[i] * scale * value) : 0),
      0,
    );
    const allowed = boldness === 0 ? Number.MAX_VALUE : point.value + price + noiseOf(point);
    if (trial.value <= allowed) return examine(problem, trial.x);
  }
  return point;
}
