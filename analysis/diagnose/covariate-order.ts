/**
 * The covariate order method's rate λ(x) = Σ K((s(x) − S) / h) / h, over the events S of the axis, with Epanechnikov's
 * kernel. Near an end the events are reflected in it, or the kernel is Zhang and Karunamuni's, which is a quadratic too.
 *
 * The pitfall: leaving a row out takes away its stretch of the axis as well as its event. If the stretch stayed, a long
 * residual would lower its own rate, and cross-validation would favour narrow windows.
 */
import { checkDeadline } from "../../src/base/deadline.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import type { CovariateOrderCurve } from "./diagnosis.ts";
import { eventAxisOf, placeInRun, type EventAxis, type Exposed, type Ordering } from "./event-axis.ts";
import { addEven, SlidingMoments, type Moments } from "./moments.ts";

export type Smoothing = Pick<CovariateOrderCurve, "window" | "edge">;

const CANDIDATES = 16;
/** The narrowest window that is tried reaches about so many events each way, and at least this share of the axis. */
const [FEWEST_EVENTS, LEAST_SHARE] = [3, 1e-3];

export class CovariateOrder {
  /** The covariate's distinct values. */
  readonly values: Float64Array;
  readonly axis: EventAxis;
  private readonly ordering: Ordering;
  private readonly exposed: Exposed;
  private readonly smoothing: Smoothing;
  /** For the events before and after a run: as they are, and as reflected in each end. */
  private readonly sliders: readonly SlidingMoments[];

  constructor(x: Float64Array, ordering: Ordering, exposed: Exposed, smoothing: Smoothing) {
    this.values = Float64Array.from(ordering.ends, (end) => x[ordering.rows[end - 1]]);
    this.axis = eventAxisOf(ordering, exposed);
    this.ordering = ordering;
    this.exposed = exposed;
    this.smoothing = smoothing;
    this.sliders = Array.from({ length: 6 }, () => new SlidingMoments(this.axis.events));
  }

  /** λ at `values[run]`, without the row `omitted` of that run if one is given. NaN where the window is empty. */
  rate(run: number, width: number, omitted = -1): number {
    const { starts, before, events } = this.axis;
    const { ends } = this.ordering;
    const gap = omitted < 0 ? 0 : this.exposed.r[omitted];
    const rows = ends[run] - (run > 0 ? ends[run - 1] : 0) - (omitted < 0 ? 0 : 1);
    const count = before[run + 1] - before[run] - (omitted < 0 ? 0 : this.exposed.event[omitted]);
    const length = rows > 0 ? Math.max(0, starts[run + 1] - starts[run] - gap) : 0;
    const total = this.axis.total - gap;
    const s = starts[run] + (rows > 0 ? length * placeInRun(1, rows, 1) : 0);
    const step = rows > 0 ? length * placeInRun(1, rows, count) : 0;
    const isReflected = this.smoothing.edge === "reflect";
    const h = this.reach(run, width, gap, rows);
    if (!(h > 0)) return NaN;

    const sums: Moments = [0, 0, 0];
    for (let image = 0; image < (isReflected ? 3 : 1); image++) {
      const centre = image === 0 ? s : image === 1 ? -s : 2 * total - s;
      this.sliders[2 * image].add(sums, centre, h, 0, before[run]);
      addEven(sums, centre - starts[run], h, step, count);
      this.sliders[2 * image + 1].add(sums, centre + gap, h, before[run + 1], events.length);
    }
    const c = isReflected ? 1 : Math.min(1, s / h, (total - s) / h);
    const slope = 1 - 2 * c;
    const level = (3 * c * c - 2 * c + 1) / 2;
    // 12 (1 + u)(slope · u + level) / (1 + c)⁴, which at c = 1 is ¾ (1 − u²). It is mirrored at the upper end.
    const odd = 2 * s > total ? -sums[1] : sums[1];
    return (12 * (level * sums[0] + (slope + level) * odd + slope * sums[2])) / ((c === 1 ? 16 : (1 + c) ** 4) * h);
  }

  /** The leave-one-out log-likelihood Σ δ log λ − λ r; −Infinity if some row is left with no rate. */
  score(width: number): number {
    const { rows, ends } = this.ordering;
    const { r, event } = this.exposed;
    let score = 0;
    checkDeadline();
    for (let k = 0, run = 0; k < rows.length; k++) {
      if (k === ends[run]) run++;
      const rate = Math.max(0, this.rate(run, width, rows[k]));
      score += (event[rows[k]] ? Math.log(rate) : 0) - rate * r[rows[k]];
      if (!(score > -Infinity)) return -Infinity;
    }
    return score;
  }

  /** The best of a geometric series of widths, or the widest if none has a score. */
  crossValidate(): number {
    const { values, smoothing } = this;
    const range = values[values.length - 1] - values[0];
    const [unit, most] = smoothing.window === "covariate" ? [range, 2] : [1, smoothing.edge === "reflect" ? 1 : 0.5];
    const least = Math.min(most / 2, Math.max(LEAST_SHARE, FEWEST_EVENTS / this.axis.events.length));
    let best = { width: unit * most, score: -Infinity };
    for (let k = 0; k < CANDIDATES; k++) {
      const width = unit * most * (least / most) ** (k / (CANDIDATES - 1));
      const score = this.score(width);
      // Windows that differ only by rounding tie, and the wider one stays.
      if (score > best.score + 1e-9) best = { width, score };
    }
    return best.width;
  }

  /** The kernel's h, with a stretch `gap` taken out of the run. */
  reach(run: number, width: number, gap = 0, rowsLeft = 1): number {
    const { window, edge } = this.smoothing;
    const total = this.axis.total - gap;
    const h = window === "events" ? width * total : this.stretch(run, width, gap, rowsLeft);
    return Math.min(h, edge === "reflect" ? total : total / 2);
  }

  /** s(x + width / 2) − s(x − width / 2), less the row that is left out. */
  private stretch(run: number, width: number, gap: number, rowsLeft: number): number {
    const { values } = this;
    const top = values[run] + width / 2;
    const from = countBelow(values, values[run] - width / 2);
    const below = countBelow(values, top);
    const to = values[below] === top ? below + 1 : below;
    return rowsLeft === 0 && to - from === 1 ? 0 : this.axis.starts[to] - this.axis.starts[from] - gap;
  }
}
