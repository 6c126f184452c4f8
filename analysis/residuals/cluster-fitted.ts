/** The linear predictor's means where rows share latents: given all the responses of the row's cluster, and given none. */
import { Cells } from "../../models/fitted/cells.ts";
import { inClusterOrder } from "../../models/fitted/clusters/cluster-rows.ts";
import { isLinearInShared } from "../../models/fitted/clusters/linear-effects.ts";
import { meanOfNode } from "../../models/fitted/mean.ts";
import { Posterior } from "../../models/fitted/posterior.ts";
import { RowFunction } from "../../models/fitted/row-function.ts";
import { sharedMeans } from "../../models/fitted/clusters/shared-values.ts";
import { InputError } from "../../src/base/errors.ts";
import { ownField } from "../../src/base/own.ts";
import type { Node } from "../../src/expressions/node.ts";
import type { Observed } from "./observed.ts";

type Means = [posterior: Float64Array, prior: Float64Array];

/** Where each cluster of the data stands in the result. */
function placesInResult({ reopened, skip }: Observed): number[] {
  const { column, labels, members } = reopened.clusters();
  const fitted = reopened.fitted.result.clusters;
  const places = new Map(fitted?.labels.map((label, k) => [label, k]));
  return labels.map((label, id) => {
    const [place, size] = [places.get(label) ?? -1, members[id].filter((row) => skip[row] === 0).length];
    if (size === (fitted?.sizes[place] ?? 0)) return place;
    throw new InputError(
      `${reopened.rows.columns.table.source} is not the data of this fit: it differs in the rows with ${column} ${label}. Give the fit's own data, or fit the model again.`,
    );
  });
}

/** The mean of a linear function is its value at the means, and the result has those of the posterior. */
function atMeans({ reopened, skip }: Observed, location: Node, places: readonly number[]): Means {
  const { result, model } = reopened.fitted;
  const { ids } = reopened.clusters();
  const code = new RowFunction(reopened, [location]);
  const [point, values] = [new Float64Array(model.latents.length), new Float64Array(code.size)];
  const at = (meansOf: (index: number) => (row: number) => number): Float64Array => {
    const means = code.latents.map(meansOf);
    return skip.map((isLeft, row) => {
      if (isLeft !== 0) return NaN;
      code.latents.forEach((index, k) => (point[index] = means[k](row)));
      code.moveTo(row);
      code.evaluate(point, values);
      return values[0];
    });
  };
  return [
    at((index) => {
      const effect = ownField(result.clusters?.effects, model.latents[index].name);
      return (row) => effect?.mean[places[ids[row]]] ?? NaN;
    }),
    at((index) => {
      const means = sharedMeans(reopened, index, skip);
      return (row) => means[row];
    }),
  ];
}

export function clusterFitted(observed: Observed): Means {
  const { reopened, response, skip } = observed;
  const [written] = response.parameters;
  const location = reopened.logScale.plain(written);
  const places = placesInResult(observed);
  if (isLinearInShared(reopened, location)) return atMeans(observed, location, places);
  const { cells, logKernel } = new Posterior(reopened, [written]);
  const unseen = new Cells(reopened, [location], { prefer: "interval", skip });
  const [posterior, prior] = [0, 1].map(() => new Float64Array(skip.length).fill(NaN));
  for (const row of inClusterOrder(reopened.clusters())) {
    if (cells.of(row).length > 0) posterior[row] = meanOfNode(cells, ({ values }) => values[logKernel]);
    if (unseen.of(row).length > 0) prior[row] = meanOfNode(unseen);
  }
  return [posterior, prior];
}
