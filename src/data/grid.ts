/** Columns from cells that a workbook or JSON has already told apart. Text among them is read as in a CSV file. */
import { checkDeadline } from "../base/deadline.ts";
import { InputError } from "../base/errors.ts";
import { checkShape } from "../base/limits.ts";
import { ColumnBuilder, finishColumns, type CellOptions } from "./column-builder.ts";
import { DAY, isoOf } from "./dates.ts";
import { EITHER } from "./numerals.ts";
import type { FileColumn } from "./table.ts";

export interface Grid {
  readonly names: readonly string[];
  readonly rows: number;
  readonly cell: (row: number, column: number) => unknown;
}

export function textOf(cell: unknown): string {
  if (cell === null || cell === undefined) return "";
  // A workbook keeps a time as a fraction of a day, which misses the second by a little.
  if (cell instanceof Date) return Number.isNaN(+cell) ? "#DATE" : isoOf((Math.round(+cell / 1000) * 1000) / DAY);
  if (typeof cell !== "object") return `${cell as string | number | boolean}`.trim().normalize();
  const isPair = Array.isArray(cell) && cell.length === 2 && cell.every((end) => typeof end === "number");
  return isPair ? `[${cell.join(", ")}]` : "(nested values)";
}

export function gridColumns(grid: Grid, source: string, mark: number, options: CellOptions): [string, FileColumn][] {
  const { names, rows } = grid;
  if (rows === 0 || names.length === 0) throw new InputError(`${source} has no rows. At least one is needed.`);
  checkShape(rows, names.length, source);
  const builders = names.map((_, column) => {
    checkDeadline();
    const builder = new ColumnBuilder(rows);
    for (let row = 0; row < rows; row++) {
      const cell = grid.cell(row, column);
      if (typeof cell === "number") builder.setNumber(row, cell, EITHER);
      else builder.setText(row, textOf(cell));
    }
    return builder;
  });
  return finishColumns(names, builders, rows, mark, options);
}
