/** Rows that agree in some columns. Missing values agree with one another. */
import { checkDeadline } from "../base/deadline.ts";
import type { Table } from "./table.ts";

const ROWS_AT_A_TIME = 4096;

/** The groups, in the order of their first rows. Undefined as soon as there are seen to be more than `most`. */
export function groupAlike(table: Table, names: readonly string[], rows: readonly number[]): number[][];
export function groupAlike(
  table: Table,
  names: readonly string[],
  rows: readonly number[],
  most: number,
): number[][] | undefined;
export function groupAlike(
  table: Table,
  names: readonly string[],
  rows: readonly number[],
  most = Infinity,
): number[][] | undefined {
  // Each column splits the groups so far. They hold places in `rows`, which need not be ascending.
  let groups = rows.length > 0 ? [[...rows.keys()]] : [];
  for (const name of names) {
    const column = table.column(name) ?? [];
    const finer: number[][] = [];
    for (const group of groups) {
      if (group.length === 1) {
        if (finer.push(group) > most) return undefined;
        continue;
      }
      const byValue = new Map<unknown, number[]>();
      for (const k of group) {
        if (k % ROWS_AT_A_TIME === 0) checkDeadline();
        const value = column[rows[k]];
        if (byValue.get(value)?.push(k)) continue;
        const own = [k];
        byValue.set(value, own);
        if (finer.push(own) > most) return undefined;
      }
    }
    groups = finer;
  }
  return groups.sort((a, b) => a[0] - b[0]).map((group) => group.map((k) => rows[k]));
}
