/** One page that needs nothing else: no scripts, fonts or links. All text passes through `escaped`. */
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, DATA, SEED, TEXT } from "../../src/base/options.ts";
import type { Data } from "../../src/data/from.ts";
import { type FitResult, isNpmle, type Result, type SolveResult } from "../../src/result/result.ts";
import { checkResult } from "../../src/result/saved.ts";
import { bandSections, bootstrapLines } from "../sections/bootstrap.ts";
import { rowLines } from "../sections/censoring.ts";
import { effectSections } from "../sections/clusters.ts";
import {
  constancyColumns,
  constancyNotes,
  constancyTitle,
  isDiagnosis,
  residualLine,
  trendColumns,
  trendNotes,
} from "../diagnosis.ts";
import { estimateColumns, valueTable } from "../sections/estimates.ts";
import { picturesOf } from "./plots.ts";
import { STYLE } from "./style.ts";
import { latentSections } from "../sections/laws.ts";
import type { TextColumn } from "../layout.ts";
import { likelihoodLines } from "../sections/likelihood.ts";
import { escaped } from "../markup.ts";
import { npmleSections } from "../npmle.ts";
import { counted, plain } from "../numbers.ts";
import { seedOf } from "../plots/plot.ts";
import { ratiosIn } from "../sections/ratios.ts";
import { solverTable } from "../sections/run.ts";
import { shapeLines } from "../sections/shape.ts";
import { anovaLines, nullTestLines } from "../sections/tests.ts";
import { smoothSections } from "../sections/smooths.ts";
import { designLines, inferenceLine, solverLine } from "../summary.ts";

export interface HtmlReportOptions {
  /** The fit's data, which adds the plots of residuals and of survival. */
  readonly data?: Data;
  readonly title?: string;
  /** The seed of the random residuals. The default is a diagnosis's own, or else 1. */
  readonly seed?: number;
}

const tag = (name: string, text: string): string => `<${name}>${escaped(text)}</${name}>`;
const prose = (lines: readonly string[]): string => (lines.length > 0 ? tag("p", lines.join(" ")) : "");
const printed = (lines: readonly string[]): string => (lines.length > 0 ? tag("pre", lines.join("\n")) : "");
const list = (items: readonly string[], opening = "<ul>"): string =>
  items.length > 0 ? `${opening}${items.map((item) => tag("li", item)).join("")}</ul>` : "";

function section(heading: string, ...parts: string[]): string {
  const body = parts.filter(Boolean).join("\n");
  return body && `<section>${tag("h2", heading)}\n${body}</section>`;
}

function tableOf(columns: readonly TextColumn[]): string {
  const rows = columns[0].cells.map(
    (_, row) => `<tr>${columns.map(({ cells }, k) => tag(k === 0 ? "th" : "td", cells[row])).join("")}</tr>`,
  );
  const head = `<thead><tr>${columns.map(({ heading }) => tag("th", heading)).join("")}</tr></thead>`;
  return rows.length > 0 ? `<div class="table"><table>${head}<tbody>\n${rows.join("\n")}</tbody></table></div>` : "";
}

function banner({ status, message }: Result): string {
  const advice = "Any values below are only where the solver stopped. Do not report them.";
  return `<div class="failure" role="alert">${tag("strong", `NO OPTIMUM WAS REACHED: ${status}`)}${prose([message])}${prose([advice])}</div>`;
}

/** The ratios have tables of their own, and leave the first to the parameters and the other derived quantities. */
function estimateTables(result: FitResult): string[] {
  const kinds = ratiosIn(result);
  const moved = new Set(kinds.flatMap(({ rows }) => rows.map(({ name }) => name)));
  const reports = result.reports.filter(({ name }) => !moved.has(name));
  const names = [...result.parameters, ...reports].map(({ name }) => name);
  const ratios = kinds.map(({ title, rows }) => {
    const [estimate, , ...ends] = estimateColumns({ ...result, parameters: [], reports: rows });
    const labels: TextColumn = { heading: "", align: "left", cells: rows.map(({ label }) => label) };
    return tag("h3", `${title}s`) + tableOf([labels, { ...estimate, heading: title }, ...ends]);
  });
  return [
    ...ratios,
    prose(kinds[0]?.notes ?? []),
    kinds.length > 0 ? tag("h3", "Parameters") : "",
    tableOf([{ heading: "", align: "left", cells: names }, ...estimateColumns({ ...result, reports })]),
  ];
}

