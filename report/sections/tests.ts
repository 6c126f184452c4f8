/** Chi-square tests: of a fit's terms, and between the groups of a nonparametric estimate. */
import type { FitResult, NpmleResult, Test } from "../../src/result/result.ts";
import { indented, paragraph, table } from "../layout.ts";
import { fixed, pValue } from "../numbers.ts";

function outcome({ statistic, df, p }: Test): string {
  const shown = pValue(p);
  return `chi-square ${fixed(statistic, 2)} on ${df} df, p ${shown.startsWith("<") ? `< ${shown.slice(1)}` : `= ${shown}`}`;
}

export function nullTestLines({ nullTest }: FitResult): string[] {
  if (!nullTest) return [];
  const name = nullTest.name === "Wald" ? "Wald" : "Likelihood-ratio";
  const where = nullTest.locationOnly ? " in the location" : "";
  return paragraph(`${name} test against no covariates${where}: ${outcome(nullTest)}`);
}

export function anovaLines({ anova = {} }: FitResult): string[] {
  const tests = Object.values(anova);
  if (tests.length === 0) return [];
  const lines = table([
    { heading: "Term", align: "left", cells: Object.keys(anova) },
    { heading: "Chi-square", align: "right", cells: tests.map(({ statistic }) => fixed(statistic, 2)) },
    { heading: "df", align: "right", cells: tests.map(({ df }) => String(df)) },
    { heading: "p-value", align: "right", cells: tests.map(({ p }) => pValue(p)) },
  ]);
  return ["Likelihood-ratio tests, each against the model without that term", ...indented(lines)];
}

export function logRankLines({ test, untested }: NpmleResult): string[] {
  if (!test) return untested === undefined ? [] : paragraph(`There is no log-rank test, because ${untested}.`);
  const within = test.strata === undefined ? "" : ` within strata of ${test.strata}`;
  return [
    ...paragraph(`Log-rank test of ${test.by}${within}: ${outcome(test)}`),
    ...(test.variance === "permutation" ? ["It uses Finkelstein's scores, with the permutation variance."] : []),
  ];
}
