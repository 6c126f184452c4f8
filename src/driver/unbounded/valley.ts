/**
 * Follows a curved valley, such as mu and sigma growing in proportion, where Newton's method only crawls and every
 * straight probe climbs a wall. One parameter takes doubling steps, and the others are fitted again at each.
 */
import { dot, maxAbs, moved, scaled } from "../../numerics/vector.ts";
import type { Clock } from "../clock.ts";
import { refit } from "../flat/profile.ts";
import { levelOf, relativeSize } from "../kkt.ts";
import { HORIZON, type Trial } from "../line-search.ts";
import type { Polished } from "../polish.ts";
import { type Finding, movedBy } from "./runaway.ts";

export async function followValley({ survey, newton }: Polished, clock: Clock): Promise<Finding> {
  const { posed, point, axes } = survey;
  const travelled = moved(point.x, -1, posed.problem.start);
  const pace = (j: number): number =>
    Math.abs(dot(axes[j].normal, newton.step)) * relativeSize(point.x, axes[j].direction);
  const leader = movedBy(survey, newton.step).toSorted((a, b) => pace(b.parameter) - pace(a.parameter))[0];
  if (!leader) return { runaways: [] };
  const { normal } = axes[leader.parameter];
  const first = levelOf(point);
  const level = 1e-13 * (1 + Math.abs(first));

  let best: Trial = { x: point.x, value: first };
  let stride = scaled(2, newton.step);
  for (let left = 100, failures = 0; left > 0 && failures < 8 && !clock.expired(); left--) {
    const next = await refit(posed, [normal], moved(best.x, 1, stride), clock);
    const gain = best.value - next.value;
    const move = moved(next.x, -1, best.x);
    const long =
      Math.abs(dot(normal, move)) >=
      0.25 * Math.abs(dot(normal, travelled) + dot(normal, best.x) - dot(normal, point.x));
    if (
      (long && Math.abs(gain) <= level && first - best.value > 100 * level) ||
      (gain > 0 && maxAbs(next.x) >= HORIZON)
    ) {
      return { runaways: goingFar(next.x, best.x) };
    }
    if (gain > 0) [best, stride] = [next, scaled(2, move)];
    else [failures, stride] = [failures + 1, scaled(0.25, stride)];
  }
  return { runaways: [], lower: first - best.value > level ? best.x : undefined };

  /** The parameters that have not settled: their last stride is a fair share of all that they have moved. */
  function goingFar(last: Float64Array, before: Float64Array): Finding["runaways"] {
    return axes.flatMap(({ normal }, parameter) => {
      const [recent, whole] = [before, posed.problem.start].map((from) => dot(normal, last) - dot(normal, from));
      return recent / whole > 1e-3 ? [{ parameter, rising: recent > 0 }] : [];
    });
  }
}

/**
 * A ridge of equal optima, such as s² + r² = 1, looks like a runaway from near its end at r = 0. But there the other
 * parameters make up for a step back with a small move. Gives that point, from which the ridge shows as what it is.
 */
export async function backOnRidge(
  { survey }: Polished,
  { runaways, back }: Finding,
  clock: Clock,
): Promise<Float64Array | undefined> {
  if (!back) return undefined;
  const level = levelOf(survey.point);
  const normals = runaways.map(({ parameter }) => survey.axes[parameter].normal);
  const { x, value } = await refit(survey.posed, normals, back, clock);
  const beside = relativeSize(back, moved(x, -1, back)) < 0.05;
  return beside && value <= level + 1e-12 * (1 + Math.abs(level)) ? x : undefined;
}
