/** Every stated limit of size. They lie well above real use, and each is checked before the memory is taken. */
import { InputError } from "./errors.ts";
import { withCommas } from "./wording.ts";

/** On model text. They keep the call stack in hand too. */
export const TEXT_LIMITS = {
  characters: 1_000_000,
  /** Brackets, signs, powers and `not`s inside one another. mathjs overflows the stack at about 275 brackets. */
  nesting: 100,
  /** Conditions in one chain `a ? x : b ? y : …`. */
  branches: 300,
  /** The height of an expression's tree. A sum of n terms is n high. */
  height: 2_500,
  /** Values and operators in one expression. */
  size: 100_000,
  /** Points in all of a model's supports together. */
  support: 1_000_000,
} as const;

/** On a problem. */
export const SIZES = {
  parameters: 3_000,
  constraints: 5_000,
  reports: 5_000,
  /** Of one baseline, whether or not rows have them. */
  strata: 1_000_000,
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

/** The most that a data file may hold. Each is checked before room is made for the columns. */
export const DATA_LIMITS = {
  bytes: 1_000_000_000,
  /** Of JSON, of text that must be recoded, and of a workbook once unpacked: these are held as strings. */
  textBytes: 250_000_000,
  rows: 20_000_000,
  columns: 20_000,
  /** Rows × columns. */
  values: 200_000_000,
} as const;

const FEWER_COLUMNS = "Remove the columns that the model does not use.";
const WORDING: Record<keyof typeof DATA_LIMITS, readonly [unit: string, remedy: string]> = {
  bytes: ["bytes", FEWER_COLUMNS],
  textBytes: ["bytes of text", `Save it as "CSV UTF-8", which may be larger.`],
  rows: ["rows", "Merge equal rows, and give their counts with --weights."],
  columns: ["columns", FEWER_COLUMNS],
  values: ["values", FEWER_COLUMNS],
};

export function checkLimit(limit: keyof typeof DATA_LIMITS, size: number, source: string): void {
  if (size <= DATA_LIMITS[limit]) return;
  const [unit, remedy] = WORDING[limit];
  const most = withCommas(DATA_LIMITS[limit]);
  throw new InputError(`${source} has more than ${most} ${unit}, which is the limit. ${remedy}`);
}

export function checkShape(rows: number, columns: number, source: string): void {
  checkLimit("columns", columns, source);
  checkLimit("rows", rows, source);
  checkLimit("values", rows * columns, source);
}
