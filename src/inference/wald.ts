import { pnorm, qnorm } from "../numerics/special/functions.ts";
import { linkOnto } from "../problem/link.ts";

/** As results hold a number: null if it is not finite, and with no negative zero, which JSON would not keep. */
export const figure = (value: number | null | undefined): number | null =>
  typeof value === "number" && Number.isFinite(value) ? value + 0 : null;

export interface Interval {
  readonly se: number | null;
  readonly lower: number | null;
  readonly upper: number | null;
}

/** A Wald interval that stays between `least` and `most`: it is formed on the log or logit scale that they imply. */
export function waldInterval(
  estimate: number,
  se: number,
  level: number,
  least = -Infinity,
  most = Infinity,
): Interval {
  const link = linkOnto(least, most);
  const centre = link.inverse(estimate);
  const reach = (qnorm((1 + level) / 2) * se) / link.slope(centre);
  return { se: figure(se), lower: figure(link.natural(centre - reach)), upper: figure(link.natural(centre + reach)) };
}

export const waldTest = (estimate: number, se: number): number | null => figure(2 * pnorm(-Math.abs(estimate / se)));
