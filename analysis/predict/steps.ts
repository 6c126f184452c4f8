/**
 * Predictions under a baseline. The family is one of h = H(y), so a row's curve is its law's at each value of H, and
 * where the data leave H open there is a range in place of an estimate.
 */
import type { Cell, Cells } from "../../models/fitted/cells.ts";
import { sharesOf } from "../../models/fitted/shares.ts";
import type { StepFunction } from "../../models/fitted/baseline/step-function.ts";
import type { Strata } from "../../models/fitted/baseline/strata.ts";
import { InputError } from "../../src/base/errors.ts";
import { showNumber } from "../../src/binding/checks/wording.ts";
import type { Law } from "../../src/families/law.ts";
import { figure } from "../../src/inference/wald.ts";
import { NO_INTERVAL, type Estimator, type Figures, type Finish } from "./figures.ts";
import { cumulativeHazardOf, survival } from "./forecasts.ts";
import type { Bounded, Value } from "./quantity.ts";
import { boundedArea } from "./step-areas.ts";

const LACKING: Readonly<Record<string, string>> = {
  hazard: "a step function has no density, and so no hazard",
  mean: "a mean needs the whole curve, and the data do not give it beyond the last observation or inside an interval",
  remaining:
    "a mean needs the whole curve, and the data do not give it beyond the last observation or inside an interval",
  floored: "a floored mean needs the whole upper tail, and the data do not give it beyond the last observation",
  conditional: "a mean needs the curve all through the row's interval, and the data do not give it there",
};

export function refuseUnderBaseline(type: string, { baseline }: Strata): void {
  if (type in LACKING)
    throw new InputError(
      `The type ${type} does not exist under the baseline ${baseline.name}: ${LACKING[type]}. ` +
        "Use survival, cumhazard, quantile or restricted, or fit a smooth family such as royston.",
    );
}

/** Survival just after a jump. Its gradient is left in the `Cells`. */
function survivalAfter(cells: Cells, law: Law): (curve: StepFunction, jump: number) => Value {
  const ofLaw = survival(cells, law);
  return (curve, jump) => {
    const row = cells.isIntegrated ? cells.of(cells.row) : cells.refined();
    const logMean = (log: (cell: Cell) => number): number =>
      sharesOf(cells.refined(), log).logTotal - sharesOf(cells.refined()).logTotal;
    cells.begin();
    if (jump < 0) return { estimate: 1, least: 0, most: 1, log: 0 };
    if (jump === curve.count) {
      const log = logMean(({ values }) => law.logNever(values));
      return { estimate: Math.exp(log), least: 0, most: 1, log };
    }
    const h = curve.after(jump);
    const value = ofLaw(row, h);
    const logDensity = logMean(({ values }) => law.logDensity(h, values));
    cells.steps.add(curve, jump, -Math.exp(logDensity - (value.log ?? NaN)));
    return value;
  };
}

