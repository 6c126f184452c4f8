/** Meets a call of `bs()` with the data: its basis, and the columns of the design that it gives. */
import { counted, listed } from "../../../src/base/wording.ts";
import { showNumber } from "../../../src/binding/checks/wording.ts";
import type { Basis } from "../../../src/expressions/bspline.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { distinctFinite } from "../../../src/numerics/sorted.ts";
import { call, number, toExpression } from "../grammar/expression.ts";
import { type ModelFrame, placesIn } from "../design/model-frame.ts";
import type { SplineCall } from "./bs.ts";
import { countByRoot, placeKnots, reduced } from "./knots.ts";

/** The number of interior knots of each term that leaves it open or asks for a selection, by the term as typed. */
export type KnotCounts = ReadonlyMap<string, number>;

export interface Spline {
  readonly basis: Basis;
  /** Each row's value. A latent is in the middle of what the row admits. */
  readonly values: Float64Array;
  /** The least and the most that a row can have. */
  readonly range: readonly [number, number];
  readonly warnings: readonly string[];
}

interface Values {
  readonly values: Float64Array;
  /** The distinct values that rows can have, in order. */
  readonly points: Float64Array;
  /** Their range, and that of a latent's whole support. */
  readonly reach: Basis["boundary"];
}

function valuesOf(frame: ModelFrame, { x }: SplineCall): Values {
  const expression = toExpression(x);
  const across = frame.isCensored(expression) ? frame.across([expression], frame.rows) : undefined;
  const values = across ? across(frame.latents.map(() => 0.5))[0] : frame.values(expression, "a smooth term");
  const row = values.findIndex((value) => !Number.isFinite(value));
  if (row >= 0)
    throw frame.error(row, `${x.typed} is ${showNumber(values[row])}. A smooth term needs a finite number.`);
  const points = distinctFinite([values, ...(across ? placesIn(frame).flatMap(across) : [])]);
  if (points.length < 2)
    throw errorAt(x.at, `${x.typed} is ${showNumber(points[0])} in every row that is used. Leave it out.`);
  const all = across ? distinctFinite([points, frame.onSupport(expression)]) : points;
  return { values, points, reach: [all[0], all[all.length - 1]] };
}

function knotsOf(
  spline: SplineCall,
  values: Float64Array,
  boundary: Basis["boundary"],
  counts: KnotCounts,
): readonly number[] {
  const { typed, x, knots, spacing } = spline;
  if (typeof knots === "object") return knots;
  const inside = values.filter((value) => value >= boundary[0] && value <= boundary[1]).sort();
  if (inside.length === 0) throw errorAt(x.at, `no row has ${x.typed} between the Boundary.knots. Widen them.`);
  if (knots === "cube root" || knots === "fifth root")
    return placeKnots(inside, countByRoot(values.length, knots === "cube root" ? 3 : 5), spacing, boundary);
  const count = typeof knots === "number" ? knots : counts.get(typed);
  if (count === undefined && knots !== undefined) {
    throw errorAt(
      x.at,
      `${typed} selects its knots by fitting, so the model has no text yet. Fit it, and take the result's "model"; or give df.`,
    );
  }
  return placeKnots(inside, count ?? 0, spacing, boundary);
}

const show = (knots: readonly number[]): string => {
  const shown = [...new Set(knots)].map((knot) => String(Number(knot.toPrecision(6))));
  return shown.length > 10 ? `${shown.slice(0, 10).join(", ")}, …` : listed(shown);
};

function warningsOf({ typed, x }: SplineCall, asked: Basis, basis: Basis, { values, points }: Values): string[] {
  const dropped = [...asked.knots];
  for (const knot of basis.knots) dropped.splice(dropped.indexOf(knot), 1);
  const repeated = basis.knots.filter((knot, k) => knot === basis.knots[k + 1]);
  const outside = values.filter((value) => value < basis.boundary[0] || value > basis.boundary[1]).length;
  const distinct = `${x.typed} has ${counted(points.length, "distinct value")}, from ${show([points[0]])} to ${show([points[points.length - 1]])}`;
  return [
    dropped.length > 0 &&
      `dropped ${dropped.length} of ${counted(asked.knots.length, "interior knot")} as redundant, at ${show(dropped)}. ${distinct}.`,
    basis.degree < asked.degree && `dropped the redundant powers above degree ${basis.degree}. ${distinct}.`,
    repeated.length > 0 &&
      `knots are repeated at ${show(repeated)}, so the curve is less smooth there. To avoid that, list distinct knots.`,
    outside > 0 &&
      `${x.typed} is outside the boundary knots in ${counted(outside, "row")}, where the end polynomials go on.`,
  ].flatMap((warning) => (warning ? [`${typed}: ${warning}`] : []));
}

export function splineOf(frame: ModelFrame, spline: SplineCall, counts: KnotCounts): Spline {
  const seen = valuesOf(frame, spline);
  const boundary = spline.boundary ?? seen.reach;
  const asked = { degree: spline.degree, knots: knotsOf(spline, seen.values, boundary, counts), boundary };
  const basis = reduced(asked, seen.points);
  const range = [seen.points[0], seen.points[seen.points.length - 1]] as const;
  return { basis, values: seen.values, range, warnings: warningsOf(spline, asked, basis, seen) };
}

/** As in R, function 0 is left out: with the rest it would add up to the intercept. */
export function basisCalls(x: Expression, { degree, knots, boundary }: Basis): Expression[] {
  const rest = [degree, boundary[0], ...knots, boundary[1]].map(number);
  return Array.from({ length: degree + knots.length }, (_, k) => call("bspline", x, number(k + 1), ...rest));
}
