/** A model reads an interval column x through `x.lower` and `x.upper`. Those are drawn, and then written as its cells. */
import { InputError } from "../../src/base/errors.ts";
import { partName, splitPartName } from "../../src/data/intervals.ts";
import type { Column, Table } from "../../src/data/table.ts";

/** The interval columns that have a part among the `written` names. */
export function intervalColumnsAmong(table: Table, written: readonly string[]): string[] {
  const parts = written.filter((name) => !table.names.includes(name));
  const columns = new Set(parts.flatMap((name) => splitPartName(name)?.[0] ?? []));
  return [...columns].filter((column) => {
    if (!table.names.includes(column)) return false;
    const own = parts.filter((name) => splitPartName(name)?.[0] === column);
    if (own.length === 2 && own.includes(partName(column, "lower")) && own.includes(partName(column, "upper")))
      return true;
    throw new InputError(
      `Simulation cannot write the interval column ${column}, of which the model reads ${own.join(", ")}. ` +
        "Fit a model with a column for each end, or simulate from a design.",
    );
  });
}

/** Every scheme gives the interval (lo, hi]. */
function cellOf(lo: number, hi: number): string | null {
  if (Number.isNaN(lo) || (lo === -Infinity && hi === Infinity)) return null;
  if (lo === hi) return `${lo}`;
  return lo === -Infinity ? `<=${hi}` : hi === Infinity ? `>${lo}` : `(${lo}, ${hi}]`;
}

/** Puts the interval column in the place of its two ends. If every value is exact or missing, it holds numbers. */
export function joinEnds(columns: Map<string, Column>, name: string): void {
  const [lower, upper] = (["lower", "upper"] as const).map((part) => {
    const ends = columns.get(partName(name, part)) as Float64Array;
    columns.delete(partName(name, part));
    return ends;
  });
  const cells = Array.from(lower, (lo, row) => cellOf(lo, upper[row]));
  const isExact = cells.every((cell, row) => cell === null || lower[row] === upper[row]);
  columns.set(name, isExact ? lower.map((value, row) => (cells[row] === null ? NaN : value)) : cells);
}
