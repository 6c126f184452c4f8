import type { Likelihood } from "../../../src/likelihood/likelihood.ts";
import { countBelow } from "../../../src/numerics/sorted.ts";

/**
 * g at each of the `times`: 1 less the Kaplan–Meier curve of all the rows just before it, and then centred. As in R's
 * `cox.zph`, that curve has neither strata nor weights. An event in an interval counts at its upper end, where it is seen.
 */
export function timeScale(
  { kernels: [kernel, given], sample: { rows } }: Likelihood,
  times: Float64Array,
): { g: Float64Array; hasIntervals: boolean } {
  const [lo, hi] = [kernel.baselineCalls[0].lo, kernel.baselineCalls[0].hi].map((end) => rows.compute(end));
  const window = given?.baselineCalls[0];
  const entries = window ? rows.compute(window.lo).slice().sort() : undefined;
  const exits = hi.map((end, row) => (end < Infinity ? end : lo[row])).sort();
  const events = hi.filter((end) => end < Infinity).sort();
  // Tied events leave one by one, which gives the same product as leaving together.
  const failed = new Float64Array(events.length + 1);
  for (let k = 0, atRisk = 0, sofar = 1; k < events.length; k++, atRisk--) {
    if (events[k] !== events[k - 1])
      atRisk = (entries ? countBelow(entries, events[k]) : rows.count) - countBelow(exits, events[k]);
    sofar *= atRisk > 1 ? 1 - 1 / atRisk : 0;
    failed[k + 1] = 1 - sofar;
  }
  const mean = events.reduce((sum, time) => sum + failed[countBelow(events, time)], 0) / events.length;
  return {
    g: times.map((time) => failed[countBelow(events, time)] - mean),
    hasIntervals: hi.some((end, row) => end < Infinity && end !== lo[row]),
  };
}
