/** What every function that solves has in common: choosing the solver, and ending with a result or a FitError. */
import { SOLVERS } from "../solvers/registry.ts";
import { InputError } from "../src/errors.ts";
import { FitError, type Outcome, type Result } from "../src/inference/result.ts";
import { figure } from "../src/inference/wald.ts";
import { lacks, type Solution } from "../src/problem/driver.ts";
import type { Problem } from "../src/problem/problem.ts";
import type { RunOptions, Solver } from "../src/problem/solver.ts";

export interface SolverChoice extends RunOptions {
  /** A built-in solver's name, or a solver of your own. The default is "sqp". */
  readonly solver?: string | Solver;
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
export function outcomeOf(solver: Solver, solution: Solution, warnings: readonly string[], began: number): Outcome {
  return {
    format: "censopt-fit/1",
    status: solution.status,
    message: solution.message,
    warnings: [...warnings, ...solution.warnings],
    solver: solver.name,
    iterations: solution.iterations,
    kkt: figure(solution.kkt),
    seconds: (performance.now() - began) / 1000,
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
