export { fit, type FitOptions } from "./models/fit.ts";
export { solve, type SolveOptions } from "./models/solve.ts";
export { summary } from "./report/summary.ts";
export type { Data } from "./src/data/from.ts";
export { InputError } from "./src/errors.ts";
export type { Family } from "./src/families/family.ts";
export { FitError, type FitResult, type Result, type SolveResult } from "./src/inference/result.ts";
export type { Problem } from "./src/problem/problem.ts";
export type { Progress, Solver } from "./src/problem/solver.ts";
