/** Predictions of what a row's own observation left unknown: means over its posterior cells. */
import type { Cell, LogWeight } from "../../models/fitted/cells.ts";
import type { Posterior } from "../../models/fitted/posterior.ts";
import type { Law } from "../../src/families/law.ts";
import { Means } from "../../src/families/means.ts";
import { averager, logMeanOf, type Compute, type Quantity, type Weight } from "./quantity.ts";

function posteriorMean(
  { cells, logKernel }: Posterior,
  size: number,
  value: Compute,
  logSize?: LogWeight,
): (row: readonly Cell[]) => number {
  const average = averager(cells, size, logSize);
  const kernel: Weight = {
    log: ({ values }) => values[logKernel],
    add: (cell, by) => cells.addNode(cell, logKernel, by),
  };
  return (row) => average(row, value, kernel);
}

const lowest = (row: readonly Cell[], node: number): number =>
  row.reduce((least, { values }) => Math.min(least, values[node]), Infinity);
const highest = (row: readonly Cell[], node: number): number =>
  row.reduce((most, { values }) => Math.max(most, values[node]), -Infinity);

/** The posterior's one node is the latent. */
export function latentMean(posterior: Posterior, index: number): Quantity {
  const mean = posteriorMean(posterior, 1, (values, slopes) => ((slopes[0] = 1), values[0]));
  return (row) => {
    const [least, most] = posterior.cells.rangeOf(index) ?? [lowest(row, 0), highest(row, 0)];
    return { estimate: mean(row), least, most };
  };
}

/** The posterior's one node is a mixing weight or a probability, which is at least 0 and at most `most`. */
export function nodeMean(posterior: Posterior, most: number): Quantity {
  const mean = posteriorMean(posterior, 1, (values, slopes) => ((slopes[0] = 1), values[0]));
  return (row) => ({ estimate: mean(row), least: 0, most });
}

/** The posterior's nodes are the law's parameters, and then the two ends of the response. */
export function conditionalMean(posterior: Posterior, law: Law): Quantity {
  const means = new Means(law);
  const [lo, hi] = [law.size, law.size + 1];
  const logMean = logMeanOf(law);
  const logOf = (end: number): number => Math.log(Math.max(end, 0));
  const mean = posteriorMean(
    posterior,
    law.size,
    (values, slopes) => means.between(values[lo], values[hi], values, slopes),
    logMean && ((cell) => Math.min(Math.max(logMean(cell), logOf(cell.values[lo])), logOf(cell.values[hi]))),
  );
  return (row) => ({
    estimate: mean(row),
    least: Math.max(law.least, lowest(row, lo)),
    most: Math.min(law.most, highest(row, hi)),
  });
}
