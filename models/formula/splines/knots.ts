/**
 * Where a spline's knots go, and which of them the data can tell apart.
 *
 * By the theorem of Schoenberg and Whitney, B-splines are independent on some points exactly when each can be given a
 * point of its own, in order, at which it is not zero. So the rank needs no arithmetic, and no tolerance. A knot is
 * redundant if the rank is the same without it: the fitted values are then the same too. Dropping a column instead
 * would keep those values, but pull the curve to zero between them.
 */
import { knotSequence, type Basis } from "../../../src/expressions/bspline.ts";
import { countBelow } from "../../../src/numerics/sorted.ts";

export type Spacing = "quantile" | "equal";

/** ⌊n^(1/power)⌋ + 1. The root of an exact power, such as 1000, may be computed just short of it. */
export function countByRoot(n: number, power: number): number {
  const root = Math.round(n ** (1 / power));
  return root ** power > n ? root : root + 1;
}

/** Quantiles are R's type 7, of the sorted values. Fifteen digits keep rounding error out of the model's text. */
export function placeKnots(
  sorted: Float64Array,
  count: number,
  spacing: Spacing,
  [from, to]: Basis["boundary"],
): number[] {
  const between = (a: number, b: number, share: number): number =>
    share === 0 || a === b ? a : Number((a + share * (b - a)).toPrecision(15));
  return Array.from({ length: count }, (_, k) => {
    if (spacing === "equal") return between(from, to, (k + 1) / (count + 1));
    const place = ((sorted.length - 1) * (k + 1)) / (count + 1);
    return between(sorted[Math.floor(place)], sorted[Math.ceil(place)], place % 1);
  });
}

/** Of the whole basis, the constant included, on distinct points in ascending order. */
function rankOn(points: Float64Array, { degree, knots }: Basis): number {
  // The end polynomials go on for ever, so the boundary makes no difference.
  const t = knotSequence({ degree, knots, boundary: [-Infinity, Infinity] });
  let [rank, next] = [0, 0];
  for (let j = 0; j <= degree + knots.length; j++) {
    let first = countBelow(points, t[j]);
    if (points[first] === t[j] && t[j] < t[j + degree]) first++;
    first = Math.max(first, next);
    if (points[first] < t[j + degree + 1]) [rank, next] = [rank + 1, first + 1];
  }
  return rank;
}

/** The basis without its redundant knots, the most crowded first; and with a lower degree if even that is too much. */
export function reduced(basis: Basis, points: Float64Array): Basis {
  const { degree, boundary } = basis;
  if (points.length <= degree + 1) return { degree: points.length - 1, knots: [], boundary };
  const [least, most] = [Math.max(boundary[0], points[0]), Math.min(boundary[1], points[points.length - 1])];
  let knots = basis.knots.filter((knot, k, all) => knot > least && knot < most && knot !== all[k + degree + 1]);
  const rank = rankOn(points, { ...basis, knots });
  while (degree + 1 + knots.length > rank) {
    const all = [least, ...knots, most];
    const room = (k: number): number => (all[k + 1] - all[k]) * (all[k + 2] - all[k + 1]);
    const spare = [...knots.keys()]
      .sort((a, b) => room(a) - room(b))
      .find((k) => rankOn(points, { ...basis, knots: knots.toSpliced(k, 1) }) === rank);
    if (spare === undefined) break;
    knots = knots.toSpliced(spare, 1);
  }
  return { degree, knots, boundary };
}
