/** How messages write numbers, intervals and lists of rows. */
import type { Rows } from "../rows.ts";

export function showNumber(value: number): string {
  if (Number.isNaN(value)) return "not a number";
  return Number.isFinite(value) ? String(Number(value.toPrecision(15))) : value > 0 ? "Inf" : "-Inf";
}

export function showInterval(lo: number, hi: number, brackets = { openLower: false, openUpper: false }): string {
  const open = (side: boolean, end: number): boolean => lo !== hi && (side || !Number.isFinite(end));
  return `${open(brackets.openLower, lo) ? "(" : "["}${showNumber(lo)}, ${showNumber(hi)}${open(brackets.openUpper, hi) ? ")" : "]"}`;
}

/** "row 3", "rows 3, 8" or "rows 3, 8, 9, 12, 20 and 4 more". */
export function listRows(rows: Rows, chosen: readonly number[]): string {
  const shown = chosen.slice(0, 5).map((row) => rows.number(row));
  const more = chosen.length > shown.length ? ` and ${chosen.length - shown.length} more` : "";
  return `row${chosen.length === 1 ? "" : "s"} ${shown.join(", ")}${more}`;
}
