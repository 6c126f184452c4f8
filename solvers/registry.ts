import type { Solver } from "../src/problem/solver.ts";
import { sqp } from "./sqp.ts";

/** The first is the default. */
export const SOLVERS: readonly Solver[] = [sqp];
