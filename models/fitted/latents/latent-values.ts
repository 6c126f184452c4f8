/** What each row says of a latent: an exact value, which may lie anywhere, or an interval, over its law or the fit's positive masses. */
import { InputError } from "../../../src/base/errors.ts";
import { showInterval, showNumber } from "../../../src/binding/checks/wording.ts";
import { continuousOf, kindOf, type Continuous } from "../../../src/binding/continuous.ts";
import { familyOf } from "../../../src/binding/laws.ts";
import { resolveOpenEnds } from "../../../src/binding/open-ends.ts";
import { runsOn, type Runs } from "../../../src/binding/support.ts";
import { partsOf } from "../../../src/data/intervals.ts";
import { doubtOf } from "../../../src/data/text-column.ts";
import { walk } from "../../../src/expressions/node.ts";
import { ranksIn } from "../../../src/numerics/sorted.ts";
import type { Reopened } from "../reopen.ts";

export interface LatentValues extends Runs {
  /** NaN where the row has an interval. A row with neither that nor a run is missing the latent. */
  readonly exact: Float64Array;
  /** Each row's interval, if the latent is integrated over. Under a family or `uniform()`, a row's run is of length 1. */
  readonly continuous?: Continuous;
}

/** Which wins in a row that has both a value in a column of the latent's name, and an interval with a finite end. */
export type Preference = "exact" | "interval";

/** Rows with a `skip` other than 0 are not checked. If the latent `isOptional`, the table need not give it at all. */
export function latentValues(
  reopened: Reopened,
  index: number,
  prefer: Preference,
  skip: Float64Array,
  isOptional = false,
): LatentValues {
  const { fitted, rows, scope } = reopened;
  const { columns } = rows;
  const latent = fitted.model.latents[index];
  const { name } = latent;
  const { points, bins } = fitted.latents[index];
  const family = familyOf(latent, fitted.families);
  const [lo, hi] = [latent.lower, latent.upper].map((end) => scope.data(end, `an end of ${name}`));
  const ends = [columns.end(lo, -Infinity), columns.end(hi, Infinity)];
  const absent = reopened.absent(ends);
  const named = columns.names.includes(name) ? columns.table.column(name) : undefined;
  const own = partsOf(named) && absent.length === 0 ? undefined : named;
  const isUnstated =
    absent.length > 0 && walk(ends).every((node) => node.op !== "column" || reopened.absent([node]).length > 0);
  if (absent.length > 0 && !own && !(isOptional && isUnstated)) {
    throw new InputError(
      `${columns.table.source} does not give ${name}. Add a column "${name}" with its exact values, or give its interval: ` +
        `that needs ${absent.map((column) => `"${column}"`).join(" and ")}.`,
    );
  }
  if (own && !(own instanceof Float64Array)) {
    const row = own.findIndex((value) => value !== null);
    throw (
      doubtOf(own) ??
      rows.error(row, `${name} is the text "${own[row]}". Give a number, or remove the column and give the interval.`)
    );
  }
  const [lower, upper] = ends.map((end, side) =>
    isUnstated ? new Float64Array(rows.count).fill(side === 0 ? -Infinity : Infinity) : rows.compute(end),
  );
  const incomplete = reopened.incomplete(ends);
  const bracketed = resolveOpenEnds(rows, latent, { lower, upper });
  const { starts, ends: stops } = family
    ? { starts: new Int32Array(rows.count), ends: new Int32Array(rows.count).fill(1) }
    : bins
      ? { starts: ranksIn(bins.upper, lower, true), ends: ranksIn(bins.lower, upper, false) }
      : runsOn(points, bracketed, bracketed);
  const exact = new Float64Array(rows.count).fill(NaN);
  for (let row = 0; row < rows.count; row++) {
    const [from, to] = [lower[row], upper[row]];
    const hasInterval = absent.length === 0 && incomplete[row] === 0;
    // With no ends a latent has its whole law, which uniform() does not have.
    const isKnown =
      (hasInterval || (isUnstated && (isOptional || family !== undefined))) &&
      !(family === "uniform" && from === -Infinity && to === Infinity);
    if (own && !Number.isNaN(own[row]) && (prefer === "exact" || !hasInterval)) exact[row] = own[row];
    else if (!isKnown || skip[row] !== 0) stops[row] = starts[row];
    else if (from === to) exact[row] = from;
    else if (!(from < to)) {
      throw rows.error(
        row,
        `the ends of ${name} are ${showNumber(from)} and ${showNumber(to)}. The lower must not exceed the upper.`,
      );
    } else if (starts[row] >= stops[row]) {
      const nearest = [(bins?.upper ?? points)[starts[row] - 1], (bins?.lower ?? points)[starts[row]]].filter(
        (point) => point !== undefined,
      );
      throw rows.error(
        row,
        `${name} lies in ${showInterval(from, to, bracketed)}, where the fit put no mass (the nearest is at ` +
          `${nearest.map(showNumber).join(" or ")}). Widen the interval, or give ${name} exactly, with equal ends.`,
      );
    }
  }
  if (!family && !bins) return { exact, starts, ends: stops };
  const kind = typeof family === "object" ? kindOf(family) : (family ?? "bins");
  // Only intervals must lie in the law's range, so the other rows get a value that every law has.
  const [from, to] = [lower, upper].map((side) =>
    side.map((end, row) => (Number.isNaN(exact[row]) && starts[row] < stops[row] ? end : 1)),
  );
  const leaf = reopened.latents[index];
  const continuous = continuousOf({ name, leaf, kind }, { lower: from, upper: to }, rows, latent.law?.family ?? "bins");
  return { exact, starts, ends: stops, continuous };
}
