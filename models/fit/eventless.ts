/** A stratum with no event has no jump, so its rows have probability 1 whatever the coefficients. */
import { InputError } from "../../src/base/errors.ts";
import { counted, listed } from "../../src/base/wording.ts";
import { showLevel } from "../../src/language/sets.ts";
import type { Likelihood } from "../../src/likelihood/likelihood.ts";

const MOST_NAMED = 5;

/** With no event at all there is nothing to fit, and that is refused. */
export function eventlessWarnings({ baseline: profile, sample, parameters }: Likelihood): string[] {
  const empty = profile?.steps.strata.filter(({ start, end, last }) => start === end && !last) ?? [];
  if (profile && empty.length === profile.steps.strata.length)
    throw new InputError(
      `${sample.rows.columns.table.source}: no row has an event, so there is no baseline to estimate. Check how the status is coded.`,
    );
  if (profile?.steps.count === 0 && parameters > 0)
    throw new InputError(
      `${sample.rows.columns.table.source}: no row is known to outlive another's event, so the order of the times says nothing of the coefficients. Use a parametric family.`,
    );
  return [...new Set(empty.map(({ baseline }) => baseline))].map((baseline) => {
    const { name, by } = baseline;
    if (!by) return `No row has an event under the baseline ${name}, so it is 0 throughout.`;
    const levels = new Set(empty.filter((stratum) => stratum.baseline === baseline).map(({ level }) => level));
    const rows = sample.rows.values(baseline.stratum).reduce((count, level) => count + Number(levels.has(level)), 0);
    const named = [...levels].slice(0, MOST_NAMED).map((level) => showLevel(by.levels[level]));
    const which = listed(levels.size > MOST_NAMED ? [...named, `${levels.size - MOST_NAMED} more`] : named);
    const fact =
      levels.size === 1
        ? `The stratum ${which} of ${by.name} has no event, and was dropped`
        : `${levels.size} strata of ${by.name} have no event, and were dropped: ${which}`;
    return `${fact}. There ${name} is 0, so ${counted(rows, "row")} of those counted can say nothing of the coefficients.`;
  });
}

/** For a fit that has stalled, or has ended where it is flat. */
export function overflowWarnings({ baseline }: Likelihood): string[] {
  return baseline?.hasOverflowed
    ? [
        "At some of the points tried, the rows' risks were too large or too far apart for the baseline to be computed. A covariate may put the failures nearly in order, so that there is no maximum. In model text, also centre any covariate that is far from 0.",
      ]
    : [];
}
