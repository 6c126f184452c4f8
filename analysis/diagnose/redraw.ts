/** Draws the responses again from the fitted model, each inside its row's window, and censors them as the data were. */
import type { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf } from "../../models/fitted/response.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { type Law, lawOf } from "../../src/families/law.ts";
import { lawAt, logAdd, quantile } from "../../src/families/quantile.ts";
import type { Random } from "../../src/numerics/random.ts";
import { cumulativeHazard } from "../residuals/cox-snell.ts";
import { Observed, type Censoring } from "../residuals/observed.ts";
import { byRow } from "./by-row.ts";
import { limitsOf } from "./censoring.ts";
import type { Exposed } from "./event-axis.ts";

const ROWS_AT_A_TIME = 1024;

/** How the rows were observed: the ends that the family was given, and the windows (from, to]. */
export interface Scheme {
  readonly side: "none" | "right" | "left";
  readonly lo: Float64Array;
  readonly hi: Float64Array;
  readonly from: Float64Array;
  readonly to: Float64Array;
}

/** The scheme, or the reason that the data do not show it. */
export function schemeOf(reopened: Reopened): Scheme | string {
  if (reopened.isClustered) return "the rows share latents, and given a draw of those they are independent";
  if (reopened.latents.length > 0) return "the intervals of a censored covariate or origin cannot be drawn again";
  if (reopened.strata.length > 0) return "a free baseline gives no law from which to draw new times";
  const observed = new Observed(reopened);
  const { size, isDiscrete, least } = observed.law;
  const [lo, hi, from, to] = [0, 1, 2, 3].map(() => new Float64Array(reopened.rows.count));
  const kinds = new Set<Censoring>();
  for (let row = 0; row < lo.length; row++) {
    const cells = observed.cells.of(row);
    kinds.add(observed.censoring(cells));
    [lo[row], hi[row]] = [cells[0].values[size], cells[0].values[size + 1]];
    ({ from: from[row], to: to[row] } = observed.ends(cells[0]));
  }
  if (kinds.has("interval") || (kinds.has("left") && kinds.has("right")))
    return "the data do not show the limits or visits at which another response would have been censored";
  const side = kinds.has("right") ? "right" : kinds.has("left") ? "left" : "none";
  if (side !== "none" && !kinds.has("none")) return "no response is exact";
  if (side !== "none" && isDiscrete) return "the response is both discrete and censored";
  if (side === "right" ? to.some((end) => end < Infinity) : side === "left" && from.some((end) => end > least))
    return "the response is censored and truncated on the same side";
  return { side, lo, hi, from, to };
}

export class Redrawer {
  private readonly scheme: Scheme;
  private readonly law: Law;
  private readonly parametersAt: (theta: Float64Array) => Float64Array[];
  private readonly fitted: readonly Float64Array[];
  /** Left censoring is right censoring of −Y. */
  private readonly sign: number;
  /** The end of all follow-up. */
  private readonly last: number;
  private readonly limit: (row: number, random: Random) => number;

  constructor(reopened: Reopened, scheme: Scheme) {
    const { family, parameters } = responseOf(reopened, "diagnose");
    const { side, lo, hi, from, to } = scheme;
    const mirrored = (values: Float64Array): Float64Array => values.map((value) => -value);
    const isCensored = Array.from(lo, (end, row) => end !== hi[row]);
    this.scheme = scheme;
    this.law = lawOf(family);
    this.parametersAt = byRow(reopened, parameters);
    this.fitted = this.parametersAt(reopened.fitted.theta);
    this.sign = side === "left" ? -1 : 1;
    this.last = lo.reduce((most, end) => Math.max(most, end), -Infinity);
    this.limit = side === "left" ? limitsOf(mirrored(hi), isCensored, mirrored(to)) : limitsOf(lo, isCensored, from);
  }

  /** The lower ends and the upper ends. */
  draw(random: Random): Float64Array[] {
    const { law, sign, fitted } = this;
    const { from, to } = this.scheme;
    const [lo, hi] = [new Float64Array(from.length), new Float64Array(from.length)];
    const point = new Float64Array(law.size);
    for (let row = 0; row < lo.length; row++) {
      if (row % ROWS_AT_A_TIME === 0) checkDeadline();
      for (let k = 0; k < point.length; k++) point[k] = fitted[k][row];
      const opens = from[row] < law.least || (from[row] === law.least && !law.isDiscrete) ? -Infinity : from[row];
      const y = quantile(lawAt(law, point), random.uniform(), opens, to[row]);
      const drawn = this.limit(row, random);
      // The limits' law may leave some unlimited, but one who never fails is seen only as censored.
      const limit = drawn === Infinity && sign > 0 && law.logNever(point) > -Infinity ? this.last : drawn;
      const isCensored = sign * y > limit;
      lo[row] = !isCensored ? y : sign > 0 ? limit : -Infinity;
      hi[row] = !isCensored ? y : sign > 0 ? Infinity : -limit;
    }
    return [lo, hi];
  }

  /** As `exposures`, for drawn ends and other parameters, with nothing compiled again. */
  expose([lo, hi]: readonly Float64Array[], theta: Float64Array, random: Random): Exposed {
    const { law } = this;
    const { from, to } = this.scheme;
    const columns = this.parametersAt(theta);
    const point = new Float64Array(law.size);
    const between = (a: number, b: number): number =>
      a >= b ? -Infinity : law.logProbability(law.beyond(a), b, point);
    const event = hi.map((end) => Number(end < Infinity));
    const r = lo.map((end, row) => {
      for (let k = 0; k < point.length; k++) point[k] = columns[k][row];
      const start = Math.max(from[row], law.isDiscrete ? end - 1 : end);
      const below = between(from[row], start);
      const inside = between(start, hi[row]);
      const above = between(hi[row], to[row]);
      const whole = logAdd(logAdd(below, inside), above);
      const share = event[row] && inside > -Infinity ? random.uniform() : 0;
      return cumulativeHazard({ below: below - whole, inside: inside - whole, above: above - whole }, share);
    });
    return { r, event };
  }
}
