/** How small a residual the arithmetic allows. */
import { maxAbs } from "../numerics/vector.ts";
import { FLAT } from "../numerics/weak-directions.ts";
import type { Posed } from "../problem/pose.ts";
import type { Point } from "./kkt.ts";
import type { Polished } from "./polish.ts";
import type { Face } from "./second-order/face.ts";
import { axisCurvatures } from "./second-order/reduced-hessian.ts";
import type { Survey } from "./second-order/second-order.ts";

/** A location of 1e9 with a scale of 1 has too few digits left for the usual tolerance. */
export function resolution(posed: Posed): number {
  const { start } = posed.problem;
  const natural = posed.natural(start);
  const steps = posed.jacobian(start).map((row, j) => (Number.EPSILON * Math.abs(natural[j])) / maxAbs(row) || 0);
  return Math.min(1e-5, Math.max(0, ...steps));
}

function isBeside(point: Point, other: Point): boolean {
  return point.x.every((value, j) => Math.abs(value - other.x[j]) <= 1e-6 * (1 + Math.abs(value)));
}

/**
 * The parameters were scaled at the start. Where the optimum is far sharper than that, rounding alone keeps the
 * residual large, so it is measured again in the scale of the optimum. That holds only right beside it.
 */
export function rescaledResidual(point: Point, { survey, newton, state }: Polished): number {
  const { posed } = survey;
  if (state !== "settled" || !isBeside(point, survey.point)) return point.kkt;
  const pressing = survey.loose.map((j) => -survey.pressure(j));
  const slack = survey.point.tangents.map(({ value, scale }, i) =>
    Math.min(-value, Math.abs(point.multipliers[i]) * scale),
  );
  const stiffest = maxAbs(survey.hessian().diagonal.subarray(0, posed.problem.parameters));
  if (!(stiffest > 1)) return point.kkt;
  return Math.max(maxAbs(newton.curvature.scaledSlopes(point.gradient)), point.violation, ...pressing, ...slack);
}

/**
 * Where a model fits to nearly every digit, the gradient is mostly rounding. A strict maximum has then been reached if
 * Newton's step would gain less than the rounding of f, and is under a tenth of a standard error.
 */
export function isAtLastDigit(point: Point, { survey, newton, state }: Polished): boolean {
  const { posed, loose, touching } = survey;
  const { face, weak, finite } = newton.curvature;
  const isStrict = finite && loose.length + touching.length === 0 && weak.every(({ curvature }) => curvature > FLAT);
  if (posed.kind !== "likelihood" || state === "moving" || !isStrict || !survey.hessian().dense) return false;
  const rounding = roundingOf(survey, face);
  const hasArrived = point.value - survey.point.value <= rounding;
  return rounding > 1e-12 && hasArrived && newton.decrement <= Math.min(rounding, 0.1 ** 2 / Math.abs(posed.factor));
}

/** The most that a parameter's last digit moves a scaled residual, and so about the rounding of f. */
export function roundingOf({ posed, point, axes, hessian }: Survey, face: Face): number {
  const natural = posed.natural(point.x);
  const curvatures = axisCurvatures(face, hessian(), axes);
  const moves = axes.map(({ rate }, j) => Math.sqrt(Math.abs(curvatures[j])) * Math.abs(natural[j] / rate));
  return 1e-15 * Math.max(0, ...moves.filter(Number.isFinite));
}
