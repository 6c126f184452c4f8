/** Nonparametric estimates in one dimension, side by side: the groups' medians, and survival at round times. */
import { ownField } from "../../src/base/own.ts";
import { atRiskAt } from "../../src/result/at-risk.ts";
import type { NpmleResult } from "../../src/result/result.ts";
import { place, probability } from "./distribution.ts";
import { indented, table, type TextColumn } from "../layout.ts";
import { percent, plain } from "../numbers.ts";

export interface Curve {
  readonly label: string;
  /** An optimum. */
  readonly result: NpmleResult;
}

const MOST_TIMES = 8;

const variableOf = ({ latents }: NpmleResult): string => Object.keys(latents)[0];
const labelColumn = (by: string | undefined, cells: readonly string[]): TextColumn[] =>
  by === undefined ? [] : [{ heading: by, align: "left", cells }];

function medianCell(result: NpmleResult): string {
  const estimate = result.median?.estimate ?? null;
  const span = ownField(result.quantiles, variableOf(result))?.find(({ p }) => p === 0.5);
  return estimate !== null || !span ? plain(estimate) : span.upper === null ? "not reached" : place(span);
}

export function medianTable(curves: readonly Curve[], by: string | undefined): string[] {
  const column = (heading: string, cell: (result: NpmleResult) => string): TextColumn => ({
    heading,
    align: "right",
    cells: curves.map(({ result }) => cell(result)),
  });
  const [{ result: first }] = curves;
  const level = percent(first.level);
  return indented(
    table([
      ...labelColumn(
        by,
        curves.map(({ label }) => label),
      ),
      column("Rows", ({ n }) => String(n)),
      ...(first.totalWeight === undefined ? [] : [column("Weight", ({ totalWeight }) => plain(totalWeight ?? null))]),
      column("Events", ({ events }) => plain(events ?? null)),
      column("Median", medianCell),
      column(`Lower ${level}`, ({ median }) => plain(median?.lower ?? null)),
      column(`Upper ${level}`, ({ median }) => plain(median?.upper ?? null)),
    ]),
  );
}

/** From the first finite end to the last, which for right-censored rows is the end of follow-up. */
function spanOf(result: NpmleResult): [number, number] {
  const masses = result.latents[variableOf(result)];
  const ends = [masses[0], masses[masses.length - 1]].flatMap(({ lower, upper }) => [lower, upper]);
  const finite = [...ends, result.risk?.times.at(-1) ?? null].filter((end) => end !== null);
  return [Math.min(...finite), Math.max(...finite)];
}

/** Multiples of 1, 2 or 5 times a power of ten. */
export function roundTimes(from: number, to: number): number[] {
  if (!(from < to && to - from < Infinity)) return Number.isFinite(to) ? [to] : [];
  const least = (to - from) / MOST_TIMES;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(from / step);
  const times = Array.from({ length: MOST_TIMES + 1 }, (_, k) => Number(((first + k) * step).toPrecision(15)));
  return [...new Set(times)].filter((time) => time <= to);
}

/** Inside a mass's interval the data leave survival anywhere between its values at the two ends. */
function survivalAt(result: NpmleResult, time: number): Record<"estimate" | "se" | "lower" | "upper", string> {
  const name = variableOf(result);
  const [masses, steps] = [result.latents[name], ownField(result.distribution, name) ?? []];
  const next = masses.findIndex(({ upper }) => upper === null || upper > time);
  const passed = next < 0 ? masses.length : next;
  const start = next < 0 ? Infinity : (masses[next].lower ?? -Infinity);
  const isInside = start < time || (start === time && masses[next].ends[0] === "[");
  const [before, after] = [passed - 1, isInside ? passed : passed - 1].map(
    (k) => steps[k] ?? { estimate: 0, se: 0, lower: 0, upper: 0 },
  );
  const left = (failed: number | null): string => probability(failed === null ? null : 1 - failed);
  return {
    estimate: isInside ? `${left(after.estimate)} to ${left(before.estimate)}` : left(before.estimate),
    se: isInside ? "" : probability(before.se),
    lower: left(after.upper),
    upper: left(before.lower),
  };
}

export function survivalTable(curves: readonly Curve[], by: string | undefined): string[] {
  const spans = curves.map(({ result }) => spanOf(result));
  const times = roundTimes(
    spans.reduce((least, [from]) => Math.min(least, from), Infinity),
    spans.reduce((most, [, to]) => Math.max(most, to), -Infinity),
  );
  const rows = curves.flatMap(({ label, result }, g) => {
    const followed = times.filter((time) => time <= spans[g][1]);
    // A group that ends before the first round time still gets a row.
    return (followed.length > 0 ? followed : [spans[g][1]]).map((time, k) => ({
      label: k === 0 ? label : "",
      time: plain(time, 15),
      atRisk: result.risk ? plain(atRiskAt(result.risk, time)) : "",
      ...survivalAt(result, time),
    }));
  });
  const column = (heading: string, field: keyof (typeof rows)[number]): TextColumn[] =>
    rows.some((row) => row[field] !== "") ? [{ heading, align: "right", cells: rows.map((row) => row[field]) }] : [];
  const [{ result: first }] = curves;
  const [name, level] = [variableOf(first), percent(first.level)];
  const lines = table([
    ...labelColumn(
      by,
      rows.map(({ label }) => label),
    ),
    ...column(name, "time"),
    ...column("At risk", "atRisk"),
    ...column("Survival", "estimate"),
    ...column("Std. error", "se"),
    ...column(`Lower ${level}`, "lower"),
    ...column(`Upper ${level}`, "upper"),
  ]);
  const hasRange = rows.some(({ se }) => se === "");
  return [
    `Survival: the probability of exceeding each value of ${name}`,
    ...indented(lines),
    ...(hasRange
      ? ["  A range is given inside an interval within which the data do not say where the mass lies."]
      : []),
  ];
}

/** The median has its own table. */
export function quantileTable(curves: readonly Curve[], by: string | undefined): string[] {
  const lists = curves.map(({ result }) => ownField(result.quantiles, variableOf(result)) ?? []);
  const columns = lists[0].flatMap(({ p }, k): TextColumn[] =>
    p === 0.5
      ? []
      : [{ heading: percent(p), align: "right", cells: lists.map((list) => (list[k] ? place(list[k]) : "")) }],
  );
  if (columns.length === 0) return [];
  return [
    "Other quantiles",
    ...indented(
      table([
        ...labelColumn(
          by,
          curves.map(({ label }) => label),
        ),
        ...columns,
      ]),
    ),
  ];
}
