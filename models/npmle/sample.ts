/** The rows that a nonparametric estimate uses: their intervals, windows and weights, group by group. */
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import { neverZeroWarnings } from "../../src/binding/checks/conditions.ts";
import { resolveOpenEnds } from "../../src/binding/open-ends.ts";
import type { Rows } from "../../src/binding/rows.ts";
import { TableScope } from "../../src/binding/scope.ts";
import { isLogicalColumn, type Table } from "../../src/data/table.ts";
import { parseInterval } from "../../src/language/parse.ts";
import type { Expression } from "../../src/language/syntax.ts";

export interface SampleOptions {
  /** One censored variable, or two, such as `{ t: "(lo, hi]" }`. Each end is an expression of columns. */
  readonly intervals: Readonly<Record<string, string>>;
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

export interface NpmleSample {
  readonly group?: { readonly by: string; readonly label: string };
  readonly rows: Rows;
  readonly sides: readonly Side[];
  readonly window?: Side;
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

function checkCount({ intervals, truncate }: SampleOptions): void {
  const count = Object.keys(intervals ?? {}).length;
  if (count === 0) throw new InputError(`Say what to estimate: give "intervals", such as { t: "(lo, hi]" }.`);
  if (count > 2)
    throw new InputError(`There are ${count} intervals, and npmle takes one or two. Leave the others out.`);
  if (count === 2 && truncate !== undefined) {
    throw new InputError(`A bivariate estimate cannot be truncated. Leave "truncate" out, or give one interval.`);
  }
}

export function readSamples(table: Table, options: SampleOptions): { samples: NpmleSample[]; warnings: string[] } {
  checkCount(options);
  const { intervals, weights, by, truncate } = options;
  const scope = new TableScope(table);
  const written: Expression[] = [];
  const reader = (name: string, text: string, source: string): ((rows: Rows) => Side) => {
    const interval = parseInterval(text, source);
    written.push(interval.lower, interval.upper);
    return (rows) => {
      const ends = scope.ends(rows, { ...interval, name }, { asWritten: true });
      return { name, ...resolveOpenEnds(rows, interval, ends) };
    };
  };
  const sides = Object.entries(intervals).map(([name, text]) => reader(name, text, `interval ${name}`));
  const window = truncate === undefined ? undefined : reader("the sampling window", truncate, "truncate");

  let all = scope.rows;
  if (weights !== undefined) {
    requireColumn(table, weights, "weights");
    const column: Expression = { kind: "name", name: weights, at: { source: "weights", line: 1, column: 1 } };
    all = scope.weighted(column);
  }
  const groups = by === undefined ? [[undefined, all] as const] : groupsOf(all, by);
  const samples = groups.map(([group, rows]) => ({
    group,
    rows,
    sides: sides.map((side) => side(rows)),
    window: window?.(rows),
  }));
  const weightless = table.rows - all.count;
  const ungrouped = groups.reduce((left, [, rows]) => left - rows.count, all.count);
  const warnings = [
    ...(table.warnings ?? []),
    ...(weightless > 0 ? [`${weightless} of ${table.rows} rows have weight 0, and take no part.`] : []),
    ...(ungrouped > 0 ? [`${ungrouped} of ${table.rows} rows have no value of ${by}, and take no part.`] : []),
    ...all.columns.warnings,
    ...neverZeroWarnings(
      all.columns,
      written.map((end) => scope.read(end, "data", "an end")),
    ),
  ];
  return { samples, warnings };
}
