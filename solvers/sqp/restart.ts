/** Quasi-random starts: they break symmetries, and yet every run is the same. */
import type { Problem } from "../../src/problem/problem.ts";
import { expand, isSmooth, type Point } from "./point.ts";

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
