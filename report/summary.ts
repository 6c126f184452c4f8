import type { Comparison } from "../analysis/compare/compare.ts";
import { type FitResult, isNpmle, type Result, type SolveResult } from "../src/result/result.ts";
import { bandSections, bootstrapLines } from "./sections/bootstrap.ts";
import { censoringLines, rowLines } from "./sections/censoring.ts";
import { checkWarnings, copyable } from "./sections/checks.ts";
import { effectSections } from "./sections/clusters.ts";
import { diagnosisSections, isDiagnosis } from "./diagnosis.ts";
import { estimateTable, valueTable } from "./sections/estimates.ts";
import { latentSections } from "./sections/laws.ts";
import { paragraph } from "./layout.ts";
import { likelihoodLines } from "./sections/likelihood.ts";
import { npmleSections } from "./npmle.ts";
import { counted, fixed, plain, scientific } from "./numbers.ts";
import { ranking } from "./ranking.ts";
import { solverTable, traceTable } from "./sections/run.ts";
import { shapeLines } from "./sections/shape.ts";
import { smoothSections } from "./sections/smooths.ts";
import { anovaLines, nullTestLines } from "./sections/tests.ts";

/** Lines that are printed together, with a blank line before the next section. */
type Section = readonly string[];

/** A result as text for a person to read, without a final line end. Its layout may change; a program reads the result. */
export function summary(result: Result | Comparison): string {
  if ("fits" in result) return ranking(result);
  const above = checkWarnings(result);
  const warnings = result.warnings
    .filter((warning) => !above.includes(warning))
    .flatMap((warning) => paragraph(`Warning: ${warning}`));
  const objective = "objective" in result ? "Objective" : "Log-likelihood";
  return [
    ...diagnosisSections(result),
    traceTable(result, objective),
    // A diagnosis has them among its findings.
    isDiagnosis(result) ? [] : above.flatMap((warning) => copyable(result, `Warning: ${warning}`)),
    ...body(result),
    warnings,
    solverTable(result, objective),
    [solverLine(result)],
  ]
    .filter((section) => section.length > 0)
    .map((section) => section.join("\n"))
    .join("\n\n");
}

function body(result: Result): Section[] {
  if (isNpmle(result)) return npmleSections(result);
  if (result.status !== "optimal") return failure(result);
  return "logLik" in result ? fitted(result) : solved(result);
}

function fitted(result: FitResult): Section[] {
  const { n } = result;
  return [
    [`Maximum likelihood fit to ${counted(n, "row")}`, ...censoringLines(result), ...designLines(result)],
    [...estimateTable(result), ...inferenceLine(result), ...bootstrapLines(result)],
    shapeLines(result),
    [...likelihoodLines(result), ...nullTestLines(result)],
    anovaLines(result),
    ...smoothSections(result),
    ...latentSections(result),
    ...effectSections(result),
    ...bandSections(result),
  ];
}

export function inferenceLine({ inference }: FitResult): Section {
  if (inference?.ci === "profile")
    return ["The intervals are profile-likelihood intervals. The standard errors and p-values are Wald's."];
  if (inference?.errors !== "sandwich") return [];
  const clusters =
    inference.cluster === undefined ? "" : `, over ${inference.clusters} clusters of ${inference.cluster}`;
  return [`The standard errors are robust (sandwich)${clusters}.`];
}

export function designLines(result: Result): Section {
  const design = "design" in result ? result.design : undefined;
  if (!design) return [];
  const held = Object.entries(design.fixed ?? {}).map(([name, value]) => `, ${name} fixed at ${value}`);
  return [
    ...paragraph(`Formula: ${design.formula}`),
    `Family:  ${design.family}${held.join("")}`,
    ...(design.knots && design.knots.length > 2
      ? paragraph(`Knots:   at the times ${design.knots.map((knot) => plain(Math.exp(knot), 5)).join(", ")}`)
      : []),
    ...(design.laws ?? []).flatMap((law) => paragraph(`Law:     ${law}`)),
    ...(design.baselines ?? []).map(({ factor, level }) => `Baseline of ${factor}: ${level}`),
    ...(design.centres
      ? paragraph(
          `Centred: the baseline H is at ${design.centres.map(({ name, value }) => `${name} = ${value}`).join(", ")}`,
        )
      : []),
  ];
}

function solved(result: SolveResult): Section[] {
  return [[`Objective ${plain(result.objective, 10)}`], valueTable(result, "Value")];
}

/** Shares no heading with an optimum's summary, and leaves out all that would invite inference. */
function failure(result: FitResult | SolveResult): Section[] {
  const objective =
    "logLik" in result
      ? `Last log-likelihood ${fixed(result.logLik, 3)}`
      : `Last objective ${plain(result.objective, 10)}`;
  return [
    [`NO OPTIMUM WAS REACHED: ${result.status}`, ...paragraph(result.message)],
    [...rowLines(result), ...designLines(result)],
    ["The values below are only where the solver stopped. Do not report them."],
    valueTable(result, "Last value"),
    [objective],
  ];
}

export function solverLine({ solver, status, iterations, seconds, kkt, search }: Result): string {
  const verdict = status === "optimal" ? status : `NOT OPTIMAL (${status})`;
  const residual = kkt === null ? "" : `, KKT residual ${scientific(kkt)}`;
  const tried = search && search.starts > 1 ? `; ${search.starts} starts tried` : "";
  const helped = search?.startedBy ? `, and this run began where a trial run of ${search.startedBy} ended` : "";
  return `Solver ${solver}: ${verdict} after ${counted(iterations, "iteration")} in ${plain(seconds, 2)} s${residual}${tried}${helped}`;
}
