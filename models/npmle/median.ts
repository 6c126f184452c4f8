/** The median and its interval: the times at which the curve and its pointwise band reach one half. */
import { ownField } from "../../src/base/own.ts";
import { qnorm } from "../../src/numerics/special/functions.ts";
import type { Median, NpmleResult, RiskTable } from "../../src/result/result.ts";

const ROUNDING = Math.sqrt(Number.EPSILON);

/** Where a curve is one half over a stretch, and then falls, this is the stretch's middle. */
function crossing(times: readonly number[], curve: Float64Array): number | null {
  const first = curve.findIndex((value) => value < 0.5 + ROUNDING);
  if (first < 0) return null;
  const next = curve[first] > 0.5 - ROUNDING ? curve.findIndex((value) => value < curve[first]) : -1;
  return next < 0 ? times[first] : (times[first] + times[next]) / 2;
}

/** As R's survfit: the band is S · exp(± z √Σ d / (n (n − d))), and there is none where S is 0. */
function ofProductLimit({ times, atRisk, events }: RiskTable, level: number): Median {
  const z = qnorm((1 + level) / 2);
  const [curve, below, above] = [0, 1, 2].map(() => new Float64Array(times.length));
  for (let k = 0, survival = 1, variance = 0, reach = 1; k < times.length; k++) {
    if (events[k] > 0) {
      survival *= 1 - events[k] / atRisk[k];
      variance += events[k] / (atRisk[k] * (atRisk[k] - events[k]));
      reach = survival > 0 ? Math.exp(z * Math.sqrt(variance)) : NaN;
    }
    curve[k] = survival;
    below[k] = survival / reach;
    above[k] = survival * reach;
  }
  return { estimate: crossing(times, curve), lower: crossing(times, below), upper: crossing(times, above) };
}

/** The limits are the outer ends of the masses' intervals. Steps with no band count as inside. */
function ofBand({ latents, distribution }: NpmleResult, name: string): Omit<Median, "estimate"> {
  const steps = ownField(distribution, name) ?? [];
  let first = steps.findIndex(({ estimate, upper }) => (upper ?? estimate) >= 0.5 - ROUNDING);
  while (first > 0 && steps[first - 1].upper === null) first--;
  const last = steps.findIndex(({ lower }) => lower !== null && lower >= 0.5);
  if (first < 0 || steps.every(({ se }) => se === null)) return { lower: null, upper: null };
  return { lower: latents[name][first].lower, upper: last < 0 ? null : latents[name][last].upper };
}

/** Undefined for a joint estimate, or short of an optimum. */
function medianOf(result: NpmleResult): Median | undefined {
  const { quantiles = {}, risk, level, bootstrap } = result;
  const [name] = Object.keys(quantiles);
  const span = name === undefined ? undefined : quantiles[name].find(({ p }) => p === 0.5);
  if (!span) return undefined;
  if (risk) return { ...ofProductLimit(risk, level), ...(bootstrap && ofBand(result, name)) };
  return { estimate: span.lower === span.upper ? span.lower : null, ...ofBand(result, name) };
}

export function withMedian(result: NpmleResult): NpmleResult {
  const median = result.median ?? medianOf(result);
  return median ? { ...result, median } : result;
}
