import type { Candidate, Comparison } from "../analysis/compare/compare.ts";
import { censoringLines } from "./sections/censoring.ts";
import { paragraph, table, type TextColumn } from "./layout.ts";
import { counted, fixed } from "./numbers.ts";

const nameOf = ({ family, knots }: Candidate): string =>
  knots === null ? family : `${family} with ${counted(knots, "knot")}`;

/** Each message once, with the fits that it is about. */
function notes(
  fits: readonly Candidate[],
  heading: string,
  messagesOf: (fit: Candidate) => readonly string[],
): string[] {
  return [...new Set(fits.flatMap(messagesOf))].flatMap((message) => {
    const isAbout = (fit: Candidate): boolean => messagesOf(fit).includes(message);
    const isWhole = ({ family }: Candidate): boolean => fits.every((fit) => fit.family !== family || isAbout(fit));
    const names = new Set(fits.filter(isAbout).map((fit) => (isWhole(fit) ? fit.family : nameOf(fit))));
    return paragraph(`${heading}${fits.every(isAbout) ? "" : ` (${[...names].join(", ")})`}: ${message}`);
  });
}

/** A comparison of families and numbers of knots, as text. */
export function ranking({ formula, n, censoring, subset, fits, best }: Comparison): string {
  const column = (
    heading: string,
    align: TextColumn["align"],
    cell: (fit: Candidate, k: number) => string,
  ): TextColumn => ({
    heading,
    align,
    cells: fits.map(cell),
  });
  const mark = ({ status }: Candidate, k: number): string => {
    const won = [...(best.aic === k ? ["AIC"] : []), ...(best.bic === k ? ["BIC"] : [])];
    return status !== "optimal" ? `NOT RANKED (${status})` : won.length > 0 ? `best by ${won.join(" and ")}` : "";
  };
  const lines = table([
    column("Family", "left", ({ family }) => family),
    ...(fits.every(({ knots }) => knots === null)
      ? []
      : [column("Knots", "right", ({ knots }) => String(knots ?? ""))]),
    column("Log-likelihood", "right", ({ logLik }) => fixed(logLik, 3)),
    column("df", "right", ({ df }) => fixed(df, 0)),
    column("AIC", "right", ({ aic }) => fixed(aic, 2)),
    column("BIC", "right", ({ bic }) => fixed(bic, 2)),
    column("", "left", mark),
  ]);
  return [
    [
      `Comparison of ${counted(fits.length, "fit")} to ${counted(n, "row")}`,
      ...censoringLines({ subset, censoring }),
      ...paragraph(`Formula: ${formula}`),
    ],
    lines,
    notes(fits, "Failed", ({ status, message }) => (status === "optimal" ? [] : [message])),
    notes(fits, "Warning", ({ warnings }) => warnings),
  ]
    .filter((section) => section.length > 0)
    .map((section) => section.join("\n"))
    .join("\n\n");
}
