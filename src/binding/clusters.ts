import { InputError } from "../base/errors.ts";
import { nearest } from "../base/suggest.ts";
import type { Rows } from "./rows.ts";

/** Each row's cluster, numbered from 0 in order of appearance. */
export function clustersOf(rows: Rows, name: string): { ids: Int32Array; count: number } {
  const { table } = rows.columns;
  const column = table.column(name);
  if (!column) {
    const match = nearest(name, table.names);
    throw new InputError(
      `${table.source} has no column "${name}" to cluster by.${match ? ` Did you mean "${match}"?` : ""}`,
    );
  }
  const numbers = new Map<string | number, number>();
  const ids = new Int32Array(rows.count).map((_, row) => {
    const label = column[rows.indexInTable(row)];
    if (label === null || Number.isNaN(label)) throw rows.error(row, `${name} is missing. Every row needs a cluster.`);
    if (!numbers.has(label)) numbers.set(label, numbers.size);
    return numbers.get(label) as number;
  });
  if (numbers.size < 2)
    throw new InputError(`${table.source}: ${name} is the same in every row. At least two clusters are needed.`);
  return { ids, count: numbers.size };
}
