/**
 * A peak or an exponential that has left the data underflows, and its parameters no longer matter. Every derivative in
 * them is then zero, as in one that is not identified. But f changes once they are far enough away, and does so
 * gradually. The distance is unknown, so it is sought by doubling and halving.
 */
import { addScaled, dot, maxAbs, moved } from "../../numerics/vector.ts";
import { FLAT } from "../../numerics/weak-directions.ts";
import type { Clock } from "../clock.ts";
import { levelOf, relativeSize } from "../kkt.ts";
import { type Trial, tryPoint } from "../line-search.ts";
import type { Polished } from "../polish.ts";
import { axisCurvatures } from "../second-order/reduced-hessian.ts";
import type { Survey } from "../second-order/second-order.ts";
import { crossings, isGradual } from "./onset.ts";

interface Plateau {
  /** The parameters that do not matter here and do elsewhere. */
  readonly idle: readonly number[];
  readonly lower?: Float64Array;
}

const MOST_AXES = 8;
/** In each parameter's own size: first towards 1, which for a move inwards is its zero, and then beyond. */
const DISTANCES = [
  ...Array.from({ length: 20 }, (_, k) => 1 - 2 ** -(k < 12 ? k + 1 : 4 * (k - 8))),
  ...Array.from({ length: 20 }, (_, k) => 2 ** (k < 12 ? k : 3 * (k - 8))),
];

export function findPlateau({ survey, newton }: Polished, clock: Clock): Plateau {
  const { posed, point, axes } = survey;
  const { face, weak } = newton.curvature;
  if (weak.length === 0 || posed.isConvex) return { idle: [] };
  const curvatures = axisCurvatures(face, survey.hessian(), axes);
  const flat = [...axes.keys()].filter((j) => {
    const { direction } = axes[j];
    const size = relativeSize(point.x, direction);
    const isTied = face.active.some((i) => dot(point.tangents[i].gradient, direction) !== 0);
    const matters =
      Math.abs(curvatures[j]) > FLAT * size ** 2 || Math.abs(dot(point.gradient, direction)) > 1e-8 * size;
    return face.movable.includes(j) && !isTied && !matters;
  });
  // The height of a peak may hide its place while its width hides its height, so they are also moved together.
  const groups = flat.slice(0, MOST_AXES).flatMap((j) => [0, 1].map((signs) => ({ members: [j], signs })));
  const patterns = flat.length > 1 ? 2 ** Math.min(flat.length, 3) : 0;
  for (let signs = 0; signs < patterns; signs++) groups.push({ members: flat, signs });

  let isPlateau = false;
  for (const { members, signs } of groups) {
    if (clock.expired()) break;
    const direction = new Float64Array(point.x.length);
    members.forEach((j, k) => addScaled(direction, (-1) ** (signs >> (k % 3)) * sizeOf(survey, j), axes[j].direction));
    const { lower, gradual } = scan(survey, direction, face.active);
    isPlateau ||= gradual;
    if (lower) return { idle: isPlateau ? flat : [], lower };
  }
  return { idle: isPlateau ? flat : [] };
}

/** The move along a parameter's axis that changes it by its own size, or by its distance from a strict bound. */
function sizeOf({ posed, point, axes }: Survey, j: number): number {
  const { lower, upper, strictLower, strictUpper } = posed.parameters[j];
  const value = posed.natural(point.x)[j];
  const gap = Math.min(strictLower ? value - lower : Infinity, strictUpper ? upper - value : Infinity);
  const size = (gap < Infinity ? gap : Math.abs(value) || 1) / axes[j].rate;
  return size > 0 && size < Infinity ? size : Math.max(1, Math.abs(dot(axes[j].normal, point.x)));
}

function scan(
  { posed, point }: Survey,
  direction: Float64Array,
  held: readonly number[],
): { lower?: Float64Array; gradual: boolean } {
  const level = levelOf(point);
  const size = 1 + Math.abs(level);
  const at = (t: number): Trial => tryPoint(posed.problem, moved(point.x, t, direction), held);
  let lowest: Trial = { x: point.x, value: level };
  const change = (t: number): number => {
    const trial = at(t);
    if (trial.value < lowest.value) lowest = trial;
    return Math.abs(trial.value - level) / size;
  };
  const far = DISTANCES.find((t) => change(t) >= 1e-5);
  if (far === undefined) return { gradual: false };
  const [high, middle, low] = crossings(change, far);
  const lower = lowest.value < level - 1e-9 * size ? lowest.x : undefined;
  // In the user's units, since a link makes a tail of every edge at a strict bound.
  const gap = (s: number, t: number): number => maxAbs(moved(posed.natural(at(s).x), -1, posed.natural(at(t).x)));
  // A minimum such as x⁸ is gradual too, but on both sides.
  return { lower, gradual: isGradual(gap(high, middle), gap(middle, low)) && change(low - 4 * (high - low)) < 1e-11 };
}
