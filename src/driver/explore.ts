/** Polishes a point, and then asks what derivatives cannot tell: what f does far along the directions that are flat. */
import type { Posed } from "../problem/pose.ts";
import type { Clock } from "./clock.ts";
import { findPlateau } from "./flat/plateau.ts";
import { followRidge } from "./flat/ridge.ts";
import { examine, type Point } from "./kkt.ts";
import type { Runaway } from "./messages.ts";
import { polish, type Polished } from "./polish.ts";
import { wideCurvature } from "./second-order/second-order.ts";
import { findRunaways } from "./unbounded/runaway.ts";
import { backOnRidge, followValley } from "./unbounded/valley.ts";

const NEWTON_STEPS = 60;

interface Explored {
  readonly polished: Polished;
  readonly runaways: readonly Runaway[];
  /** The parameters that have no effect, if the point is on a plateau. */
  readonly idle: readonly number[];
  /** Whether the point was left for one far along a flat direction. */
  readonly hasJumped?: boolean;
}

export async function explore(posed: Posed, from: Point, clock: Clock): Promise<Explored> {
  let plateau: Explored | undefined;
  for (let point = from, left = 3; ; left--) {
    const polished = await clock.limitAfter(polish(posed, point, clock, NEWTON_STEPS));
    const unconfirmed: Explored = { polished: { ...polished, state: "moving" }, runaways: [], idle: [] };
    if (polished.state === "moving" && clock.expired()) return unconfirmed;
    const { idle, lower } = findPlateau(polished, clock);
    let finding = lower ? { runaways: [], lower } : findRunaways(polished);
    const isOpen = (): boolean => finding.runaways.length === 0 && !finding.lower;
    if (isOpen() && polished.state !== "settled") finding = await followValley(polished, clock);
    if (isOpen() && polished.state !== "moving") finding = await followRidge(polished, clock);
    const next = finding.lower ?? (await backOnRidge(polished, finding, clock));
    // A search along flat directions that the clock has cut short confirms nothing.
    if (isOpen() && clock.expired() && wideCurvature(polished.survey).weak.length > 0) return unconfirmed;
    if (!next) {
      // On a plateau every way leads on for ever, so only a parameter that came that way has run away.
      const runaways = finding.runaways.filter((runaway) => idle.length === 0 || hasTravelled(polished, runaway));
      // Nor does a step off a plateau that ends at no optimum say anything of the model.
      return plateau && runaways.length > 0 ? plateau : { polished, runaways, idle, hasJumped: point !== from };
    }
    if (lower && idle.length > 0) plateau ??= { polished, runaways: [], idle };
    if (left === 0) return plateau ?? unconfirmed;
    point = examine(posed.problem, next);
  }
}

function hasTravelled({ survey: { posed, point } }: Polished, { parameter, rising }: Runaway): boolean {
  const [here, atStart] = [point.x, posed.problem.start].map((x) => posed.natural(x)[parameter]);
  // A regression's start has itself been climbed to from 0, and may lie on the plateau already.
  const { lower, upper } = posed.parameters[parameter];
  const isCoefficient = posed.isOverBaseline && lower === -Infinity && upper === Infinity;
  const origins = isCoefficient ? [0] : posed.isUnimodal ? [atStart, 0] : [atStart];
  return origins.some((origin) => (rising ? here > origin : here < origin));
}
