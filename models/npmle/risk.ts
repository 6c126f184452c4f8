/** Who is at risk when, for rows that are exact or right-censored, and may enter late. */
import { ranksOf } from "../../src/numerics/ranks.ts";
import type { RiskTable } from "../../src/result/result.ts";
import type { NpmleSample } from "./sample.ts";

/** Undefined for any other censoring or truncation, under which the numbers at risk are not known. */
export function riskTable({ rows, sides, window }: NpmleSample): RiskTable | undefined {
  if (sides.length > 1 || window?.upper.some((end) => end < Infinity)) return undefined;
  const [{ lower, upper, openLower }] = sides;
  const { count, weights } = rows;
  for (let i = 0; i < count; i++) if (lower[i] !== upper[i] && upper[i] < Infinity) return undefined;
  const numbers = new Float64Array(window ? 2 * count : count);
  numbers.set(lower);
  if (window) numbers.set(window.lower, count);
  const { values, ranks } = ranksOf(numbers);
  const [events, censored, entered] = [0, 1, 2].map(() => new Float64Array(values.length));
  for (let i = 0; i < count; i++) {
    const [exit, entry, isEvent] = [ranks[i], window ? ranks[count + i] : 0, upper[i] < Infinity];
    // A row that is censored by its entry says nothing.
    if (!isEvent && (exit < entry || (exit === entry && (!window || window.openLower || !openLower)))) continue;
    const weight = weights ? weights[i] : 1;
    (isEvent ? events : censored)[exit] += weight;
    entered[entry] += weight;
  }
  const table = { times: [] as number[], atRisk: [] as number[], events: [] as number[], censored: [] as number[] };
  const entries: number[] = [];
  // From the last time back, so that the small risk sets at the end carry no rounding from the large ones.
  for (let k = values.length - 2, later = 0; k > 0; k--) {
    if (events[k] + censored[k] + entered[k] === 0) continue;
    const around = later + events[k] + censored[k];
    table.times.push(values[k] + 0);
    table.atRisk.push(
      Math.max(events[k], around - (openLower ? 0 : censored[k]) - (window?.openLower ? entered[k] : 0)),
    );
    table.events.push(events[k]);
    table.censored.push(censored[k]);
    if (window) entries.push(entered[k]);
    later = around - entered[k];
  }
  for (const list of Object.values(table)) list.reverse();
  return window ? { ...table, entered: entries.reverse() } : table;
}
