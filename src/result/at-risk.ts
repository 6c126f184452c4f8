import { countBelow } from "../numerics/sorted.ts";
import type { RiskTable } from "./result.ts";

/** The number at risk at any time. At the first entry, it counts the rows that enter then, as a table under a plot does. */
export function atRiskAt({ times, atRisk, events, censored, entered }: RiskTable, time: number): number {
  const next = countBelow(times, time);
  if (times[next] === time && (next > 0 || atRisk[0] > 0)) return atRisk[next];
  let count = 0;
  for (let k = times.length - 1; k >= next && times[k] > time; k--)
    count += events[k] + censored[k] - (entered?.[k] ?? 0);
  // Fractional weights that enter and leave need not cancel exactly.
  return Math.max(0, Number(count.toFixed(9)));
}
