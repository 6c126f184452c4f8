/** A table as plain data, which can cross to a worker. Only the columns in use go. */
import type { Column, Table } from "../data/table.ts";

export interface PlainTable {
  readonly source: string;
  readonly rows: number;
  readonly names: readonly string[];
  readonly columns: readonly (readonly [name: string, values: Column])[];
}

/** The same table, and a function that packs the columns read from it so far. */
export function watched(table: Table): { table: Table; pack: () => PlainTable } {
  const read = new Map<string, Column>();
  const column = (name: string): Column | undefined => {
    const values = table.column(name);
    if (values) read.set(name, values);
    return values;
  };
  const { source, rows, names } = table;
  return { table: { ...table, column }, pack: () => ({ source, rows, names, columns: [...read] }) };
}

export function unpack({ columns, ...rest }: PlainTable): Table {
  const byName = new Map(columns);
  return { ...rest, column: (name) => byName.get(name), rowNumber: (index) => index + 1 };
}
