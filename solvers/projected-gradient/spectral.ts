/**
 * Projected gradient steps whose length is Barzilai and Borwein's: the inverse of the curvature that the last step met.
 *
 * Such steps are quick only if the value may rise now and then. So the line search asks for a gain over the worst of the
 * last few values, not over the last.
 */
import { dot, maxAbs, moved } from "../../src/numerics/vector.ts";
import type { Problem } from "../../src/problem/problem.ts";
import type { Lagrangian } from "./lagrangian.ts";
import { projected, scalesOf } from "./metric.ts";
import { centre } from "../../src/numerics/simplex.ts";

/** How many values the line search looks back on. */
const MEMORY = 10;
/** The most steps between two measurements of the metric. */
const REFRESH = 32;
/** Steps in a row that lower neither the value nor the residual, after which there is no more to gain. */
const PATIENCE = 200;
/** Stands for an infinite slope, as of sqrt at 0. */
const STEEPEST = 1e12;

interface Point {
  readonly x: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
}

interface Step {
  readonly x: Float64Array;
  /** The largest move of a plain projected gradient step from x. */
  readonly residual: number;
}

/** Goes on for as long as it makes progress. It yields at least once, so that a start which is optimal is reported. */
export function* spectralSteps(problem: Problem, objective: Lagrangian, start: Float64Array): Generator<Step> {
  const ones = new Float64Array(start.length).fill(1);
  const residualAt = ({ x, gradient }: Point): number => maxAbs(moved(projected(problem, x, gradient, ones, 1), -1, x));
  const lengths = new Lengths();
  let point = pointAt(problem, objective, start);
  let scales: Float64Array = ones;
  const recent = [point.value];
  let [lowest, least] = [point.value, Infinity];
  for (let count = 0, due = 0, idle = 0; idle < PATIENCE; count++) {
    const fresh = count >= due;
    if (fresh) {
      scales = scalesOf(problem, point.x, objective.curvatures(point.x));
      due = count + Math.min(REFRESH, 1 + count / 2);
    }
    const target = projected(problem, point.x, point.gradient, scales, lengths.next);
    const next = search(problem, objective, point, target, Math.max(...recent));
    if (!next) {
      if (count === 0) yield { x: point.x, residual: residualAt(point) };
      if (fresh && lengths.next === 1) return;
      [due, lengths.next] = [0, 1];
      continue;
    }
    lengths.learn(point, next, scales, problem);
    point = next;
    if (recent.push(point.value) > MEMORY) recent.shift();
    const residual = residualAt(point);
    idle = point.value < lowest - noiseOf(lowest) || residual < 0.9 * least ? 0 : idle + 1;
    if (idle === 0) [lowest, least] = [Math.min(lowest, point.value), Math.min(least, residual)];
    yield { x: point.x, residual };
  }
}

const noiseOf = (value: number): number => 1e-14 * (1 + Math.abs(value));

function pointAt(problem: Problem, objective: Lagrangian, x: Float64Array): Point {
  const gradient = objective.gradient(x);
  for (let j = 0; j < x.length; j++)
    if (Math.abs(gradient[j]) === Infinity) gradient[j] = Math.sign(gradient[j]) * STEEPEST;
  return { x, gradient: centre(problem.simplices, x, gradient), value: objective.value(x) };
}

/** Backtracks from `target` until the value is enough below `ceiling`. */
function search(
  problem: Problem,
  objective: Lagrangian,
  { x, value, gradient }: Point,
  target: Float64Array,
  ceiling: number,
): Point | undefined {
  const direction = moved(target, -1, x);
  const slope = Math.min(0, dot(gradient, direction));
  // A leap could land on a plateau that is lower than the start and far from the optimum.
  const reach = maxAbs(direction.map((move, j) => move / (2 * Math.max(1, Math.abs(x[j])))));
  for (let t = Math.min(1, 1 / reach), left = 60; left > 0 && reach > 0; left--) {
    const y = t === 1 ? target : moved(x, t, direction);
    if (y.every((entry, j) => entry === x[j])) break;
    // The first trial is nearly always taken, and its gradient brings the value with it.
    const eager = t === 1 ? pointAt(problem, objective, y) : undefined;
    const reached = eager?.value ?? objective.value(y);
    if (reached <= ceiling + 1e-4 * t * slope + noiseOf(ceiling)) {
      const point = eager ?? pointAt(problem, objective, y);
      if (!point.gradient.some(Number.isNaN)) return point;
    }
    const parabola = (-slope * t) / (2 * (reached - value - slope * t));
    t *= Math.min(0.5, Math.max(0.1, parabola || 0.5));
  }
  return undefined;
}

/**
 * With s the step and y the change in the gradient, the long length is s′s / s′y and the short one s′y / y′y. Where they
 * differ much, the least of the recent short ones damps the stiff directions, which lets a later long step go far.
 */
class Lengths {
  next = 1;
  private readonly shorts: number[] = [];
  private threshold = 0.5;

  learn(from: Point, to: Point, scales: Float64Array, { simplices }: Problem): void {
    const s = moved(to.x, -1, from.x);
    const y = moved(to.gradient, -1, from.gradient);
    // Only the part of y along the face counts: not that of a variable held on its bound, nor a simplex's common part.
    for (const { start, end } of simplices) {
      let [sum, weight] = [0, 0];
      for (let j = start; j < end; j++) if (s[j] !== 0) [sum, weight] = [sum + scales[j] * y[j], weight + scales[j]];
      for (let j = start; j < end; j++) y[j] -= sum / weight;
    }
    let [ss, sy, yy] = [0, 0, 0];
    for (let j = 0; j < s.length; j++) {
      if (s[j] === 0) continue;
      ss += (s[j] * s[j]) / scales[j];
      sy += s[j] * y[j];
      yy += y[j] * y[j] * scales[j];
    }
    if (!(sy > 0)) {
      this.next = Math.min(1e70, 10 * this.next);
      return;
    }
    const [long, short] = [ss / sy, sy / yy];
    if (this.shorts.push(short) > 4) this.shorts.shift();
    const damp = short < this.threshold * long;
    this.threshold *= damp ? 0.9 : 1.1;
    this.next = damp ? Math.min(...this.shorts) : long;
  }
}
