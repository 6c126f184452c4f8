/** The description of simulated data. It is plain data, so that it can be saved as JSON and sent to a worker. */
import { InputError } from "../../src/base/errors.ts";
import { checkSize, SIZES } from "../../src/base/limits.ts";
import { between, checkOptions, LIST, SEVERAL, TEXT, type Rule } from "../../src/base/options.ts";
import type { Family } from "../../src/families/family.ts";
import { parseExpression, parseSupport } from "../../src/language/parse.ts";
import type { Expression } from "../../src/language/syntax.ts";

/** A number, or an expression of the model language in which a call to a law, such as `normal(0, 1)`, is a draw. */
export type Formula = string | number;

export interface DiscreteLaw {
  /** Numbers, texts, or a range such as "1:10". */
  readonly points: string | readonly number[] | readonly string[];
  /** In proportion to the points' probabilities. The default is equal masses. */
  readonly masses?: readonly number[];
}

/** How a variable is observed. Its parts combine, and give the interval (NAME_lo, NAME_hi]. */
export interface Scheme {
  /** Of a value above this, it is known only that it is. */
  readonly right?: Formula;
  /** The same for a value at or below this, such as a detection limit. */
  readonly left?: Formula;
  /** The times of the planned visits: numbers, or a range such as "0:12". */
  readonly visits?: string | readonly number[];
  /** The probability that each visit takes place. The default is 1. */
  readonly attendance?: Formula;
  /** A random interval at most this wide, and two thirds as wide on average. */
  readonly width?: Formula;
  /** The probability that a row is exact in spite of `visits` or `width`. */
  readonly exact?: Formula;
  /** The probability that nothing is known of the value. */
  readonly missing?: Formula;
}

/** Runs of rows that share some variables. */
interface ClusterDesign {
  /** The column that numbers the clusters, from 1. */
  readonly column: string;
  /** The rows in each. */
  readonly size: number;
  /** Drawn first, once for each cluster. */
  readonly variables: SimulationDesign["variables"];
}

export interface SimulationDesign {
  readonly rows: number;
  readonly clusters?: ClusterDesign;
  /** Drawn in order. Each may use those before it. */
  readonly variables: Readonly<Record<string, Formula | DiscreteLaw>>;
  /** The sampling window: a row, or its whole cluster, is drawn afresh until this condition holds. */
  readonly keep?: string;
  readonly observe?: Readonly<Record<string, Scheme>>;
  /** Computed last, in order. One with the name of an earlier column replaces it. */
  readonly columns?: Readonly<Record<string, Formula>>;
  readonly families?: readonly Family[];
}

export const isRecord = (value: unknown): value is object =>
  typeof value === "object" && value !== null && !(Symbol.iterator in value);
export const isFormula = (value: unknown): value is Formula =>
  typeof value === "string" || (typeof value === "number" && !Number.isNaN(value));
const isListOf = (value: unknown, accepts: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(accepts);
const isText = (value: unknown): boolean => typeof value === "string";

export const byName = (accepts: (value: unknown) => boolean, each: string): Rule => [
  (value) => isRecord(value) && Object.values(value).every(accepts),
  `an object with ${each} for each name`,
];

const FORMULA: Rule = [isFormula, "a number or an expression"];
export const SCHEME_RULES: Record<keyof Scheme, Rule> = {
  right: FORMULA,
  left: FORMULA,
  visits: [
    (value) => isText(value) || isListOf(value, Number.isFinite),
    `a list of numbers, or a range such as "0:12"`,
  ],
  attendance: FORMULA,
  width: FORMULA,
  exact: FORMULA,
  missing: FORMULA,
};
export const DISCRETE_RULES: Record<keyof DiscreteLaw, Rule> = {
  points: [
    (value) => isText(value) || isListOf(value, Number.isFinite) || isListOf(value, isText),
    `a list of numbers, a list of texts, or a range such as "1:10"`,
  ],
  masses: [
    (value) =>
      isListOf(value, (mass) => Number.isFinite(mass) && (mass as number) >= 0) && (value as number[]).some(Boolean),
    "a list of numbers that are 0 or more, and not all 0",
  ],
};
export const OBSERVE = byName(isRecord, `a scheme, such as { "right": 10 },`);
export const COLUMNS = byName(isFormula, "an expression");

const VARIABLES = byName((value) => isFormula(value) || isRecord(value), "an expression or a list of points");

function checkClusters(clusters: ClusterDesign, rows: number): void {
  checkOptions("clusters", clusters, { column: TEXT, size: SEVERAL, variables: VARIABLES });
  const absent = (["column", "size", "variables"] as const).find((part) => clusters[part] === undefined);
  if (absent) {
    throw new InputError(
      `The design's "clusters" has no "${absent}". Write it as { "column": "id", "size": 5, "variables": { "b": "normal(0, 1)" } }.`,
    );
  }
  if (rows % clusters.size !== 0)
    throw new InputError(
      `The design has ${rows} rows, in clusters of ${clusters.size}. Make "rows" a multiple of the size.`,
    );
}

export function checkDesign(design: SimulationDesign): void {
  checkOptions("the design", design, {
    rows: between(1, SIZES.simulatedRows),
    clusters: [isRecord, `an object with "column", "size" and "variables"`],
    variables: VARIABLES,
    keep: [isText, `a condition, such as "y > entry"`],
    observe: OBSERVE,
    columns: COLUMNS,
    families: LIST,
  });
  if (design.rows === undefined) throw new InputError(`The design has no "rows". Say how many to draw.`);
  const names = Object.keys(design.variables ?? {});
  if (names.length === 0)
    throw new InputError(`The design has no "variables". Give at least one, such as { "x": "normal(0, 1)" }.`);
  if (design.clusters) {
    checkClusters(design.clusters, design.rows);
    names.push(design.clusters.column, ...Object.keys(design.clusters.variables));
  }
  const columns = names.length + Object.keys(design.columns ?? {}).length;
  checkSize("The design draws", design.rows * columns, "values", SIZES.entries, "Draw fewer rows.");
  // JavaScript moves such keys to the front, which would change the order of the draws.
  const number = [...names, ...Object.keys(design.columns ?? {})].find((name) => /^\d*$/.test(name));
  if (number !== undefined) throw new InputError(`The design has the name "${number}". Start it with a letter.`);
}

/** `source` is the formula's place in the design, for messages. */
export const parseFormula = (formula: Formula, source: string): Expression =>
  parseExpression(String(formula).replace(/^(-?)Infinity$/, "$1Inf"), source);

export function parsePoints(text: string, source: string): readonly number[] {
  const support = parseSupport(text, source);
  if (support.kind !== "points") throw new InputError(`${source} is "${text}". List points, as in "1:10" or "{1, 5}".`);
  return support.points;
}
