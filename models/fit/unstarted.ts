/** The result of a job whose time ran out before it had a point to show. */
import type { Clock } from "../../src/driver/clock.ts";
import type { Model } from "../../src/language/syntax.ts";
import type { Estimate, Outcome, SolveResult } from "../../src/result/result.ts";
import { findSolver, type SolverChoice } from "../search/outcome.ts";

const blank = (name: string): Estimate => ({ name, estimate: null, se: null, lower: null, upper: null });

export function unstarted(
  model: Model,
  { solver }: SolverChoice,
  warnings: readonly string[],
  clock: Clock,
): Outcome & Pick<SolveResult, "parameters" | "reports" | "model"> {
  return {
    format: "censopt-fit/1",
    status: "time-limit",
    message: clock.reached("while the problem was being set up, so there are no estimates"),
    warnings,
    solver: solver === "all" ? solver : findSolver(solver).name,
    iterations: 0,
    kkt: null,
    seconds: clock.seconds(),
    parameters: model.parameters.map(({ label }) => ({ ...blank(label), p: null })),
    reports: model.reports.map(({ name }) => blank(name)),
    model: model.text,
  };
}
