/**
 * Follows a profile likelihood outward from the estimate, to where it has fallen far enough.
 *
 * With r = √(2 · fall), the limit is where r is the normal quantile. r is nearly straight, and each refit's multiplier
 * gives its slope, so Newton's method needs few steps. They are kept short, so that each refit starts warm and stays on
 * the same branch of the likelihood.
 */

/** The best fit with the quantity held at some distance from its estimate. */
export type Held<Start> =
  | { readonly fall: number; readonly slope: number; readonly start: Start }
  /** The model's constraints do not allow the value, or the refit reached no verdict. */
  | "infeasible"
  | "failed"
  | "time-limit";

export interface Side {
  /** `edge`: a bound or constraint came first. `endless`: the likelihood never falls enough. `higher`: it rises. */
  readonly end: "limit" | "edge" | "endless" | "failed" | "higher" | "time-limit";
  readonly distance: number;
  readonly points: readonly { readonly distance: number; readonly fall: number }[];
}

interface Walk<Start> {
  hold(distance: number, from: Start): Promise<Held<Start>>;
  readonly start: Start;
  /** About one standard error. */
  readonly unit: number;
  /** The distance to a bound that can be reached, and the distance beyond which nothing is tried. */
  readonly room: number;
  readonly horizon: number;
  readonly quantile: number;
}

const MOST_REFITS = 60;
const ACCURACY = 1e-6;
/** Log-likelihoods that are closer than this are the same. */
const SAME = 1e-4;

export async function walk<Start>({ hold, start, unit, room, horizon, quantile }: Walk<Start>): Promise<Side> {
  const points: Side["points"][number][] = [];
  let inner = { distance: 0, root: 0, start };
  let outer: { distance: number; reason: "limit" | "infeasible" | "failed" } | undefined;
  let [next, level] = [(unit * quantile) / 3, 0];
  const finish = (end: Side["end"], distance = inner.distance): Side => ({ end, distance, points });
  for (let left = MOST_REFITS; left > 0; left--) {
    if (inner.distance >= room) return finish("edge");
    if (inner.distance >= horizon || level >= 3) return finish("endless");
    if (outer && outer.distance - inner.distance < ACCURACY * Math.max(unit, inner.distance)) {
      return finish(outer.reason === "infeasible" ? "edge" : outer.reason);
    }
    const isWithin = next > inner.distance && next < (outer?.distance ?? Infinity);
    const distance = Math.min(room, horizon, isWithin || !outer ? next : (inner.distance + outer.distance) / 2);
    const held = await hold(distance, inner.start);
    if (held === "time-limit") return finish(held);
    if (typeof held === "string") {
      outer = { distance, reason: held };
      continue;
    }
    if (held.fall < -SAME) return finish("higher", distance);
    points.push({ distance, fall: Math.max(0, held.fall) });
    const root = Math.sqrt(2 * Math.max(0, held.fall));
    if (Math.abs(root - quantile) < ACCURACY) return finish("limit", distance);
    if (root > quantile) outer = { distance, reason: "limit" };
    else {
      // Far out, a few long steps that change nothing show that the likelihood has levelled off.
      level = distance > 30 * unit && distance > 2 * inner.distance && root - inner.root < SAME ? level + 1 : 0;
      inner = { distance, root, start: held.start };
      // A refit may have failed only because the step to it was long.
      if (outer?.reason === "failed" && outer.distance - distance < 0.2 * distance && left > MOST_REFITS / 2)
        outer = undefined;
    }
    const step = ((Math.min(quantile, root + 0.4 * quantile) - root) * root) / held.slope;
    next = root < quantile && !(step > 0 && step < 3 * distance) ? 4 * distance : distance + step;
  }
  return finish("failed");
}
