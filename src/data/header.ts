/** Finds the column names below any title, and checks them. The same rules serve text files and workbooks. */
import { InputError } from "../base/errors.ts";
import type { FileColumn } from "./column-builder.ts";
import { readNumeral } from "./numerals.ts";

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
  return isHeader ? first : Math.max(0, first - 1);
}

/** `place` is where the names stand, as in "d.csv, line 1". */
export function checkNames(names: readonly string[], place: string): void {
  if (names.length > 1 && names.every((name) => name === "" || readNumeral(name)))
    throw new InputError(`${place}: these are numbers, not a header of column names. ${NAME_ALL}`);
  const columns = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    const earlier = columns.get(name);
    if (earlier !== undefined) {
      throw new InputError(
        `${place}: columns ${earlier + 1} and ${index + 1} are both named "${name}". The header must give each column its own name.`,
      );
    }
    if (name !== "") columns.set(name, index);
  }
}

export function byName(columns: readonly [string, FileColumn][], place: string): Record<string, FileColumn> {
  const isEmpty = (values: FileColumn): boolean => values instanceof Float64Array && values.every(Number.isNaN);
  const unnamed = columns.findIndex(([name, values], index) => index > 0 && name === "" && !isEmpty(values));
  if (unnamed >= 0) throw new InputError(`${place}: column ${unnamed + 1} has no name. ${NAME_ALL}`);
  // Object.fromEntries defines its keys, so a column named __proto__ is a column like any other.
  return Object.fromEntries(columns.filter(([name]) => name !== ""));
}
