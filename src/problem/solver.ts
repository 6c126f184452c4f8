import type { Problem } from "./problem.ts";

export type Status = "optimal" | "iteration-limit" | "time-limit" | "stalled" | "infeasible" | "unbounded";

/** What a problem may have beyond free parameters. */
export type Feature = "bounds" | "simplices" | "constraints";

/** A point that a solver has reached. */
export interface Iterate {
  readonly x: Float64Array;
  /** One for each general constraint, in f + Σ multiplier · constraint. The driver checks them, or finds its own. */
  readonly multipliers?: Float64Array;
}

export interface SolverOptions {
  /** The KKT residual that the driver asks for. */
  readonly tolerance: number;
  /**
   * Hands the driver one iteration's point. It answers true when the solver must stop and return that point: at an
   * optimum, at a limit, or when cancelled. It takes the full gradient at the point, which is free if the solver has
   * just done so too.
   */
  report(iterate: Iterate): Promise<boolean>;
}

/** A solver only proposes points. The driver gives the verdict. */
export interface Solver {
  readonly name: string;
  readonly handles: readonly Feature[];
  /** Why it cannot take a problem whose features it handles, in words that follow its name: "needs a likelihood". */
  refuses?(problem: Problem): string | undefined;
  /** The default tolerance; 1e-5 if absent. */
  readonly tolerance?: number;
  /** The default iteration limit; 10,000 if absent. */
  readonly maxIterations?: number;
  /** Returns its last point: when `report` says so, or when it can make no more progress. */
  solve(problem: Problem, options: SolverOptions): Iterate | Promise<Iterate>;
}

export interface Progress {
  readonly iteration: number;
  /** The log-likelihood, or a plain program's objective. */
  readonly objective: number;
  readonly kkt: number;
  readonly seconds: number;
}

/** What every function that solves takes. */
export interface RunOptions {
  readonly tolerance?: number;
  readonly maxIterations?: number;
  /** In seconds. */
  readonly timeLimit?: number;
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}
