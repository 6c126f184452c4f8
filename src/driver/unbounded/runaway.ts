/**
 * Tells whether f keeps falling as parameters run away, at a point from which Newton's method gets no further.
 *
 * By then f is usually flat to rounding, so derivatives only suggest where to look, and values decide. A runaway is
 * flat on one side only, and levels out gradually. A direction that is not identified is flat on both sides, a minimum
 * such as x⁴ rises on both, and a plateau such as max(x, 0)² is reached in a finite distance.
 */
import { addScaled, dot, maxAbs, moved, scaled } from "../../numerics/vector.ts";
import { FLAT, WEAK } from "../../numerics/weak-directions.ts";
import { crossings, isGradual } from "../flat/onset.ts";
import { levelOf, noiseOf, relativeSize } from "../kkt.ts";
import { HORIZON, roomAlong, type Trial, tryPoint } from "../line-search.ts";
import type { Runaway } from "../messages.ts";
import type { Polished } from "../polish.ts";
import { axisCurvatures } from "../second-order/reduced-hessian.ts";
import type { Survey } from "../second-order/second-order.ts";
import { collapsed, isExhausted, poles } from "./collapse.ts";

/** The parameters that run away, if any; or else a lower point that the probes came upon. */
export interface Finding {
  readonly runaways: readonly Runaway[];
  readonly lower?: Float64Array;
  /** A point on the way back from the runaway, where f has just begun to rise. */
  readonly back?: Float64Array;
}

export function findRunaways(polished: Polished): Finding {
  const { survey, state } = polished;
  const { posed, point } = survey;
  const travelled = moved(point.x, -1, posed.problem.start);
  if (maxAbs(point.x) >= HORIZON && state !== "settled") {
    if (point.value < posed.problem.value(posed.problem.start) || posed.problem.constraints.length > 0) {
      return { runaways: movedBy(survey, travelled) };
    }
  }
  const runaways = collapsed(polished);
  if (runaways.length === 0 && state !== "settled") runaways.push(...poles(survey));
  if (runaways.length > 0) return { runaways };
  let back: Float64Array | undefined;
  for (const direction of suspects(polished, travelled)) {
    const moving = movedBy(survey, direction);
    if (moving.length === 0 || moving.some(({ parameter }) => runaways.some((known) => known.parameter === parameter)))
      continue;
    const outcome = probe(survey, direction, polished.newton.curvature.face.active);
    if (outcome.lower && runaways.length === 0) return { runaways, lower: outcome.lower };
    if (!outcome.back) continue;
    runaways.push(...moving);
    back = moved(back ?? point.x, 1, moved(outcome.back, -1, point.x));
  }
  if (runaways.length === 0 && isCertain(polished)) return { runaways: movedBy(survey, travelled) };
  return { runaways, back };
}

/**
 * Deep in a separation every row is all but certain, and every direction is flat for so long that no probe finds the
 * way on. The likelihood is then just short of 1, which it never reaches.
 */
function isCertain({ survey: { posed, point }, newton }: Polished): boolean {
  const { weak, face, finite } = newton.curvature;
  // A baseline can make rows certain by itself. Whether free coefficients were needed is for `recession` to say.
  if (posed.isOverBaseline && posed.parameters.every(({ lower, upper }) => lower === -Infinity && upper === Infinity))
    return false;
  const isFlat = face.free.length > 1 && weak.length === face.free.length;
  // Or the solver got so far that a second derivative has overflowed.
  const isDeep = isFlat ? point.value < 1e-9 : !finite && isExhausted(posed, point.x) && point.value < 1e-6;
  return posed.kind === "likelihood" && point.value > 0 && isDeep;
}

