/** What a summary says of a diagnosis: the findings first, then the figures behind them. */
import { untestedBecause } from "../analysis/diagnose/constancy/findings.ts";
import type { Against, Diagnosis } from "../analysis/diagnose/diagnosis.ts";
import type { Result } from "../src/result/result.ts";
import { copyable } from "./sections/checks.ts";
import { indented, paragraph, table, type TextColumn } from "./layout.ts";
import { counted, fixed, MISSING, plain, pValue } from "./numbers.ts";

export const isDiagnosis = (result: Result): result is Diagnosis => "findings" in result;

const TESTS = {
  andersonDarling: "Anderson–Darling",
  laplace: "Laplace",
  militaryHandbook: "Military handbook",
} as const;

export function trendColumns({ against }: Diagnosis): TextColumn[] {
  const tested = Object.values(against);
  return [
    { heading: "Against", align: "left", cells: Object.keys(against) },
    ...(Object.keys(TESTS) as (keyof typeof TESTS)[]).flatMap((test): TextColumn[] => [
      { heading: TESTS[test], align: "right", cells: tested.map((one) => fixed(one[test].statistic, 3)) },
      {
        heading: "p-value",
        align: "right",
        cells: tested.map(({ [test]: { p } }) => (p === null ? MISSING : pValue(p))),
      },
    ]),
  ];
}

function methodOf({ pValues: { method, seed, replicates, used } }: Against): string {
  const how = method === "simulation" ? "simulated under the fitted model" : "by permutation";
  const failed = used < replicates ? `, ${replicates - used} failed` : "";
  return `The p-values are ${how} (${counted(replicates, "replicate")}${failed}, seed ${seed}).`;
}

/** A sentence that holds for every expression stands once; the others name theirs. */
export function trendNotes({ against }: Diagnosis): string[] {
  const owners = new Map<string, string[]>();
  for (const [name, one] of Object.entries(against)) {
    for (const note of [methodOf(one), ...one.notes]) owners.set(note, [...(owners.get(note) ?? []), name]);
  }
  return [...owners].map(([note, names]) =>
    names.length < Object.keys(against).length ? `${names.join(", ")}: ${note}` : note,
  );
}

export const constancyTitle = ({ constancy }: Diagnosis): string =>
  `Score tests of constant effects${constancy?.against ? `, against ${constancy.against}` : ""}`;

/** None if nothing was tested. */
export function constancyColumns({ constancy }: Diagnosis): TextColumn[] {
  if (!constancy?.overall) return [];
  const rows = Object.entries(constancy.terms);
  if (rows.length > 1) rows.push(["All terms", constancy.overall]);
  return [
    { heading: "Term", align: "left", cells: rows.map(([name]) => name) },
    { heading: "Chi-square", align: "right", cells: rows.map(([, { statistic }]) => fixed(statistic, 3)) },
    { heading: "df", align: "right", cells: rows.map(([, { df }]) => String(df)) },
    { heading: "p-value", align: "right", cells: rows.map(([, { p }]) => (p === null ? MISSING : pValue(p))) },
  ];
}

/** With a baseline, the findings have said why the tests were left out. */
export const constancyNotes = ({ constancy, baseline }: Diagnosis): readonly string[] =>
  constancy?.skipped && !baseline ? [untestedBecause(constancy.skipped)] : (constancy?.notes ?? []);

export function residualLine({ residuals: { n, seed, mean, sd, skewness, kurtosis, censored } }: Diagnosis): string {
  return (
    `Randomised residuals of ${counted(n, "row")}, ${plain(100 * censored, 3)}% censored (seed ${seed}): ` +
    `mean ${fixed(mean, 2)}, standard deviation ${fixed(sd, 2)}, skewness ${fixed(skewness, 2)}, excess kurtosis ${fixed(kurtosis, 2)}`
  );
}

export function diagnosisSections(result: Result): string[][] {
  if (!isDiagnosis(result)) return [];
  const tests = Object.keys(result.against).length > 0;
  const columns = constancyColumns(result);
  return [
    ["Findings", ...result.findings.flatMap((finding) => copyable(result, `- ${finding}`))],
    [
      ...(columns.length > 0 ? [constancyTitle(result), ...indented(table(columns))] : []),
      ...constancyNotes(result).flatMap(paragraph),
    ],
    tests
      ? [
          "Tests for a trend in the residuals",
          ...indented(table(trendColumns(result))),
          ...trendNotes(result).flatMap(paragraph),
        ]
      : [],
    paragraph(residualLine(result)),
  ];
}
