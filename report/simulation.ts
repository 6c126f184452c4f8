import type { Measure, Performance } from "../analysis/simulate/performance.ts";
import type { AnalysisPerformance, Study } from "../analysis/simulate/study.ts";
import { paragraph, table } from "./layout.ts";
import { counted, fixed, MISSING, percent, plain } from "./numbers.ts";

/** A figure to the second digit of its Monte Carlo error, which follows in brackets. */
function withError({ value, error }: Measure): string {
  if (value === null) return MISSING;
  const decimals = error ? Math.max(0, 1 - Math.floor(Math.log10(error))) : Infinity;
  return decimals > 8
    ? `${plain(value, 4)} (${plain(error, 2)})`
    : `${fixed(value, decimals)} (${fixed(error, decimals)})`;
}

const inPercent = ({ value, error }: Measure): string =>
  value === null ? MISSING : `${fixed(100 * value, 1)} (${fixed(100 * (error ?? 0), 1)})`;

function analysisLines({ name, level, failures, parameters }: AnalysisPerformance): string[] {
  const columns: [string, (row: Performance) => string][] = [
    ["", (row) => row.name],
    ["Truth", (row) => plain(row.truth, 4)],
    ["Bias", (row) => withError(row.bias)],
    ["SD", (row) => withError(row.sd)],
    ["Mean SE", (row) => withError(row.se)],
    ["Coverage %", (row) => inPercent(row.coverage)],
    ["Mean width", (row) => withError(row.width)],
  ];
  const notes = [
    ...failures.map(
      ({ cause, count, first }) => `Left out: ${counted(count, "replicate")} (${cause}), first number ${first}.`,
    ),
    ...parameters.flatMap(({ name, estimates, intervals, unbounded }) => [
      ...(estimates > intervals ? [`${name} had no interval in ${counted(estimates - intervals, "fit")}.`] : []),
      ...(unbounded > 0 ? [`${name} had an unbounded interval in ${counted(unbounded, "fit")}.`] : []),
    ]),
  ];
  return [
    "",
    `${name}, with ${percent(level)} intervals`,
    ...table(
      columns.map(([heading, cell], k) => ({ heading, cells: parameters.map(cell), align: k ? "right" : "left" })),
    ),
    ...notes.flatMap(paragraph),
  ];
}

export function studySummary({ replicates, seed, analyses }: Study): string {
  const head = `${counted(replicates, "replicate")}, seed ${seed}. Monte Carlo standard errors are in brackets.`;
  return [head, ...analyses.flatMap(analysisLines)].join("\n");
}
