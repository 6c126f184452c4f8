/** The table of parameters, followed in the same columns by the derived quantities. */
import type { Estimate, FitResult, SolveResult } from "../../src/result/result.ts";
import { table, type TextColumn } from "../layout.ts";
import { percent, plain, pValue, rowFormat } from "../numbers.ts";

export const estimateTable = (result: FitResult): string[] => withNames(result, estimateColumns(result));

/** A cell for each parameter, then for each derived quantity. */
export function estimateColumns(result: FitResult): TextColumn[] {
  const rows = [...result.parameters, ...result.reports];
  const column = (heading: string, pick: (row: Estimate) => number | null): TextColumn => ({
    heading,
    align: "point",
    cells: rows.map((row) => rowFormat(row)(pick(row))),
  });
  const level = percent(result.level);
  const columns = [
    column("Estimate", (row) => row.estimate),
    column("Std. error", (row) => row.se),
    // An interval with one end is unbounded on the other side; one with neither does not exist.
    column(`Lower ${level}`, (row) => row.lower ?? (row.upper === null ? null : -Infinity)),
    column(`Upper ${level}`, (row) => row.upper ?? (row.lower === null ? null : Infinity)),
  ];
  const tests = [...result.parameters.map(({ p }) => (p === null ? "" : pValue(p))), ...result.reports.map(() => "")];
  if (tests.some((cell) => cell !== "")) columns.push({ heading: "p-value", align: "right", cells: tests });
  return columns;
}

/** For values that have no sampling error: a plain program's solution, or a point that is not an optimum. */
export function valueTable(result: FitResult | SolveResult, heading: string): string[] {
  const cells = [...result.parameters, ...result.reports].map(({ estimate }) => plain(estimate));
  return withNames(result, [{ heading, align: "point", cells }]);
}

/** The reports that a formula writes for each slope. They are printed kind by kind, under these headings. */
const RATIOS = new Map([
  ["timeRatio", "Time ratios"],
  ["hazardRatio", "Hazard ratios"],
  ["oddsRatio", "Odds ratios"],
]);

function withNames(result: FitResult | SolveResult, columns: readonly TextColumn[]): string[] {
  const rows = [
    ...result.parameters.map(({ name }) => ({ group: "Parameters", name })),
    ...result.reports.map(({ name }) => {
      const [, kind = "", slope] = /^(\w+)\((.+)\)$/.exec(name) ?? [];
      const group = "design" in result ? RATIOS.get(kind) : undefined;
      return group ? { group, name: slope } : { group: "Derived", name };
    }),
  ];
  if (rows.length === 0) return [];
  const cells = rows.map(({ name }) => `  ${name}`);
  const [heading, ...lines] = table([{ heading: rows[0].group, align: "left", cells }, ...columns]);
  return [...new Set(rows.map(({ group }) => group))].flatMap((group, k) => [
    k === 0 ? heading : group,
    ...lines.filter((_, row) => rows[row].group === group),
  ]);
}
