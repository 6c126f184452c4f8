/** The numbers at risk and the censoring marks that go with survival curves. */
import { cumulated } from "../../models/bootstrap/bands.ts";
import { atRiskAt } from "../../src/result/at-risk.ts";
import type { Mass, RiskTable } from "../../src/result/result.ts";
import { roundTimes } from "../sections/curves.ts";
import { plain } from "../numbers.ts";
import { type AtRisk, type PlotPoint, series } from "./figure.ts";

/** Each time of a censoring, with the distribution function there. */
export function censoringMarks(masses: readonly Mass[], { times, censored }: RiskTable): PlotPoint[] {
  const sums = cumulated(masses.map(({ mass }) => mass));
  let passed = 0;
  return times.flatMap((time, k): PlotPoint[] => {
    while (passed < masses.length && (masses[passed].upper ?? Infinity) <= time) passed++;
    return censored[k] > 0 ? [[time, sums[passed - 1] ?? 0]] : [];
  });
}

export function atRiskTable(curves: readonly { label?: string; risk: RiskTable }[], [from, to]: PlotPoint): AtRisk {
  const times = roundTimes(from, to);
  const rows = curves.map(({ label = "", risk }, k) => ({
    label,
    colour: series(k).colour,
    counts: times
      .map((time) => atRiskAt(risk, time))
      .map((count) => (count >= 100 ? count.toFixed(0) : plain(count, 3))),
  }));
  return { times, rows };
}
