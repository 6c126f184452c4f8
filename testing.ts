export { checkFamily, type CheckFamilyOptions } from "./analysis/checkers/check-family.ts";
export { checkSolver } from "./analysis/checkers/check-solver.ts";
export type { CheckReport } from "./analysis/checkers/report.ts";
