/**
 * The elastic quadratic program of qp.ts with a positive diagonal Hessian: a projection in that metric.
 *
 * Given the multipliers, each variable is a clamped linear function of them. So each multiplier is the root of a
 * decreasing, piecewise linear function: a run's is found exactly, and the rows' in turn, within ± the penalty.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { addScaled, dot, maxAbs } from "../vector.ts";
import type { Program, Solution } from "./active-set.ts";

const MOST_ROUNDS = 50;

/** Minimises ½ Σ metric · (d − target)² + penalty · violation. `guess` is a start for the rows' multipliers. */
export function project(program: Program, metric: Float64Array, target: Float64Array, guess: Float64Array): Solution {
  const { rows, penalty } = program;
  const multipliers = guess.slice();
  const step = new Float64Array(target.length);
  const place = (): Float64Array => {
    const pull = new Float64Array(target.length);
    rows.forEach((row, i) => addScaled(pull, multipliers[i], row.gradient));
    for (let j = 0; j < pull.length; j++) pull[j] = target[j] - pull[j] / metric[j];
    clampWithRuns(program, metric, pull, step);
    return step;
  };
  for (let round = 0, settled = rows.length === 0; !settled && round < MOST_ROUNDS; round++) {
    checkDeadline();
    const before = multipliers.slice();
    rows.forEach(({ value, gradient, equality }, i) => {
      const steepest = gradient.reduce((sum, a, j) => sum + (a * a) / metric[j], Number.MIN_VALUE);
      const residual = (multiplier: number): number => {
        multipliers[i] = multiplier;
        return value + dot(gradient, place());
      };
      multipliers[i] = decreasingRoot(residual, multipliers[i], steepest, equality ? -penalty : 0, penalty);
    });
    settled = rows.length === 1 || multipliers.every((y, i) => Math.abs(y - before[i]) <= 1e-12 * maxAbs(before));
  }
  return { step: place(), multipliers };
}

function clampWithRuns(
  { lower, upper, runs }: Program,
  metric: Float64Array,
  y: Float64Array,
  out: Float64Array,
): void {
  const clamp = (start: number, end: number, multiplier: number): number => {
    let sum = 0;
    for (let j = start; j < end; j++) {
      out[j] = Math.min(upper[j], Math.max(lower[j], y[j] - multiplier / metric[j]));
      sum += out[j];
    }
    return sum;
  };
  clamp(0, y.length, 0);
  for (const { start, end } of runs) {
    let steepest = 0;
    for (let j = start; j < end; j++) steepest += 1 / metric[j];
    const sum = (multiplier: number): number => clamp(start, end, multiplier);
    sum(decreasingRoot(sum, 0, steepest, -Number.MAX_VALUE, Number.MAX_VALUE));
  }
}

/** The root in [least, most], or the end nearest to it, of a function that falls no faster than `steepest`. */
function decreasingRoot(
  f: (t: number) => number,
  start: number,
  steepest: number,
  least: number,
  most: number,
): number {
  let [a, fa] = [start, f(start)];
  let [b, fb] = [a, fa];
  const small = 1e-14 * Math.abs(fa) + 1e-17;
  for (let stride = fa / steepest; fa * fb > 0 && Math.abs(fb) > small; stride *= 4) {
    if (b === (fb > 0 ? most : least)) return b;
    [a, fa] = [b, fb];
    b = Math.min(most, Math.max(least, b + stride));
    fb = f(b);
  }
  // The Illinois form of regula falsi.
  for (let left = 100; left > 0 && Math.abs(fb) > small; left--) {
    const c = b - (fb * (b - a)) / (fb - fa);
    if (c === b) break;
    const fc = f(c);
    if (fc * fb < 0) [a, fa] = [b, fb];
    else fa /= 2;
    [b, fb] = [c, fc];
  }
  return b;
}
