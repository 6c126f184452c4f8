/**
 * The event axis of the covariate order method. Sort the rows by a covariate and lay their Cox–Snell residuals end to
 * end: under a true model, the ends of the uncensored rows are a Poisson process of rate 1.
 *
 * The pitfall: tied rows have no order, and sorting them by their residuals would make a trend. So m tied rows with d
 * events share one stretch, and its j-th event lies at the mean rank that it has over all orders, j (m + 1) / (d + 1),
 * out of m. With no ties that is the row's end.
 */
import { checkDeadline } from "../../src/base/deadline.ts";
import { orderOf } from "../../src/numerics/ranks.ts";

/** The rows that have a value, in ascending order. Each run of equal values stops before an entry of `ends`. */
export interface Ordering {
  readonly rows: Int32Array;
  readonly ends: Int32Array;
}

/** Each row's residual, and 1 where it ends in an event. */
export interface Exposed {
  readonly r: ArrayLike<number>;
  readonly event: ArrayLike<number>;
}

export interface EventAxis {
  /** Where each run starts, and then the axis's length. */
  readonly starts: Float64Array;
  /** How many events come before each run, and then how many there are. */
  readonly before: Int32Array;
  readonly events: Float64Array;
  readonly total: number;
}

export function orderingOf(x: Float64Array): Ordering {
  checkDeadline();
  const rows = orderOf(x).filter((row) => !Number.isNaN(x[row]));
  // That leaves −∞ at the end.
  if (x.includes(-Infinity)) rows.sort((a, b) => x[a] - x[b] || a - b);
  const ends = rows.map((_, k) => k + 1).filter((end) => end === rows.length || x[rows[end]] !== x[rows[end - 1]]);
  return { rows, ends };
}

/** The share of a run's stretch that lies before the j-th of its events. */
export const placeInRun = (j: number, rows: number, events: number): number => (j * (rows + 1)) / ((events + 1) * rows);

export function eventAxisOf({ rows, ends }: Ordering, { r, event }: Exposed): EventAxis {
  const starts = new Float64Array(ends.length + 1);
  const before = new Int32Array(ends.length + 1);
  const events = new Float64Array(rows.length);
  for (let run = 0, from = 0; run < ends.length; from = ends[run++]) {
    let length = 0;
    let count = 0;
    for (let k = from; k < ends[run]; k++) {
      length += r[rows[k]];
      count += event[rows[k]];
    }
    for (let j = 1; j <= count; j++)
      events[before[run] + j - 1] = starts[run] + length * placeInRun(j, ends[run] - from, count);
    starts[run + 1] = starts[run] + length;
    before[run + 1] = before[run] + count;
  }
  return { starts, before, events: events.subarray(0, before[ends.length]), total: starts[ends.length] };
}
