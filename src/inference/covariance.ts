/**
 * The inverse of the observed information on the reduced support, within the active constraints:
 *
 *     V = Z (Z′HZ)⁻¹ Z′,
 *
 * with H the Hessian of the Lagrangian in θ and the positive masses, and Z the null space of the active constraints.
 * Flat directions are left out of the inverse, which is right for exactly those quantities that they do not move.
 *
 * The pitfall: a vertex of a flat face has an invertible Z′HZ. So flat directions are also sought with every bound and
 * constraint released whose multiplier is zero.
 */
import type { Solution } from "../driver/driver.ts";
import { examine } from "../driver/kkt.ts";
import { REDUNDANT, restrict } from "../driver/second-order/face.ts";
import type { Curvature } from "../driver/second-order/reduced-hessian.ts";
import { narrowCurvature, type Survey, surveyAt, wideCurvature } from "../driver/second-order/second-order.ts";
import { eliminate } from "../numerics/elimination.ts";
import { addScaled, dot, gather, maxAbs, norm, scaled } from "../numerics/vector.ts";
import { type Direction, FLAT } from "../numerics/weak-directions.ts";
import type { Posed } from "../problem/pose.ts";
import { classify, extentOf, IMMATERIAL, joinsTwins, movesAlong, TRACE } from "./flatness.ts";
import type { Caveat } from "./caveats.ts";

/** A gradient g is over all the problem's variables. */
export interface Covariance {
  /** The free dimensions of θ alone. */
  readonly df: number;
  readonly caveats: readonly Caveat[];
  /** V g, with V in log-likelihood units. It means something only if g is estimable. */
  times(g: Float64Array): Float64Array;
  /** False if g moves along a flat direction. */
  estimable(g: Float64Array): boolean;
  /** Whether the active constraints fix g, as they do a parameter on its bound. It then has no standard error. */
  fixed(g: Float64Array): boolean;
  /** By variable; NaN for a parameter, and for a mass that is zero or not estimable. */
  massVariances(): Float64Array;
}

export function covariance(posed: Posed, solution: Solution): Covariance {
  const { problem } = posed;
  const survey = solution.survey ?? surveyAt(posed, examine(problem, solution.x, solution.multipliers));
  const weight = Math.abs(posed.factor);
  const [narrow, wide] = [narrowCurvature(survey), wideCurvature(survey)];
  const { curved, flat, negative } = classify(survey, narrow);
  const lost = [...flat, ...negative];
  // Upward curvature across a bound is no fault of the optimum.
  const lostBeyond = wide === narrow ? [] : classify(survey, wide).flat;
  const factored = survey.hessian().dense;

  const fixed = (g: Float64Array): boolean => {
    const { face } = narrow;
    return maxAbs(restrict(face, g)) <= REDUNDANT * maxAbs(gather(g, face.movable));
  };
  const estimable = (g: Float64Array): boolean => {
    const standardError = (): number => Math.sqrt(dot(g, times(g)));
    if (
      movesAlong(survey, wide, lostBeyond, g, standardError) &&
      (wide.face.free.length === 0 || maxAbs(restrict(wide.face, g)) > REDUNDANT * maxAbs(g))
    )
      return false;
    return fixed(g) || (!movesAlong(survey, narrow, lost, g, standardError) && (factored || narrow.solve(g).converged));
  };
  const times = (g: Float64Array): Float64Array => {
    const product = narrow.solve(g).solution;
    for (const { vector, curvature } of curved) addScaled(product, dot(vector, g) / curvature, vector);
    return scaled(1 / weight, product);
  };

  // The slope on the wide face is the pressure on empty points, and no sign that a small curvature is false.
  const swaps = lostBeyond.filter(
    (direction) => direction.curvature <= FLAT + 100 * narrow.slope && !joinsTwins(survey, direction),
  );
  const unsure = new Set([...massesMoved(survey, narrow, lost), ...massesMoved(survey, wide, swaps)]);
  const massVariances = (): Float64Array => {
    const variances = new Float64Array(problem.size).fill(NaN);
    const diagonal = problem.size > problem.parameters ? narrow.inverseDiagonal() : undefined;
    if (!diagonal) return variances;
    for (const j of survey.inside) {
      if (j < problem.parameters || unsure.has(j)) continue;
      variances[j] =
        curved.reduce((sum, { vector, curvature }) => sum + vector[j] ** 2 / curvature, diagonal[j]) / weight;
    }
    return variances;
  };

  const unidentified = [...survey.axes.keys()].filter((j) => !estimable(survey.axes[j].normal));
  const caveats = heldCaveats(survey);
  if (unidentified.length > 0)
    caveats.push({ kind: narrow.finite ? "unidentified" : "no-curvature", parameters: unidentified });
  for (const { name, start, end } of posed.latents) {
    if ([...unsure].some((j) => j >= start && j < end)) caveats.push({ kind: "masses-not-unique", latent: name });
  }
  if (!factored) caveats.push({ kind: "too-many-masses" });
  return { df: freeDimensions(survey, narrow, lost), caveats, times, estimable, fixed, massVariances };
}

function massesMoved(survey: Survey, curvature: Curvature, directions: readonly Direction[]): number[] {
  if (directions.length === 0) return [];
  const { size, parameters } = survey.posed.problem;
  const extents = directions.map((direction) => extentOf(survey, direction));
  return curvature.face.movable.filter((j) => {
    if (j < parameters) return false;
    const unit = norm(curvature.scaledSlopes(new Float64Array(size).fill(1, j, j + 1)));
    const material = (IMMATERIAL * unit) / Math.sqrt(Math.abs(survey.posed.factor));
    return directions.some(({ vector }, k) => Math.abs(vector[j]) > Math.max(TRACE * unit, material / extents[k]));
  });
}

function freeDimensions(
  { posed: { problem }, point, inside, touching }: Survey,
  narrow: Curvature,
  lost: readonly Direction[],
): number {
  const movable = inside.filter((j) => j < problem.parameters);
  const sums = problem.simplices.map(({ start, end }) =>
    Float64Array.from(movable, (j) => (j >= start && j < end ? 1 : 0)),
  );
  const rows = touching.map((i) => gather(point.tangents[i].gradient, movable));
  const constrained = eliminate([...sums, ...rows], movable.length, REDUNDANT).length;
  const units = movable.map((j) =>
    lost.length > 0 ? norm(narrow.scaledSlopes(new Float64Array(problem.size).fill(1, j, j + 1))) : 0,
  );
  const moves = lost.map(({ vector }) =>
    Float64Array.from(movable, (j, k) => (units[k] > 0 ? vector[j] / units[k] : 0)),
  );
  return Math.max(0, movable.length - constrained - eliminate(moves, movable.length, TRACE).length);
}

function heldCaveats({ posed: { problem, parameters }, point: { x }, touching }: Survey): Caveat[] {
  const bounds = [...parameters.keys()].filter((j) => x[j] === problem.lower[j] || x[j] === problem.upper[j]);
  return [
    ...bounds.map((parameter): Caveat => ({
      kind: "bound",
      parameter,
      isLower: x[parameter] === problem.lower[parameter],
    })),
    ...touching
      .filter((i) => !problem.constraints[i].equality)
      .map((constraint): Caveat => ({ kind: "active", constraint })),
  ];
}
