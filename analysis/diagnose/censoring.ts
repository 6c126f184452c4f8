/**
 * Censors simulated lifetimes as the data were censored. A censored row keeps its own limit. An uncensored row's limit
 * is known only to lie beyond its lifetime, so it is drawn from the Kaplan–Meier law of the limits beyond that.
 *
 * The pitfall: drawing every limit from the one law would lose any link between the censoring and the covariates.
 */
import type { Random } from "../../src/numerics/random.ts";
import { countBelow } from "../../src/numerics/sorted.ts";

/** Stands for the infinite hazard where all at risk are censored. No exponential draw is so large. */
const CERTAIN = 50;

/** Gives a function that draws a row's limit. A row is at risk after its `entry`, and events come before censorings. */
export function limitsOf(
  time: Float64Array,
  isCensored: readonly boolean[],
  entry: Float64Array,
): (row: number, random: Random) => number {
  const limits = time.filter((_, row) => isCensored[row]).sort();
  const events = time.filter((_, row) => !isCensored[row]).sort();
  const entries = entry.slice().sort();
  // Tied limits leave one by one, which gives the same product as leaving together.
  const hazards = new Float64Array(limits.length + 1);
  for (let k = 0, ended = 0; k < limits.length; k++) {
    while (ended < events.length && events[ended] <= limits[k]) ended++;
    const atRisk = countBelow(entries, limits[k]) - ended - k;
    hazards[k + 1] = hazards[k] + (atRisk > 1 ? -Math.log1p(-1 / atRisk) : CERTAIN);
  }
  const passed = time.map((value) => hazards[countBelow(limits, value)]);
  return (row, random) => {
    if (isCensored[row]) return time[row];
    const k = countBelow(hazards, passed[row] + random.exponential());
    return k > limits.length ? Infinity : limits[k - 1];
  };
}
