import { checkDeadline } from "../base/deadline.ts";
import { addSparse, sparseOf } from "./sparse.ts";
import { mapped } from "./v8-shapes.ts";
import { addScaled, maxAbs, scaled } from "./vector.ts";

/** A row of a reduced echelon form: 1 in its own `pivot` column, and 0 in that of every other row. */
export interface PivotRow {
  readonly pivot: number;
  readonly row: Float64Array;
}

/**
 * Gauss–Jordan elimination, a row at a time, with pivots among the first `columns`. A row is redundant, and left out,
 * if the earlier ones leave no entry above `tolerance`: so scale the rows first. The first rows take `pivots`, and the
 * rest their largest entry.
 */
export function eliminate(
  rows: readonly Float64Array[],
  columns: number,
  tolerance: number,
  pivots: readonly number[] = [],
): PivotRow[] {
  const reduced: PivotRow[] = [];
  rows.forEach((given, i) => {
    checkDeadline();
    const rest = given.slice();
    for (const { pivot, row } of reduced) if (rest[pivot] !== 0) addScaled(rest, -rest[pivot], row);
    const largest = maxAbs(rest.subarray(0, columns));
    if (!(largest > tolerance)) return;
    const pivot = pivots[i] ?? rest.findIndex((entry) => Math.abs(entry) === largest);
    const row = scaled(1 / rest[pivot], rest);
    row[pivot] = 1;
    const entries = sparseOf(row);
    for (const other of reduced) if (other.row[pivot] !== 0) addSparse(other.row, -other.row[pivot], entries);
    reduced.push({ pivot, row });
  });
  return reduced;
}

/** The columns of the inverse of a small square matrix. Those of redundant rows are zero. */
export function inverseColumns(rows: readonly Float64Array[]): Float64Array[] {
  const size = rows.length;
  const augmented = mapped(rows, (row, i) => {
    const wide = new Float64Array(2 * size);
    wide.set(row);
    wide[size + i] = 1;
    return wide;
  });
  const columns = mapped(rows, () => new Float64Array(size));
  for (const { pivot, row } of eliminate(augmented, size, 0)) {
    columns.forEach((column, j) => (column[pivot] = row[size + j]));
  }
  return columns;
}
