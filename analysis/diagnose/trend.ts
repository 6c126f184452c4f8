/**
 * Tests that the events are uniform on their axis, with u = S / total. An event at the very end says nothing.
 *
 * The pitfall: the residuals come from a fit, which has already removed any linear trend in its own covariates. The
 * textbook null laws are then far too wide, so p-values come from replicates.
 */
import type { EventAxis } from "./event-axis.ts";

interface Trend {
  /** NaN where there is no event, as are the others. */
  readonly andersonDarling: number;
  readonly laplace: number;
  readonly militaryHandbook: number;
  readonly events: number;
}

/** Replicates closer than this to a statistic differ from it only by the solver's tolerance. */
const SAME = 1e-6;

export function trendOf({ events, total }: EventAxis): Trend {
  let k = events.length;
  while (k > 0 && events[k - 1] >= total) k--;
  if (k === 0) return { andersonDarling: NaN, laplace: NaN, militaryHandbook: NaN, events: 0 };
  let [weighted, centred, logs] = [0, 0, 0];
  for (let i = 0; i < k; i++) {
    const u = events[i] / total;
    const log = Math.log(u);
    weighted += (2 * i + 1) * log + (2 * (k - i) - 1) * Math.log1p(-u);
    centred += u - 0.5;
    logs += log;
  }
  return {
    andersonDarling: -k - weighted / k,
    laplace: centred / Math.sqrt(k / 12),
    militaryHandbook: -2 * logs,
    events: k,
  };
}

/** What is compared among replicates. The handbook's statistic grows with the events, so it is standardised as a χ²(2k). */
export function scoresOf({ andersonDarling, laplace, militaryHandbook, events }: Trend): number[] {
  const scores = [andersonDarling, laplace, (militaryHandbook - 2 * events) / (2 * Math.sqrt(events))];
  return scores.map((score) => Math.min(score, Number.MAX_VALUE));
}

/** The data count as one more replicate, so that a p-value is never 0. */
export function pValue(score: number, replicates: readonly number[], sides: 1 | 2): number | null {
  if (Number.isNaN(score) || replicates.length === 0) return null;
  const tail = (sign: number): number =>
    (1 + replicates.filter((other) => sign * (other - score) >= -SAME).length) / (1 + replicates.length);
  return sides === 1 ? tail(1) : Math.min(1, 2 * Math.min(tail(1), tail(-1)));
}
