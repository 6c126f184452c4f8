/** Rows that belong together: those that share a latent, and the sampling units that a user names. */
import { InputError } from "../base/errors.ts";
import { nearest } from "../base/suggest.ts";
import type { Node } from "../expressions/node.ts";
import { indicesBelow } from "../numerics/vector.ts";
import type { Rows } from "./rows.ts";

export interface Grouping {
  /** Each row's group, numbered from 0 in order of appearance. */
  readonly ids: Int32Array;
  readonly count: number;
}

/** The units of a likelihood whose latents have `per`. The rows of each follow one another. */
export interface Clusters extends Grouping {
  /** The column of their labels. */
  readonly name: string;
  /** Cluster k has the rows from `starts[k]` up to `starts[k + 1]`. */
  readonly starts: Int32Array;
  /** A cluster has the weight of each of its rows. */
  readonly totalWeight: number;
  /** The latents that a cluster's rows share, as bits of `Node.uses`. */
  readonly shared: number;
}

export const isShared = (clusters: Pick<Clusters, "shared"> | undefined, leaf: Node): boolean =>
  clusters !== undefined && (clusters.shared & leaf.uses) !== 0;

/** A row with no label has the id −1. */
export function groupsOf(rows: Rows, name: string): Grouping {
  const { table } = rows.columns;
  const column = table.column(name);
  if (!column) {
    const match = nearest(name, table.names);
    throw new InputError(
      `${table.source} has no column "${name}" to cluster by.${match ? ` Did you mean "${match}"?` : ""}`,
    );
  }
  const numbers = new Map<string | number, number>();
  const ids = new Int32Array(rows.count);
  for (let row = 0, last: unknown; row < rows.count; row++) {
    const label = column[rows.indexInTable(row)];
    if (label === last && label !== null) ids[row] = ids[row - 1];
    else if (label === null || Number.isNaN(label)) ids[row] = -1;
    else numbers.set(label, (ids[row] = numbers.get(label) ?? numbers.size));
    last = label;
  }
  return { ids, count: numbers.size };
}

function refuseOneGroup(rows: Rows, name: string, { count }: Grouping): void {
  if (count >= 2) return;
  const fault = count === 0 ? "missing" : "the same";
  throw new InputError(
    `${rows.columns.table.source}: ${name} is ${fault} in every row. At least two clusters are needed.`,
  );
}

/** The sampling units of the sandwich and the bootstrap. */
export function clustersOf(rows: Rows, name: string): Grouping {
  const grouping = groupsOf(rows, name);
  const row = grouping.ids.indexOf(-1);
  if (row >= 0) throw rows.error(row, `${name} is missing. Every row needs a cluster.`);
  refuseOneGroup(rows, name, grouping);
  return grouping;
}

/** As `clustersOf`. Rows that share a latent are not independent, so a sampling unit holds whole clusters. */
export function samplingUnitsOf({ rows, clusters }: { rows: Rows; clusters?: Clusters }, name: string): Grouping {
  const units = clustersOf(rows, name);
  if (!clusters) return units;
  const firstOf = (row: number): number => clusters.starts[clusters.ids[row]];
  const row = units.ids.findIndex((id, at) => id !== units.ids[firstOf(at)]);
  if (row < 0) return units;
  const [own, first] = [row, firstOf(row)].map((at) => labelOf(rows, { name }, at));
  throw rows.error(
    row,
    `${name} is ${own}, but ${first} in row ${rows.number(firstOf(row))}, and both rows have ${clusters.name} ${labelOf(rows, clusters, row)}. "cluster" may not split rows that share a latent. Leave it out, or give a column whose groups hold whole clusters.`,
  );
}

/** From any ids in which the rows of a cluster follow one another. */
export function clustersFrom(
  rows: Rows,
  given: Int32Array,
  { name, shared }: Pick<Clusters, "name" | "shared">,
): Clusters {
  const [ids, starts] = [new Int32Array(given.length), new Int32Array(given.length + 1)];
  let [count, totalWeight] = [0, 0];
  for (let row = 0; row < given.length; row++) {
    if (row === 0 || given[row] !== given[row - 1]) {
      starts[count++] = row;
      totalWeight += rows.weights?.[row] ?? 1;
    }
    ids[row] = count - 1;
  }
  starts[count] = given.length;
  return { name, shared, ids, count, starts: starts.slice(0, count + 1), totalWeight };
}

/** The rows that have a label, cluster by cluster. */
export function inClusters(all: Rows, name: string, shared: number): { rows: Rows; clusters: Clusters } {
  const grouping = groupsOf(all, name);
  refuseOneGroup(all, name, grouping);
  const { ids } = grouping;
  if (ids.every((id, row) => id >= (row > 0 ? ids[row - 1] : 0)))
    return { rows: all, clusters: clustersFrom(all, ids, { name, shared }) };
  const order = indicesBelow(all.count)
    .filter((row) => ids[row] >= 0)
    .sort((a, b) => ids[a] - ids[b] || a - b);
  const rows = all.select(order);
  return {
    rows,
    clusters: clustersFrom(
      rows,
      order.map((row) => ids[row]),
      { name, shared },
    ),
  };
}

/** The label of a row's cluster, as text. */
export const labelOf = (rows: Rows, { name }: Pick<Clusters, "name">, row: number): string =>
  String(rows.columns.table.column(name)?.[rows.indexInTable(row)]);
