import type { Solver } from "../src/problem/solver.ts";
import { ecme } from "./ecme.ts";
import { em } from "./em.ts";
import { optimizationJs } from "./optimization-js.ts";
import { projectedGradient } from "./projected-gradient.ts";
import { sqp } from "./sqp.ts";

/** The first is the default. */
export const SOLVERS: readonly Solver[] = [sqp, projectedGradient, em, ecme, optimizationJs];
