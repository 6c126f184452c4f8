/** A fit's estimates as one table, with a row for each, under the column names of R's broom. */
import type { Estimate, FitResult } from "../src/result/result.ts";
import { csv } from "./csv.ts";
import { RATIO } from "./sections/ratios.ts";
import { weibullShape } from "./sections/shape.ts";

export function tidyEstimates(result: FitResult): string {
  const shape = weibullShape(result);
  const tests = new Map(result.parameters.map(({ name, p }) => [name, p]));
  const rows: (Estimate & { kind: string; p?: number | null })[] = [
    ...result.parameters.map((row) => ({ ...row, kind: "parameter" })),
    ...result.reports.map((row) => {
      const [, kind, , slope] = RATIO.exec(row.name) ?? [];
      return result.design && tests.has(slope) ? { ...row, kind, name: slope } : { ...row, kind: "derived" };
    }),
    ...(shape ? [{ ...shape, kind: "shape" }] : []),
  ];
  const table = {
    kind: rows.map(({ kind }) => kind),
    term: rows.map(({ name }) => name),
    estimate: rows.map(({ estimate }) => estimate),
    "std.error": rows.map(({ se }) => se),
    // An interval with one end is unbounded on the other side; one with neither does not exist.
    "conf.low": rows.map(({ lower, upper }) => lower ?? (upper === null ? null : -Infinity)),
    "conf.high": rows.map(({ lower, upper }) => upper ?? (lower === null ? null : Infinity)),
    "conf.level": rows.map(() => result.level),
    "p.value": rows.map(({ p }) => p),
  };
  return [...csv(table)].join("");
}
