/** Finds the column names below any title, and checks them. The same rules serve text files and workbooks. */
import { InputError } from "../base/errors.ts";
import { listed } from "../base/wording.ts";
import { withNotes } from "./notes.ts";
import { readNumeral } from "./numerals.ts";
import type { FileColumn } from "./table.ts";

/** How many lines are looked at to find the separator and the names. */
export const SAMPLE = 100;

export const NAME_ALL = "One line, above the data, must name every column.";

/**
 * The index of the first row that has a name, and no number, over each column in use. If the data begins before any
 * such row, it is the first row, whose faults are then reported.
 */
export function headerIndex(rows: readonly (readonly string[])[], width: number): number {
  const body = rows.slice(rows.length >> 1);
  // The first column may be unnamed, as it holds the row names that R and pandas write.
  const used = Array.from({ length: width }, (_, k) => k).filter((k) => k > 0 && body.some((row) => row[k]));
  const isFull = (row: readonly string[]): boolean => used.every((k) => row[k]);
  const hasNumber = (row: readonly string[]): boolean => row.some((cell) => readNumeral(cell));
  const filled = (row: readonly string[]): number => row.filter((cell) => cell !== "").length;
  const first = rows.findIndex((row) => isFull(row) && (!hasNumber(row) || row.length === width));
  if (first < 0) return 0;
  const isTitle = (row: readonly string[]): boolean => !hasNumber(row) || filled(row) <= Math.max(2, width / 2);
  if (!hasNumber(rows[first])) return rows.slice(0, first).every(isTitle) ? first : 0;
  // Either some names are numbers, or this is data and the row above it lacks a name.
  const numbers = rows[first].filter((cell) => readNumeral(cell)).length;
  const isHeader = 2 * numbers < filled(rows[first]) && first > 0 && filled(rows[first - 1]) === 1 && width > 2;
  if (isHeader) return first;
  // Rows with gaps, or one of units, may come between.
  const sizes = rows.slice(0, first).map((row) => (hasNumber(row) ? 0 : filled(row)));
  const most = Math.max(...sizes);
  return most > 1 && 2 * most >= width ? sizes.indexOf(most) : Math.max(0, first - 1);
}

/** `place` is where the names stand, as in "d.csv, line 1". */
export function checkNames(names: readonly string[], place: string): void {
  if (names.length > 1 && names.every((name) => name === "" || readNumeral(name)))
    throw new InputError(`${place}: these are numbers, not a header of column names. ${NAME_ALL}`);
}

const isEmpty = (values: FileColumn): boolean => values instanceof Float64Array && values.every(Number.isNaN);
const areEqual = (a: FileColumn, b: FileColumn): boolean => a.every((value, row) => Object.is(value, b[row]));

/**
 * A column whose name is missing, or shared with a different column, is called by its place: "...4" or "age...4".
 * An unnamed first column holds row names. `notes` are about the whole file, and so about every column.
 */
export function byName(
  columns: readonly [string, FileColumn][],
  place: string,
  notes: readonly string[] = [],
): Record<string, FileColumn> {
  const firsts = new Map(columns.toReversed());
  const repeated = new Set(
    columns
      .filter(([name, own]) => own !== firsts.get(name) && !areEqual(own, firsts.get(name) ?? []))
      .map(([name]) => name),
  );
  const unnamed: string[] = [];
  const named = columns.flatMap(([name, values], k) => {
    if (name === "" && (k === 0 || isEmpty(values))) return [];
    if (name === "") unnamed.push(`...${k + 1}`);
    return [[name === "" || repeated.has(name) ? `${name}...${k + 1}` : name, values] as const];
  });
  const which = `${unnamed.length > 1 ? "columns with no name are" : "a column with no name is"} called ${listed(unnamed.slice(0, 10))}`;
  const all =
    unnamed.length > 0 ? [...notes, `${place}: ${which}. Check that each name stands over its own column.`] : notes;
  // Object.fromEntries defines its keys, so a column named __proto__ is a column like any other.
  return Object.fromEntries(named.map(([name, values]) => [name, withNotes(values, all)]));
}

/** For a name that no column has: it is refused if that is because several had it. */
export function refuseRepeated(names: readonly string[], name: string, source: string): undefined {
  const prefix = `${name}...`;
  const copies = names.filter((other) => other.startsWith(prefix) && /^\d+$/.test(other.slice(prefix.length)));
  if (name === "" || copies.length < 2) return undefined;
  const places = listed(copies.map((copy) => copy.slice(prefix.length)));
  throw new InputError(
    `${source}: columns ${places} are ${copies.length > 2 ? "all" : "both"} named "${name}", and they differ. Rename them, or write ${copies.join(" or ")}.`,
  );
}
