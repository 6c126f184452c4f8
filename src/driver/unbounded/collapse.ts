/**
 * Tells whether f falls without bound, as it does where a density becomes infinite. Such a fall never levels out, and ends
 * only where the arithmetic does. Its mark is a logarithm: each step back by the same factor raises f by as much.
 */
import { dot, maxAbs, moved } from "../../numerics/vector.ts";
import type { Posed } from "../../problem/pose.ts";
import { HORIZON, tryPoint } from "../line-search.ts";
import type { Runaway } from "../messages.ts";
import type { Polished } from "../polish.ts";
import { axisCurvatures } from "../second-order/reduced-hessian.ts";
import type { Survey } from "../second-order/second-order.ts";

/** The logarithms of the factors by which the steps back are taken. */
const STEPS_BACK = [0, 4, 8, 12];
/** A parameter this near to where f is undefined, as a share of its size, has reached that place. */
const AT_WALL = 1e-12;
/** Where a parameter's last digit moves the residuals by this share of their size, they are themselves mere rounding. */
const UNRESOLVED = 0.1;

/** `values` are f at `STEPS_BACK`. The last rise may be up to `most` times the one before. */
function fellSteadily(values: readonly number[], most: number): boolean {
  const [near, far] = [values[2] - values[1], values[3] - values[2]];
  return values[2] > values[0] && near > 1e-6 && far > 0.5 * near && far < most * near;
}

export function isExhausted(posed: Posed, x: Float64Array): boolean {
  return posed.natural(x).some((value, j) => {
    const { lower, upper, strictLower, strictUpper } = posed.parameters[j];
    const at = (bound: number): boolean =>
      Number.isFinite(bound) && Math.abs(value - bound) <= 1e-60 + 1e-15 * Math.abs(bound);
    return !(Math.abs(value) < HORIZON) || (strictLower && at(lower)) || (strictUpper && at(upper));
  });
}

/**
 * Parameters that have gone to a strict bound or to infinity, as sigma does with an exact fit. They stop at an overflow,
 * or where the last digit of another parameter decides the value of f.
 */
export function collapsed({ survey, newton, state }: Polished): Runaway[] {
  const { posed, point, axes } = survey;
  const natural = posed.natural(point.x);
  const curvatures = axisCurvatures(newton.curvature.face, survey.hessian(), axes);
  const lastDigit = (j: number): number =>
    1e-15 * Math.max(Math.abs(natural[j]) / axes[j].rate, Math.abs(dot(axes[j].normal, point.x)));
  const strict = (j: number): boolean =>
    [posed.parameters[j].lower, posed.parameters[j].upper].some(Number.isFinite) &&
    posed.problem.lower[j] === -Infinity &&
    posed.problem.upper[j] === Infinity;
  const unresolved = curvatures.some(
    (curvature, j) => !strict(j) && Math.abs(curvature) * lastDigit(j) ** 2 > UNRESOLVED ** 2,
  );
  if (!unresolved && !(state !== "settled" && isExhausted(posed, point.x))) return [];
  return [...axes.keys()].filter(strict).flatMap((parameter) => {
    // f must have been falling steadily on the way here, while the parameter changed by a factor of e⁴ each time.
    const { lower, upper } = posed.parameters[parameter];
    const gap = Math.min(natural[parameter] - lower, upper - natural[parameter]);
    const ratio = gap / axes[parameter].rate;
    const unit = ratio > 0 && ratio < Infinity ? ratio : 1;
    const fell = (sign: number): boolean =>
      fellSteadily(
        STEPS_BACK.map(
          (t) => tryPoint(posed.problem, moved(point.x, -sign * t * unit, axes[parameter].direction), []).value,
        ),
        unresolved ? 2 : Infinity,
      );
    const extreme = (sign: number): boolean =>
      !(Math.abs(natural[parameter]) < HORIZON) ||
      (unresolved && sign * natural[parameter] > 1e12 && !Number.isFinite(sign > 0 ? upper : lower)) ||
      (sign > 0 ? upper - natural[parameter] : natural[parameter] - lower) < 1e-12 * Math.max(1, maxAbs(natural));
    return [-1, 1].filter((sign) => extreme(sign) && fell(sign)).map((sign) => ({ parameter, rising: sign > 0 }));
  });
}

/** Parameters that have reached a pole which no bound declares, as a Weibull threshold does at the least lifetime. */
export function poles({ posed, point, axes }: Survey): Runaway[] {
  const natural = posed.natural(point.x);
  return axes.flatMap(({ direction, rate }, parameter) => {
    const { lower, upper } = posed.parameters[parameter];
    const limit = natural[parameter];
    const gap = AT_WALL * Math.max(Math.abs(limit), Math.abs(posed.natural(posed.problem.start)[parameter]));
    if (!(limit - gap > lower && limit + gap < upper)) return [];
    const valueAt = (change: number): number =>
      tryPoint(posed.problem, moved(point.x, change / rate, direction), []).value;
    const isPole = (sign: number): boolean =>
      valueAt(sign * gap) === Infinity &&
      fellSteadily(
        STEPS_BACK.map((t) => valueAt(-sign * gap * Math.exp(t))),
        2,
      );
    return [-1, 1].filter(isPole).map((sign) => ({ parameter, rising: sign > 0, limit }));
  });
}
