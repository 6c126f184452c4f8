/**
 * Limits on the size of a problem. They lie well above real use, and each is checked before the memory is taken.
 * docs/limits.md states them, with those on model text (language/limits.ts), formulas and files.
 */
import { InputError } from "./errors.ts";
import { withCommas } from "./language/limits.ts";

export const SIZES = {
  parameters: 3_000,
  constraints: 5_000,
  reports: 5_000,
  /** Variables in one another's derivatives. Each pair has a second derivative to compile. */
  innerVariables: 300,
  /** Distinct subexpressions, once families are written out and derivatives taken. */
  nodes: 500_000,
  /** Their depth. Passes over the graph recur, so this keeps the call stack in hand. */
  depth: 1_500,
  /** Numbers in one matrix, such as rows × coefficients: 2 GB. */
  entries: 250_000_000,
  rowCells: 20_000_000,
  cells: 100_000_000_000,
  /** Masses whose Hessian is written out: 800 MB. */
  denseMasses: 10_000,
  /** The bivariate NPMLE's distinct rows, and the regions where they overlap. */
  rectangles: 100_000,
  intersections: 10_000_000,
  replicates: 1_000_000,
  starts: 10_000,
  simulatedRows: 50_000_000,
  /** As JSON, more would not fit in one string. */
  predictions: 2_500_000,
} as const;

/** "12,000 masses, and the limit is 10,000" */
export const overLimit = (count: number, what: string, limit: number): string =>
  `${count < 1e15 ? withCommas(count) : count.toPrecision(2)} ${what}, and the limit is ${withCommas(limit)}`;

/** Past the limit, throws "`subject` 12,000 `what`, and the limit is 10,000. `remedy`". */
export function checkSize(subject: string, count: number, what: string, limit: number, remedy: string): void {
  if (count > limit) throw new InputError(`${subject} ${overLimit(count, what, limit)}. ${remedy}`);
}

export const COARSER =
  "Use coarser supports: \"on grid(100)\" in model text, or --support 'z=grid(100)' with a formula.";

export function checkDenseMasses(count: number): void {
  const remedy = `${COARSER} Each distinct exact value keeps a mass, so round those.`;
  checkSize("The fit needs a full matrix for", count, "positive masses", SIZES.denseMasses, remedy);
}

export function checkDesignSize(rows: number, coefficients: number): void {
  const what = `entries (${withCommas(rows)} rows × ${withCommas(coefficients)} coefficients)`;
  const remedy = "Use fewer levels or interactions, or count equal rows in a column for --weights.";
  checkSize("The design has", rows * coefficients, what, SIZES.entries, remedy);
}
