export { checkFamily, type CheckFamilyOptions } from "./models/testing/check-family.ts";
export { checkSolver } from "./models/testing/check-solver.ts";
export type { CheckReport } from "./models/testing/report.ts";
