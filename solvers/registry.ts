import type { Solver } from "../src/problem/solver.ts";
import { ecme } from "./em/ecme.ts";
import { em } from "./em/em.ts";
import { optimizationJs } from "./optimization-js/adapter.ts";
import { projectedGradient } from "./projected-gradient/projected-gradient.ts";
import { sqp } from "./sqp/sqp.ts";

/** The first is the default. */
export const SOLVERS: readonly Solver[] = [sqp, projectedGradient, em, ecme, optimizationJs];
