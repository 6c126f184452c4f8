/** The rows that a nonparametric estimate uses: their intervals, windows and weights, group by group. */
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import { neverZeroWarnings } from "../../src/binding/checks/conditions.ts";
import { resolveOpenEnds } from "../../src/binding/open-ends.ts";
import type { Rows } from "../../src/binding/rows.ts";
import { TableScope } from "../../src/binding/scope.ts";
import { isLogicalColumn, type Table } from "../../src/data/table.ts";
import { parseInterval } from "../../src/language/parse.ts";
import type { Expression, IntervalExpression } from "../../src/language/syntax.ts";
import { gather, indicesBelow } from "../../src/numerics/vector.ts";
import type { Subset } from "../../src/result/result.ts";
import { choose, number } from "../formula/grammar/expression.ts";
import { ModelFrame } from "../formula/design/model-frame.ts";
import { selectSubset, type SubsetOption } from "../formula/design/subset.ts";
import { type Group, readFormula } from "./formula.ts";

export interface SampleOptions extends SubsetOption {
  /** As in R: "Surv(time, status) ~ sex". Each combination of the terms' values gets an estimate of its own. */
  readonly formula?: string;
  /** One censored variable, or two, such as `{ t: "(lo, hi]" }`. Each end is an expression of columns. */
  readonly intervals?: Readonly<Record<string, string>>;
  /** A column of frequency weights. */
  readonly weights?: string;
  /** A column, each of whose values gets an estimate of its own. */
  readonly by?: string;
  /** The sampling window, such as "(entry, Inf)". */
  readonly truncate?: string;
}

/** An interval for each row. Equal ends are an exact value, whatever the brackets. */
export interface Side {
  readonly name: string;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly openLower: boolean;
  readonly openUpper: boolean;
}

export const sideAt = (side: Side, rows: Int32Array): Side => ({
  ...side,
  lower: gather(side.lower, rows),
  upper: gather(side.upper, rows),
});

export interface NpmleSample {
  readonly group?: Group;
  readonly rows: Rows;
  readonly sides: readonly Side[];
  readonly window?: Side;
}

export type SampleReader = (rows: Rows) => NpmleSample;

export interface Samples {
  readonly samples: readonly NpmleSample[];
  /** For rows of several groups together. */
  readonly read: SampleReader;
  readonly subset?: Subset;
  readonly warnings: readonly string[];
}

/** What messages call the sample. */
export function subjectOf({ rows, group }: NpmleSample): string {
  return `${rows.columns.table.source}${group ? `, where ${group.by} is ${group.label}` : ""}`;
}

function requireColumn(table: Table, name: string, option: string): void {
  if (table.names.includes(name)) return;
  const match = nearest(name, table.names);
  const remedy = match ? `Did you mean "${match}"?` : `The columns are: ${table.names.join(", ")}.`;
  throw new InputError(`${table.source} has no column "${name}" for "${option}". ${remedy}`);
}

/** The rows of each level, in the levels' order. Rows with no level are in none. */
function groupsOf(rows: Rows, by: string): [NpmleSample["group"], Rows][] {
  const { table } = rows.columns;
  requireColumn(table, by, "by");
  const column = table.column(by) ?? [];
  const members = new Map<string | number, number[]>();
  for (let row = 0; row < rows.count; row++) {
    const value = column[rows.indexInTable(row)];
    if (value === null || Number.isNaN(value)) continue;
    const list = members.get(value);
    if (list) list.push(row);
    else members.set(value, [row]);
  }
  if (members.size === 0)
    throw new InputError(`${table.source}: ${by} is missing in every row. Group by another column.`);
  const label = (value: string | number): string =>
    isLogicalColumn(column) ? (value ? "TRUE" : "FALSE") : String(value);
  return [...members]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([value, list]) => [{ by, label: label(value) }, rows.select(Int32Array.from(list))]);
}

function checkCount({ formula, by, intervals, truncate }: SampleOptions): void {
  if (formula !== undefined && by !== undefined)
    throw new InputError(`"by" cannot go with a formula. Make ${by} one of its terms.`);
  if (formula !== undefined) return;
  const count = Object.keys(intervals ?? {}).length;
  if (count === 0)
    throw new InputError(`Say what to estimate: give a "formula", or "intervals" such as { t: "(lo, hi]" }.`);
  if (count > 2)
    throw new InputError(`There are ${count} intervals, and npmle takes one or two. Leave the others out.`);
  if (count === 2 && truncate !== undefined) {
    throw new InputError(`A bivariate estimate cannot be truncated. Leave "truncate" out, or give one interval.`);
  }
}

export function readSamples(table: Table, options: SampleOptions): Samples {
  checkCount(options);
  const { formula, by } = options;
  const scope = new TableScope(table);
  const frame = new ModelFrame(table, [], [], scope);
  const intervals = new Map(
    Object.entries(options.intervals ?? {}).map(([name, text]) => [name, parseInterval(text, `interval ${name}`)]),
  );
  const truncate = options.truncate === undefined ? undefined : parseInterval(options.truncate, "truncate");
  let weights: Expression | undefined;
  if (options.weights !== undefined) {
    requireColumn(table, options.weights, "weights");
    weights = { kind: "name", name: options.weights, at: { source: "weights", line: 1, column: 1 } };
  }
  const { outside, subset, warnings: ofSubset = [] } = selectSubset(frame, options.subset) ?? {};
  const reading =
    formula === undefined ? undefined : readFormula(frame, { formula, intervals, truncate, weights, outside });
  const variables = reading ? [[reading.name, reading.response] as const] : [...intervals];
  const window = reading ? reading.window : truncate;
  const sideOf = (rows: Rows, name: string, interval: IntervalExpression): Side => {
    const ends = scope.ends(rows, { ...interval, name }, { asWritten: true });
    return { name, ...resolveOpenEnds(rows, interval, ends) };
  };
  const read: SampleReader = (rows) => ({
    rows,
    sides: variables.map(([name, interval]) => sideOf(rows, name, interval)),
    window: window && sideOf(rows, "the sampling window", window),
  });

  const weighted = scope.weighted(
    reading ? reading.weight : outside ? choose(outside, number(0), weights ?? number(1)) : weights,
  );
  // Weights that only drop rows have done their work.
  const all =
    weights || weighted.isTable
      ? weighted
      : scope.rows.select(indicesBelow(weighted.count).map((row) => weighted.indexInTable(row)));
  const groups = reading?.groupsOf(all) ?? (by === undefined ? [[undefined, all] as const] : groupsOf(all, by));
  const samples = groups.map(([group, rows]) => ({ group, ...read(rows) }));
  const offered = `${subset?.rows ?? table.rows} rows${subset ? " in the subset" : ""}`;
  const weightless = frame.rows.count - all.count;
  const ungrouped = groups.reduce((left, [, rows]) => left - rows.count, all.count);
  const written = [...variables.map(([, interval]) => interval), ...(window ? [window] : [])];
  const warnings = [
    ...(table.warnings ?? []),
    ...ofSubset,
    ...(reading?.warnings ?? []),
    ...(weightless > 0 ? [`${weightless} of ${offered} have weight 0, and take no part.`] : []),
    ...(ungrouped > 0 ? [`${ungrouped} of ${offered} have no value of ${by}, and take no part.`] : []),
    ...all.columns.warnings,
    ...neverZeroWarnings(
      all.columns,
      written.flatMap(({ lower, upper }) => [lower, upper]).map((end) => scope.read(end, "data", "an end")),
    ),
  ];
  return { samples, read, subset, warnings };
}