/** The first of the numbers from `low` up to `high` that passes, or `high`. Those after it must pass too. */
function firstPassing(low: number, high: number, passes: (k: number) => boolean): number {
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The farthest number from `start` towards `end` that is joined to it by passing ones, as doubling steps find it. */
function farthestPassing(start: number, end: number, passes: (k: number) => boolean): number {
  const [sign, most] = [Math.sign(end - start), Math.abs(end - start)];
  let step = 1;
  while (step <= most && passes(start + sign * step)) step *= 2;
  const failing = firstPassing((step >> 1) + 1, Math.min(step, most + 1), (k) => !passes(start + sign * k));
  return start + sign * (failing - 1);
}

function boundedCurve(cells: Cells, law: Law, strata: Strata, isHazard: boolean): Bounded {
  const after = survivalAfter(cells, law);
  const gap: Bounded["gap"] = (time) => {
    const curve = strata.of(cells.row);
    if (curve.times.length === 0) return "eventless";
    if (time > curve.followed) return "beyond";
    return time > curve.from[curve.jumpAt(time) + 1] ? "inside" : undefined;
  };
  const end: Bounded["end"] = (_, time, isMost) => {
    const curve = strata.of(cells.row);
    const late = isMost === isHazard ? gap(time) : undefined;
    cells.begin();
    const value =
      late === "beyond"
        ? { estimate: 0, least: 0, most: 1, log: -Infinity }
        : after(curve, curve.jumpAt(time) + (late ? 1 : 0));
    return isHazard ? cumulativeHazardOf(value) : value;
  };
  return { gap, end };
}

/** Undefined for a quantile, which moves in jumps and has no gradient. */
export function boundedOf(type: string, cells: Cells, law: Law, strata: Strata): Bounded | undefined {
  if (type === "quantile") return undefined;
  return type === "restricted"
    ? boundedArea(cells, law, strata)
    : boundedCurve(cells, law, strata, type === "cumhazard");
}

function areaEstimator(area: Bounded, finish: Finish): Estimator {
  return (row, time) => {
    const gap = area.gap(time);
    if (gap === "eventless") return finish.lacking(gap);
    const figuresOf = (isMost: boolean): Figures => {
      const value = area.end(row, time, isMost);
      return finish.of(value, value.estimate === time ? "flat" : undefined);
    };
    const high = figuresOf(true);
    if (!gap || high.estimate === null) return high;
    const low = figuresOf(false);
    const band = low.se !== null && { lower: low.lower, upper: high.upper ?? high.estimate };
    return { ...finish.lacking(gap), ...band, least: low.estimate, most: high.estimate };
  };
}

function curveEstimator(cells: Cells, law: Law, strata: Strata, isHazard: boolean, finish: Finish): Estimator {
  const after = survivalAfter(cells, law);
  const figuresAfter = (curve: StepFunction, jump: number): Figures => {
    const value = after(curve, jump);
    if (isHazard && value.log === -Infinity) return finish.lacking("extinct");
    const shown = isHazard ? cumulativeHazardOf(value) : value;
    return finish.of(shown, jump < 0 || jump === curve.count ? "flat" : undefined);
  };
  return (_, time) => {
    const curve = strata.of(cells.row);
    if (curve.times.length === 0) return finish.lacking("eventless");
    const jump = curve.jumpAt(time);
    const isBeyond = time > curve.followed;
    const early = figuresAfter(curve, jump);
    if (early.estimate === null || !(isBeyond || time > curve.from[jump + 1])) return early;
    const isEnd = isBeyond || (jump + 1 === curve.count && after(curve, jump + 1).estimate === 0);
    const end = isHazard ? null : 0;
    const late = isEnd ? { estimate: end, lower: end, upper: end } : figuresAfter(curve, jump + 1);
    const start = jump < 0 ? { ...early, lower: early.estimate, upper: early.estimate } : early;
    const [low, high] = isHazard ? [start, late] : [late, start];
    const hasBand = early.se !== null || ("se" in late && late.se !== null);
    return {
      ...finish.lacking(isBeyond ? "beyond" : "inside"),
      ...(hasBand && { lower: low.lower, upper: high.upper }),
      least: low.estimate,
      most: high.estimate,
    };
  };
}

/** The interval holds the times at which the survival curve's band holds 1 − p (Brookmeyer and Crowley 1982). */
function quantileEstimator(cells: Cells, law: Law, strata: Strata, finish: Finish): Estimator {
  const after = survivalAfter(cells, law);
  return (_, p) => {
    const curve = strata.of(cells.row);
    const { times, from, count } = curve;
    if (times.length === 0) return finish.lacking("eventless");
    const met = { failure: false, noBand: count === 0 };
    const jump = firstPassing(0, times.length, (k) => {
      const { estimate } = after(curve, k);
      met.failure ||= Number.isNaN(estimate) || !cells.isSettled;
      // Rounding must not carry a quantile past a jump after which survival is exactly 1 − p.
      return estimate <= (1 - p) * (1 + 1e-12);
    });
    if (met.failure) return finish.lacking(cells.isSettled ? "failed" : "unsettled");
    const limit = (k: number, side: "lower" | "upper"): number => {
      const found = finish.of(after(curve, k))[side];
      met.noBand ||= found === null;
      return found ?? NaN;
    };
    const first = farthestPassing(jump, 0, (k) => limit(k, "lower") <= 1 - p);
    const last = farthestPassing(jump - 1, count - 1, (k) => limit(k, "upper") > 1 - p) + 1;
    const interval = met.noBand
      ? NO_INTERVAL
      : { se: null, lower: figure(from[first] ?? curve.followed), upper: figure(times[last]) };
    if (jump === times.length)
      return { ...finish.lacking("unfinished"), ...interval, least: figure(curve.followed), most: null };
    if (!met.noBand && interval.upper === null) finish.lacking("open");
    if (from[jump] === times[jump]) return { estimate: times[jump], ...interval };
    return { ...finish.lacking("somewhere", times[jump]), ...interval, least: figure(from[jump]), most: times[jump] };
  };
}

export function stepEstimator(type: string, cells: Cells, law: Law, strata: Strata, finish: Finish): Estimator {
  if (type === "quantile") return quantileEstimator(cells, law, strata, finish);
  if (type === "restricted") return areaEstimator(boundedArea(cells, law, strata), finish);
  return curveEstimator(cells, law, strata, type === "cumhazard", finish);
}

const ROUGH_BANDS =
  "With interval-censored rows a baseline converges more slowly than Wald intervals assume, so those of the curve are only approximate, and may be too narrow.";

/** What holds of any curve from these step functions. */
export function stepWarnings(curves: readonly StepFunction[]): string[] {
  const entry = curves.reduce((latest, { saved }) => Math.max(latest, saved.entry ?? 0), 0);
  const where =
    curves.length > 1 ? `in its stratum, which is as late as ${showNumber(entry)}` : `at ${showNumber(entry)}`;
  return [
    ...(curves.some(({ hasIntervals, saved }) => hasIntervals && saved.errors) ? [ROUGH_BANDS] : []),
    ...(entry > 0
      ? [`Nothing is known of failures before the first entry ${where}. The curve takes there to be none.`]
      : []),
  ];
}
