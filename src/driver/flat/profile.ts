/** The profile of f: its least value with some parameters held. It follows a curved valley, where a straight line climbs a wall. */
import { dot } from "../../numerics/vector.ts";
import type { Posed } from "../../problem/pose.ts";
import type { Constraint, Problem } from "../../problem/problem.ts";
import type { Clock } from "../clock.ts";
import { examine } from "../kkt.ts";
import { type Trial, tryPoint } from "../line-search.ts";
import { polish } from "../polish.ts";

export interface Refit extends Trial {
  /** If not, the value is only an upper limit on the profile. */
  readonly settled: boolean;
}

/** The lowest point that Newton's method finds from `target` without moving along any of the `normals`. */
export async function refit(
  posed: Posed,
  normals: readonly Float64Array[],
  target: Float64Array,
  clock: Clock,
): Promise<Refit> {
  const { problem } = posed;
  const start = tryPoint(problem, target, []);
  if (start.value === Infinity) return { ...start, settled: false };
  const holds = normals.map((normal): Constraint => ({
    name: "",
    equality: true,
    linear: true,
    value: (x) => dot(normal, x) - dot(normal, start.x),
    gradient: () => normal,
  }));
  const held: Problem = {
    ...problem,
    constraints: [...problem.constraints, ...holds],
    quadratic: (x, working, multipliers) => problem.quadratic(x, working, multipliers?.slice(0, -holds.length)),
  };
  const { survey, state } = await polish({ ...posed, problem: held }, examine(held, start.x), clock, 15);
  return { x: survey.point.x, value: survey.point.value, settled: state === "settled" };
}
