import type { Compared, LikelihoodRatio } from "../analysis/compare/likelihood-ratio.ts";
import { paragraph, table } from "./layout.ts";
import { counted, fixed, pValue } from "./numbers.ts";

/** A likelihood-ratio test as text, with the smaller model first. */
export function comparison(
  fits: readonly Compared[],
  { statistic, df, p, mixture, warnings }: LikelihoodRatio,
): string {
  const rows = [...fits].sort((a, b) => a.df - b.df);
  const models = rows.map(({ design }) => (design ? `${design.formula} (${design.family})` : ""));
  const lines = table([
    { heading: "Fit", align: "left", cells: rows.map(({ name }) => name) },
    { heading: "df", align: "right", cells: rows.map((row) => String(row.df)) },
    { heading: "Log-likelihood", align: "right", cells: rows.map(({ logLik }) => fixed(logLik, 3)) },
    { heading: "AIC", align: "right", cells: rows.map(({ aic }) => fixed(aic, 2)) },
    { heading: models.some(Boolean) ? "Model" : "", align: "left", cells: models },
  ]);
  return [
    `Likelihood-ratio test on ${counted(rows[0].n, "row")}`,
    lines.join("\n"),
    `Chi-square ${fixed(statistic, 3)} on ${df} df, p-value ${pValue(p)}`,
    ...(mixture
      ? [`A variance is tested at its bound 0, so p is from an equal mixture of ${mixture[0]} and ${mixture[1]} df.`]
      : []),
    ...warnings.map((warning) => paragraph(`Warning: ${warning}`).join("\n")),
  ].join("\n\n");
}
