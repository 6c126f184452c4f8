/** A missing number is NaN; a missing text is null. TRUE and FALSE are the numbers 1 and 0. */
export type Column = Float64Array | readonly (string | null)[];

/** A column as read from a file: all numbers (NaN where missing), or with some text (null where missing). */
export type FileColumn = Float64Array | (number | string | null)[];

/** Data as the engine holds it. The columns may be the caller's own arrays, so they are never written to. */
export interface Table {
  /** What messages call the data: a file's name, or "data". */
  readonly source: string;
  readonly rows: number;
  readonly names: readonly string[];
  column(name: string): Column | undefined;
  /** What the reading passed over or assumed. It grows as columns are first asked for. */
  readonly warnings?: ReadonlySet<string>;
  /** The number, from 1, that the user knows a row by. It differs from `index + 1` once rows have been dropped. */
  rowNumber(index: number): number;
}

const logical = new WeakSet<object>();

/** Remembers that a column's 1 and 0 were TRUE and FALSE, which decides its coefficient's name in a formula. */
export function markLogical(column: Float64Array): Float64Array {
  logical.add(column);
  return column;
}

export const isLogicalColumn = (column: Column | undefined): boolean => column !== undefined && logical.has(column);
