/**
 * Ways out of points where derivatives show none, such as the origin for a · b · c. The moves are quasi-random, so
 * they break symmetries and yet every run is the same.
 */
import type { Problem } from "../../src/problem/problem.ts";
import type { Merit } from "./merit.ts";
import { constraintValues, expand, isSmooth, type Point } from "./point.ts";

const PROBES = 12;

/** A better point nearby, found by moving the parameters in which f has neither slope nor curvature. */
export function probe(problem: Problem, point: Point, merit: Merit, flat: number): Point | undefined {
  const { gradient, value } = point.quadratic;
  let level = looseParameters(problem).filter((j) => Math.abs(gradient[j]) <= flat);
  if (level.length === 0) return undefined;
  const diagonal = point.quadratic.diagonal();
  level = level.filter((j) => Math.abs(diagonal[j]) <= flat);
  const goal = merit.value(value, point.values) - 1000 * merit.noise(point);
  for (let attempt = 0; level.length > 0 && attempt < PROBES; attempt++) {
    const x = nudged(problem, point.x, level, attempt, 0.1);
    if (!(merit.value(problem.value(x), constraintValues(problem, x)) < goal)) continue;
    const next = expand(problem, x, point.multipliers);
    if (next && isSmooth(problem, next)) return next;
  }
  return undefined;
}

/** Another start, further from the first with each attempt: a least violation may be only a local one. */
export function restart(problem: Problem, attempt: number): Point | undefined {
  const x = nudged(problem, problem.start, looseParameters(problem), attempt, 0.5 + attempt);
  const point = expand(problem, x, new Float64Array(problem.constraints.length));
  return point && isSmooth(problem, point) ? point : undefined;
}

function looseParameters({ parameters, simplices }: Problem): number[] {
  const all = Array.from({ length: parameters }, (_, j) => j);
  return all.filter((j) => !simplices.some(({ start, end }) => j >= start && j < end));
}

function nudged(
  { lower, upper }: Problem,
  x: Float64Array,
  which: number[],
  attempt: number,
  size: number,
): Float64Array {
  const next = x.slice();
  for (const j of which) {
    const uniform = ((attempt + 1) * Math.sqrt(2 + j + 1 / 7) * Math.PI) % 1;
    const reach = size * Math.max(1, Math.abs(x[j]));
    const least = Math.max(lower[j], x[j] - reach);
    next[j] = least + uniform * (Math.min(upper[j], x[j] + reach) - least);
  }
  return next;
}