function fitEstimates(result: FitResult): string[] {
  return [
    ...estimateTables(result),
    prose([...inferenceLine(result), ...bootstrapLines(result)]),
    prose(shapeLines(result)),
    prose(likelihoodLines(result)),
    prose(nullTestLines(result)),
    printed(anovaLines(result)),
    ...smoothSections(result).map(printed),
    ...latentSections(result).map(printed),
    ...effectSections(result).map(printed),
    ...bandSections(result).map(printed),
  ];
}

const solution = (result: SolveResult): string[] => [
  prose([`Objective ${plain(result.objective, 10)}`]),
  printed(valueTable(result, "Value")),
];

function estimates(result: Result): string {
  const heading = result.status === "optimal" ? "Estimates" : "Where the solver stopped";
  if (isNpmle(result)) return section(heading, ...npmleSections(result).map(printed));
  if (result.status !== "optimal") return section(heading, printed(valueTable(result, "Last value")));
  return section(heading, ...("logLik" in result ? fitEstimates(result) : solution(result)));
}

function kindOf(result: Result): string {
  if (result.status !== "optimal") return "Failed run";
  if (!("n" in result)) return "Solution";
  return `${isNpmle(result) ? "Nonparametric estimate from" : "Maximum likelihood fit to"} ${counted(result.n, "row")}`;
}

function diagnosisParts(result: Result): [findings: string, checks: string] {
  if (!isDiagnosis(result)) return ["", ""];
  const notes = [...trendNotes(result), residualLine(result)].map((note) => prose([note]));
  const [columns, remarks] = [constancyColumns(result), constancyNotes(result).map((note) => prose([note]))];
  const constancy = section(constancyTitle(result), columns.length > 0 ? tableOf(columns) : "", ...remarks);
  return [
    section("Findings", list(result.findings)),
    constancy + section("Trends in the residuals", tableOf(trendColumns(result)), ...notes),
  ];
}

/** A result or a diagnosis as one HTML page, with every plot that applies. */
export async function htmlReport(result: Result, options: HtmlReportOptions = {}): Promise<string> {
  checkOptions("htmlReport", options, { data: DATA, title: TEXT, seed: SEED });
  checkResult(result);
  const { data, title, seed = seedOf(result) } = options;
  if (data && !("df" in result)) throw new InputError('The option "data" is for a result of fit. Leave it out.');
  if (!data && options.seed !== undefined)
    throw new InputError('The option "seed" is for residuals. Give "data" too, or leave it out.');
  const failed = result.status !== "optimal";
  const [findings, checks] = diagnosisParts(result);
  const { main, others, omitted } = await picturesOf({ result, data, seed });
  const parts = [
    tag("h1", title ?? kindOf(result)),
    failed ? banner(result) : title === undefined ? "" : prose([kindOf(result)]),
    section("Warnings", list(result.warnings, '<ul class="warnings">')),
    findings,
    main,
    printed(isNpmle(result) ? [] : [...rowLines(result), ...designLines(result)]),
    estimates(result),
    checks,
    section("Plots", others.length > 0 ? `<div class="plots">\n${others.join("\n")}</div>` : "", list(omitted)),
    section("Model", "model" in result ? printed([result.model.trim()]) : ""),
    section(
      "Solver",
      printed(solverTable(result, "objective" in result ? "Objective" : "Log-likelihood")),
      prose([solverLine(result)]),
    ),
  ];
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
${tag("title", `${failed ? "NOT OPTIMAL: " : ""}${title ?? kindOf(result)}`)}
<style>${STYLE}</style>
</head>
<body><main>
${parts.filter(Boolean).join("\n")}
</main></body>
</html>
`;
}