/** Single parameters come first, as they make the plainest message. */
function suspects({ survey, newton, state }: Polished, travelled: Float64Array): Float64Array[] {
  const { curvature } = newton;
  const limit = state === "settled" ? FLAT : WEAK;
  const flat = curvature.weak.filter((direction) => direction.curvature <= limit).map(({ vector }) => vector);
  // Where rows become certain as exp(−exp(x)) does, Newton's steps settle while a parameter's curvature is only weak.
  if (state === "settled" && !curvature.weak.some((direction) => direction.curvature <= WEAK)) return [];
  const bothWays = (direction: Float64Array): Float64Array[] => [direction, scaled(-1, direction)];
  const curvatures = axisCurvatures(curvature.face, survey.hessian(), survey.axes);
  const axes = survey.axes
    .filter(
      ({ direction }, j) =>
        curvature.face.movable.includes(j) &&
        !(Math.abs(curvatures[j]) > WEAK * relativeSize(survey.point.x, direction) ** 2),
    )
    .flatMap(({ direction }) => bothWays(direction));

  // The part of the way travelled that lies in the flat directions, by Gram–Schmidt in the scaled variables.
  const onward = new Float64Array(travelled.length);
  const basis: { vector: Float64Array; scaled: Float64Array }[] = [];
  const moving = flat.filter((vector) => maxAbs(vector.subarray(0, survey.axes.length)) > 1e-6 * maxAbs(vector));
  for (const given of moving) {
    const vector = given.slice();
    for (const known of basis)
      addScaled(
        vector,
        -dot(curvature.scaledMove(vector), known.scaled) / dot(known.scaled, known.scaled),
        known.vector,
      );
    const move = curvature.scaledMove(vector);
    basis.push({ vector, scaled: move });
    addScaled(onward, dot(curvature.scaledMove(travelled), move) / dot(move, move), vector);
  }
  return [
    ...axes,
    onward,
    ...(state === "settled" ? [] : [newton.step, travelled]),
    ...moving.slice(0, 20).flatMap(bothWays),
  ];
}

/** The parameters that `direction` moves by more than a trace, as a share of how far each has come. */
export function movedBy({ posed, point, axes }: Survey, direction: Float64Array): Runaway[] {
  const shares = Float64Array.from(axes, ({ normal }) => dot(normal, direction));
  const least = (maxAbs(point.x) >= HORIZON ? 1e-9 : 1e-4) * Math.max(maxAbs(shares), 1e-3 * maxAbs(direction));
  return [...axes.keys()]
    .filter(
      (j) =>
        Math.abs(shares[j]) > least && !Number.isFinite((shares[j] > 0 ? posed.problem.upper : posed.problem.lower)[j]),
    )
    .filter((j) => !posed.problem.simplices.some(({ start, end }) => j >= start && j < end))
    .map((parameter) => ({ parameter, rising: shares[parameter] > 0 }));
}

/** Gives `back` if f levels out for ever along `direction`. */
function probe({ posed, point }: Survey, direction: Float64Array, held: readonly number[]): Omit<Finding, "runaways"> {
  const { problem } = posed;
  const unit = scaled(1 / relativeSize(point.x, direction), direction);
  // Rounding leaves traces of the direction in variables that cannot go far.
  for (let j = 0; j < unit.length; j++)
    if (Math.abs(unit[j]) < 1e-7 && Number.isFinite(unit[j] < 0 ? problem.lower[j] : problem.upper[j])) unit[j] = 0;
  if (roomAlong(problem, point, unit) < 1e4) return {};
  const level = levelOf(point);
  const size = 1 + Math.abs(level);
  let lowest: Trial = { x: point.x, value: level };
  // A baseline overflows long before a coefficient does. The fall to here must then be one that can be seen from 0.
  const isOverflow = (x: Float64Array): boolean => {
    if (!posed.isOverBaseline) return false;
    const here = posed.natural(point.x);
    const outward = moved(posed.natural(x), -1, here);
    const toZero = dot(outward, here) / dot(outward, outward);
    const inner = toZero > 0 ? tryPoint(problem, moved(point.x, -toZero, moved(x, -1, point.x)), held).value : level;
    return inner < Infinity && inner - level > 1e-5 * size;
  };
  const rise = (t: number): number => {
    const trial = tryPoint(problem, moved(point.x, t, unit), held);
    if (t < 0 && trial.value < lowest.value) lowest = trial;
    // Where a parameter can no longer be told from its limit, f may be undefined.
    if (t > 0 && trial.value === Infinity && (isExhausted(posed, trial.x) || isOverflow(trial.x))) return 0;
    return (trial.value - level) / size;
  };
  const stays = (t: number): boolean => rise(t) <= 50 * noiseOf(point);
  if (![0.25, 1, 4].every(stays)) return {};

  let far = 0.25;
  while (rise(-far) < 1e-5 && far < 1e3) far *= 2;
  const [high, middle, low] = far < 1e3 ? crossings((t) => rise(-t), far) : [];
  if (lowest.value < level - 1e-10 * size) return { lower: lowest.x };
  const gradual = isGradual(high - middle, middle - low);
  return gradual && stays(4 * (high - low)) ? { back: moved(point.x, -high, unit) } : {};
}
