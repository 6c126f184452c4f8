/**
 * Walks along a flat direction. On a ridge of equal optima the profile stays level. But far out on a runaway ray, where
 * several parameters grow in proportion, it rises gradually on the way back. And where two components have merged, the
 * curvature across the ridge has the sign of the product of their weights, so a way down opens only on part of it.
 */
import { dot, maxAbs, moved, scaled } from "../../numerics/vector.ts";
import { FLAT, WEAK } from "../../numerics/weak-directions.ts";
import type { Clock } from "../clock.ts";
import { levelOf, reachOf, relativeSize } from "../kkt.ts";
import { roomAlong, tryPoint } from "../line-search.ts";
import { MOST_FACTORED_OFTEN, type Polished } from "../polish.ts";
import { type Survey, wideCurvature } from "../second-order/second-order.ts";
import type { Finding } from "../unbounded/runaway.ts";
import { refit, type Refit } from "./profile.ts";

const MOST_DIRECTIONS = 4;
/** A change in f below this share of its size may be rounding. */
const NOTICEABLE = 1e-9;

export async function followRidge({ survey }: Polished, clock: Clock): Promise<Finding> {
  const { posed, point, inside } = survey;
  if (posed.isConvex || inside.length > MOST_FACTORED_OFTEN) return { runaways: [] };
  const { weak, slope, face } = wideCurvature(survey);
  // With no curvature across it, as in a linear program, a straight line has told all.
  if (weak.length === face.free.length && weak.every(({ curvature }) => curvature === 0)) return { runaways: [] };
  const flat = weak.filter(
    ({ vector, curvature }) =>
      Math.abs(curvature) <= Math.min(FLAT + 100 * slope, WEAK) &&
      maxAbs(vector.subarray(0, posed.problem.parameters)) > 1e-3 * maxAbs(vector),
  );
  for (const { vector } of flat.slice(0, MOST_DIRECTIONS)) {
    const direction = scaled(1 / relativeSize(point.x, vector), vector);
    const lower = await wayDown(survey, direction, clock);
    const finding = lower ? { runaways: [], lower } : await followRay(survey, direction, clock);
    if (finding.lower || finding.runaways.length > 0) return finding;
  }
  return { runaways: [] };
}

function riseTo({ point }: Survey, value: number): number {
  return (value - levelOf(point)) / (1 + Math.abs(levelOf(point)));
}

/** The parameters that `direction` moves, the fastest first, each with the multiple at which it would reach 0. */
function moversOf({ posed, point, axes }: Survey, direction: Float64Array): { parameter: number; zero: number }[] {
  const natural = posed.natural(point.x);
  const paces = axes.map(({ normal }) => Math.abs(dot(normal, direction)) / reachOf(dot(normal, point.x)));
  return [...axes.keys()]
    .filter((j) => paces[j] > 1e-3 * Math.max(...paces))
    .sort((a, b) => paces[b] - paces[a])
    .map((j) => ({ parameter: j, zero: -natural[j] / (axes[j].rate * dot(axes[j].normal, direction)) }));
}

/** Refits once in each stretch of the ridge on which the moving parameters keep their signs. */
async function wayDown(survey: Survey, direction: Float64Array, clock: Clock): Promise<Float64Array | undefined> {
  const { posed, point, axes } = survey;
  const movers = moversOf(survey, direction).slice(0, 4);
  if (movers.length === 0) return undefined;
  const zeros = movers
    .map(({ zero }) => zero)
    .filter(Number.isFinite)
    .sort((a, b) => a - b);
  const between = zeros.slice(1).map((zero, k) => (zero + zeros[k]) / 2);
  const beyond = [-1, 1].map((sign) => {
    const furthest = Math.max(0.25, ...zeros.map((zero) => sign * zero));
    return sign * Math.min(2 * furthest, roomAlong(posed.problem, point, scaled(sign, direction)) / 2);
  });
  for (const t of [...between, ...beyond]) {
    if (clock.expired()) break;
    const { x, value } = await refit(posed, [axes[movers[0].parameter].normal], moved(point.x, t, direction), clock);
    if (riseTo(survey, value) < -NOTICEABLE) return x;
  }
  return undefined;
}

/** Takes the fastest parameter back towards 0, by a factor of 8 at each step. */
async function followRay(survey: Survey, direction: Float64Array, clock: Clock): Promise<Finding> {
  const { posed, point, axes } = survey;
  const [leader] = moversOf(survey, direction);
  if (!leader || !Number.isFinite(leader.zero)) return { runaways: [] };
  const outward = scaled(-leader.zero, direction);
  if (roomAlong(posed.problem, point, outward) < 3) return { runaways: [] };
  const profileAt = async (target: Float64Array): Promise<Refit> => {
    const straight = tryPoint(posed.problem, target, []);
    if (Math.abs(riseTo(survey, straight.value)) < 1e-13) return { ...straight, settled: true };
    return refit(posed, [axes[leader.parameter].normal], target, clock);
  };
  let [x, stride, previous] = [point.x, scaled(-7 / 8, outward), 0];
  for (let left = 16; left > 0 && !clock.expired(); left--) {
    const next = await profileAt(moved(x, 1, stride));
    const rise = riseTo(survey, next.value);
    if (rise < -NOTICEABLE) return { runaways: [], lower: next.x };
    if (!next.settled || rise > 1e-3) break;
    if (previous > NOTICEABLE && rise > 4 * previous) {
      const beyond = await profileAt(moved(point.x, 3, outward));
      return { runaways: riseTo(survey, beyond.value) < 1e-12 ? growing(survey, next.x) : [] };
    }
    [x, stride, previous] = [next.x, scaled(1 / 8, moved(next.x, -1, x)), rise];
  }
  return { runaways: [] };
}

/** The parameters that are many times further from 0 at the point than at `back`. */
function growing({ posed, point }: Survey, back: Float64Array): Finding["runaways"] {
  const [far, near] = [point.x, back].map((x) => posed.natural(x));
  return [...far.keys()]
    .filter((j) => Math.abs(far[j]) > 4 * Math.abs(near[j]))
    .map((parameter) => ({ parameter, rising: far[parameter] > 0 }));
}
