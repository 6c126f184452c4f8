/** What a cluster shares must be the same in all its rows. */
import { FIRST_LATENT, walk, type Node } from "../../expressions/node.ts";
import { errorAt } from "../../language/place.ts";
import type { Model } from "../../language/syntax.ts";
import { labelOf, type Clusters } from "../clusters.ts";
import type { Rows } from "../rows.ts";
import type { Ends } from "../support.ts";
import { showInterval, showNumber } from "./wording.ts";

/** `show` gives a row's value of `what`, and `columns` hold that value. */
function refuseDifferent(
  rows: Rows,
  clusters: Clusters,
  columns: readonly Float64Array[],
  what: string,
  show: (row: number) => string,
  remedy: string,
): void {
  const { ids, starts, name } = clusters;
  for (const values of columns) {
    const row = values.findIndex(
      (value, at) => value !== values[starts[ids[at]]] && !Object.is(value, values[starts[ids[at]]]),
    );
    if (row < 0) continue;
    const first = starts[ids[row]];
    throw rows.error(
      row,
      `${what} is ${show(row)}, but ${show(first)} in row ${rows.number(first)}, and both rows have ${name} ${labelOf(rows, clusters, row)}. ${remedy}`,
    );
  }
}

export function refuseDifferentWeights(rows: Rows, clusters: Clusters): void {
  const { weights } = rows;
  const remedy = "A weight counts whole clusters, so give all the rows of one the same.";
  if (weights) refuseDifferent(rows, clusters, [weights], "the weight", (row) => showNumber(weights[row]), remedy);
}

export function refuseDifferentEnds(rows: Rows, clusters: Clusters, name: string, { lower, upper }: Ends): void {
  const remedy = `A cluster has one ${name}, so give all its rows the same interval, or take "per" away.`;
  refuseDifferent(
    rows,
    clusters,
    [lower, upper],
    `the interval of ${name}`,
    (row) => showInterval(lower[row], upper[row]),
    remedy,
  );
}

/** `priors` are by the index of the latent. */
export function refuseUnsharedLaws(
  rows: Rows,
  clusters: Clusters,
  { latents }: Model,
  priors: readonly (Node | undefined)[],
): void {
  latents.forEach(({ name, per, tilt, at }, k) => {
    const prior = priors[k];
    if (!prior) return;
    const other = latents.find((each, j) => prior.uses & (FIRST_LATENT << j) && !each.per !== !per);
    if (other && per)
      throw errorAt(
        at,
        `the law of ${name} uses ${other.name}, which each row has for itself. Give ${other.name} "per ${per.name}" too, or leave it out of this law.`,
      );
    if (other && tilt)
      throw errorAt(
        tilt.at,
        `the tilt of ${name} uses ${other.name}, which a cluster shares, and that is not offered. Give ${name} a family that uses ${other.name}.`,
      );
    for (const leaf of per ? walk([prior]).filter(({ op }) => op === "column") : []) {
      const values = rows.values(leaf);
      const { name: column } = rows.columns.list[leaf.value];
      const remedy = `The law of ${name} uses it, and a cluster has one law. Use a column that is the same in all its rows.`;
      refuseDifferent(rows, clusters, [values], column, (row) => showNumber(values[row]), remedy);
    }
  });
}
