import type { Solver } from "../src/problem/solver.ts";
import { projectedGradient } from "./projected-gradient.ts";
import { sqp } from "./sqp.ts";

/** The first is the default. */
export const SOLVERS: readonly Solver[] = [sqp, projectedGradient];
