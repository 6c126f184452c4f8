import { InputError } from "../../../src/base/errors.ts";
import type { Table } from "../../../src/data/table.ts";

/** A table's rows by their cluster. Clusters are numbered in order of appearance. */
export interface ClusterRows {
  readonly column: string;
  /** −1 in a row with no label. */
  readonly ids: Int32Array;
  readonly labels: readonly string[];
  readonly members: readonly (readonly number[])[];
}

/** Rows with different `copies` are in different clusters, although they have one label. */
export function clusterRowsOf(table: Table, column: string, copies?: Int32Array): ClusterRows {
  const values = table.names.includes(column) ? table.column(column) : undefined;
  if (!values)
    throw new InputError(`${table.source} has no column "${column}", which gives each row's cluster. Add it.`);
  const [labels, members]: [string[], number[][]] = [[], []];
  const numbers = new Map<string, number>();
  const ids = new Int32Array(table.rows).map((_, row) => {
    if (values[row] === null || Number.isNaN(values[row])) return -1;
    const label = String(values[row]);
    const key = copies ? `${copies[row]} ${label}` : label;
    const id = numbers.get(key) ?? labels.push(label) - 1;
    numbers.set(key, id);
    (members[id] ??= []).push(row);
    return id;
  });
  return { column, ids, labels, members };
}

/** Every row, with those of a cluster together. What is found for one cluster is kept only until the next. */
export const inClusterOrder = ({ ids }: ClusterRows): Int32Array =>
  Int32Array.from(ids.keys()).sort((a, b) => ids[a] - ids[b] || a - b);
