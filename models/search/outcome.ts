/** What every function that solves has in common: choosing the solver, and ending with a result or a FitError. */
import { SOLVERS } from "../../solvers/registry.ts";
import { InputError } from "../../src/base/errors.ts";
import { lacks, type Solution } from "../../src/driver/driver.ts";
import { figure } from "../../src/inference/wald.ts";
import type { Problem } from "../../src/problem/problem.ts";
import type { Progress, RunOptions, Solver } from "../../src/problem/solver.ts";
import { FitError, type Outcome, type Result, type SolverRun } from "../../src/result/result.ts";

export interface SolverChoice extends RunOptions {
  /** A built-in solver's name, or a solver of your own. The default is "sqp"; "all" runs each and keeps the best. */
  readonly solver?: string | Solver;
  /** The solver runs from exactly this many starts. By default, the search tries as many as the problem needs. */
  readonly starts?: number;
  readonly seed?: number;
  /** Keeps each iteration's progress in the result. */
  readonly trace?: boolean;
}

/** What a result may record of its run, beyond the verdict. */
export interface Recorded {
  readonly trace?: readonly Progress[];
  readonly solvers?: readonly SolverRun[];
  readonly search?: Outcome["search"];
}

export function findSolver(choice: string | Solver = SOLVERS[0]): Solver {
  if (typeof choice !== "string") {
    if (typeof choice.name === "string" && Array.isArray(choice.handles) && typeof choice.solve === "function")
      return choice;
    throw new InputError(`A solver needs a name, a list "handles" and a function "solve".`);
  }
  const solver = SOLVERS.find(({ name }) => name === choice);
  if (solver) return solver;
  throw new InputError(
    `There is no solver "${choice}". The solvers are: ${SOLVERS.map(({ name }) => name).join(", ")}.`,
  );
}

/** Why a solver cannot take a problem, in words that follow its name. */
export function objection(solver: Solver, problem: Problem): string | undefined {
  const lacking = lacks(solver, problem);
  return lacking.length > 0
    ? `cannot handle ${lacking.join(" or ")}, which this problem has`
    : solver.refuses?.(problem);
}

export function refuseUnable(solver: Solver, problem: Problem): void {
  const reason = objection(solver, problem);
  if (reason === undefined) return;
  const able = SOLVERS.filter((other) => objection(other, problem) === undefined).map(({ name }) => name);
  throw new InputError(`The solver "${solver.name}" ${reason}. Use ${able.join(" or ")}.`);
}

/** `began` is the value of `performance.now()` when the work began. */
export function outcomeOf(
  solver: Solver,
  solution: Solution & Recorded,
  warnings: readonly string[],
  began: number,
): Outcome {
  return {
    format: "censopt-fit/1",
    status: solution.status,
    message: solution.message,
    warnings: [...warnings, ...solution.warnings],
    solver: solver.name,
    iterations: solution.iterations,
    kkt: figure(solution.kkt),
    seconds: (performance.now() - began) / 1000,
    ...(solution.search && { search: solution.search }),
    ...(solution.solvers && { solvers: solution.solvers }),
    ...(solution.trace && {
      trace: solution.trace.map((step) => ({ ...step, objective: figure(step.objective), kkt: figure(step.kkt) })),
    }),
  };
}

export function deepFreeze<T>(value: T): T {
  if (typeof value === "object" && value !== null) Object.values(Object.freeze(value)).forEach(deepFreeze);
  return value;
}

export function deliver<R extends Result>(result: R): R {
  deepFreeze(result);
  if (result.status !== "optimal") throw new FitError(result);
  return result;
}
