/**
 * A conformance suite for solvers. Each case goes through `fit` or `solve`, as a user's problem would.
 *
 * The driver polishes an optimum, so the answers alone say little of a solver. What counts is the verdict, which is
 * `optimal` only if the solver's own point met the tolerance.
 */
import { fit } from "../../models/fit/fit.ts";
import { solve } from "../../models/fit/solve.ts";
import { findSolver } from "../../models/search/outcome.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, RUN_RULES } from "../../src/base/options.ts";
import type { RunOptions, Solver } from "../../src/problem/solver.ts";
import { FitError, type FitResult, type SolveResult } from "../../src/result/result.ts";
import { type Case, CASES } from "./cases.ts";
import { type Check, checkOf, type CheckReport, reportOf, shown } from "./report.ts";

type Ending = FitResult | SolveResult;

/** Seconds for one case. It is there to end a hang. */
const TIME_LIMIT = 20;
const ACCURACY = 1e-6;
const HEED = "Call report once in each iteration, await it, and return the point as soon as it answers true.";

/** Runs a solver, or the built-in one of that name, on every case that it claims. */
export async function checkSolver(choice: Solver | string): Promise<CheckReport> {
  checkOptions("checkSolver", { solver: choice ?? null }, RUN_RULES);
  const solver = findSolver(choice);
  const checks: Check[] = [];
  // Limits are tried on the case that took longest, where there is most to cut short.
  let longest: { problem: Case; iterations: number } | undefined;
  for (const problem of CASES) {
    try {
      const result = await attempt(solver, problem);
      const { iterations, status } = result;
      checks.push(checkOf(problem.name, faultOf(problem, result)));
      if (status === "optimal" && iterations > (longest?.iterations ?? 0)) longest = { problem, iterations };
    } catch (error) {
      // The cases are valid, so the only bad input is a solver that cannot take one.
      if (error instanceof InputError) checks.push({ name: problem.name, outcome: "skipped", message: error.message });
      else
        checks.push(checkOf(problem.name, `It threw ${String(error)}. "refuses" must return a reason or undefined.`));
    }
  }
  if (!longest) {
    const fault = checks.every(({ outcome }) => outcome === "skipped")
      ? `The solver refused every case. Check its "handles" and "refuses".`
      : `No case reached an optimum with an iteration reported, so limits could not be tried. ${HEED}`;
    return reportOf([...checks, checkOf("limits and cancellation", fault)]);
  }
  for (const [name, check] of Object.entries(INTERRUPTIONS))
    checks.push(checkOf(name, await check(solver, longest.problem)));
  return reportOf(checks);
}

async function attempt(solver: Solver, { model, data }: Case, limits: RunOptions = {}): Promise<Ending> {
  const options = { solver, starts: 1, timeLimit: TIME_LIMIT, ...limits };
  try {
    return await (data ? fit(data, { model, ...options }) : solve(model, options));
  } catch (error) {
    if (error instanceof FitError) return error.result as Ending;
    throw error;
  }
}

function faultOf({ status = "optimal", objective, estimates = {}, model }: Case, result: Ending): string | undefined {
  const text = `The model: ${model.replaceAll("\n", "; ")}`;
  if (result.status !== status) return `The status is ${result.status}, not ${status}. ${result.message} ${text}`;
  const rows = [...result.parameters, ...result.reports];
  const figures = [
    { name: "The objective", wanted: objective, got: "logLik" in result ? result.logLik : result.objective },
    ...Object.entries(estimates).map(([name, wanted]) => ({
      name,
      wanted,
      got: rows.find((row) => row.name === name)?.estimate,
    })),
  ];
  const wrong = figures.find(
    ({ wanted, got }) =>
      wanted !== undefined && !(Math.abs((got ?? NaN) - wanted) <= ACCURACY * Math.max(1, Math.abs(wanted))),
  );
  return wrong && `${wrong.name} is ${shown(wrong.got)}, not ${shown(wrong.wanted)}. ${text}`;
}

const INTERRUPTIONS: Record<string, (solver: Solver, problem: Case) => Promise<string | undefined>> = {
  async "the iteration limit"(solver, problem) {
    const { status, iterations, message } = await attempt(solver, problem, { maxIterations: 1 });
    if (iterations === 1 && (status === "iteration-limit" || status === "optimal")) return undefined;
    return `With a limit of 1, the status is ${status} after ${iterations}. ${message} ${HEED}`;
  },

  async "the time limit"(solver, problem) {
    const timeLimit = 0.05;
    const useUpTime = (): void => {
      for (const end = performance.now() + 1000 * timeLimit; performance.now() <= end;);
    };
    const { status, iterations, message } = await attempt(solver, problem, { timeLimit, onProgress: useUpTime });
    if (iterations <= 1 && (status === "time-limit" || status === "optimal")) return undefined;
    return `With the time up at the first iteration, the status is ${status} after ${iterations}. ${message} ${HEED}`;
  },

  async cancellation(solver, problem) {
    const controller = new AbortController();
    const { signal } = controller;
    let reports = 0;
    const counting: Solver = {
      name: solver.name,
      handles: solver.handles,
      tolerance: solver.tolerance,
      solve: (posed, { report, ...options }) =>
        solver.solve(posed, { ...options, report: (iterate) => (reports++, report(iterate)) }),
    };
    const ending = await attempt(counting, problem, { signal, onProgress: () => controller.abort() }).catch(
      (error: unknown) => error,
    );
    if (signal.aborted && ending === signal.reason && reports === 1) return undefined;
    return `It was cancelled at its first report, and made ${reports} in all. ${HEED}`;
  },
};
