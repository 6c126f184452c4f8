/** Predictions for a response not yet seen. A row with several cells has the mixture of their laws, by their masses. */
import type { Cell, Cells } from "../../models/fitted/cells.ts";
import { sharesOf } from "../../models/fitted/posterior.ts";
import type { Law } from "../../src/families/law.ts";
import { DEEPEST, Means } from "../../src/families/means.ts";
import { lawAt, quantile, type Distribution } from "../../src/families/quantile.ts";
import { log1mexp } from "../../src/numerics/special/functions.ts";
import { average, Terms, type Quantity } from "./quantity.ts";

/** The nodes of the `Cells` are the law's parameters. */
export type Forecast = (cells: Cells, law: Law) => Quantity;

type Tail = "logCdf" | "logSurvival" | "logDensity";

export const linearPredictor: Forecast = (cells) => {
  const terms = new Terms(1);
  const location = (values: Float64Array, slopes: Float64Array): number => ((slopes[0] = 1), values[0]);
  return (row) => ({
    estimate: average(cells, row, sharesOf(row), () => terms.fill(row, location)),
    least: -Infinity,
    most: Infinity,
  });
};

/** The logarithm of the mixture's tail at y. `times` gives the multiple of its gradient that is added to the `Cells`. */
function mixedTail(
  cells: Cells,
  law: Law,
): (row: readonly Cell[], tail: Tail, y: number, times: (log: number) => number) => number {
  const terms = new Terms(law.size);
  return (row, tail, y, times) => {
    terms.fill(row, (values, slopes) => law[tail](y, values, slopes));
    const [before, after] = [sharesOf(row), sharesOf(row, (_, c) => terms.values[c])];
    const isLevel = row.every((_, c) => terms.values[c] === terms.values[0]);
    const log = isLevel ? terms.values[0] : after.logTotal - before.logTotal;
    if (!Number.isFinite(log)) return log;
    const by = times(log);
    row.forEach((cell, c) => {
      terms.add(cells, cell, c, by * after.shares[c]);
      if (!isLevel) cells.addMass(cell, by * (after.shares[c] - before.shares[c]));
    });
    return log;
  };
}

export const survival: Forecast = (cells, law) => {
  const mixed = mixedTail(cells, law);
  return (row, time) => {
    let log = mixed(row, "logSurvival", time, () => 1);
    // Close to 1, a sum of survival probabilities has lost the digits that its interval needs.
    if (row.length > 1 && log > -Math.LN2) {
      cells.begin();
      log = log1mexp(mixed(row, "logCdf", time, (below) => -1 / Math.expm1(-below)));
    }
    return { estimate: Math.exp(log), least: 0, most: 1, log };
  };
};

/** The mean of each cell's `value` among those who outlast `after`. */
function amongSurvivors(
  cells: Cells,
  law: Law,
): (row: readonly Cell[], after: number, value: Parameters<Terms["fill"]>[1]) => number {
  const [alive, terms] = [new Terms(law.size), new Terms(law.size)];
  return (row, after, value) => {
    alive.fill(row, (values, slopes) => law.logSurvival(after, values, slopes));
    const weights = sharesOf(row, (_, c) => alive.values[c]);
    return average(
      cells,
      row,
      weights,
      () => terms.fill(row, value, weights),
      (cell, c, by) => alive.add(cells, cell, c, by),
    );
  };
}

/** For a discrete family it is P(Y = t | Y ≥ t). */
export const hazard: Forecast = (cells, law) => {
  const among = amongSurvivors(cells, law);
  const ofRisk = new Float64Array(law.size);
  return (row, time) => {
    const after = law.isDiscrete ? Math.ceil(time) - 1 : time;
    const estimate = among(row, after, (values, slopes) => {
      const logRisk = law.logSurvival(after, values, ofRisk);
      if (logRisk < DEEPEST) return NaN;
      const rate = Math.exp(law.logDensity(time, values, slopes) - logRisk);
      for (let k = 0; k < law.size; k++) slopes[k] = rate * (slopes[k] - ofRisk[k]);
      return rate;
    });
    return { estimate, least: 0, most: law.isDiscrete ? 1 : Infinity };
  };
};

export const mean: Forecast = (cells, law) => {
  const [means, terms] = [new Means(law), new Terms(law.size)];
  return (row) => ({
    estimate: average(cells, row, sharesOf(row), () => terms.fill(row, (values, slopes) => means.mean(values, slopes))),
    least: law.least,
    most: law.most,
  });
};

/** E[Y − t | Y > t]. */
export const remaining: Forecast = (cells, law) => {
  const [means, among] = [new Means(law), amongSurvivors(cells, law)];
  return (row, time) => ({
    estimate: among(row, time, (values, slopes) => means.between(law.beyond(time), Infinity, values, slopes) - time),
    least: 0,
    most: law.most - time,
  });
};

function mixture(law: Law, row: readonly Cell[]): Distribution {
  if (row.length === 1) return lawAt(law, row[0].values);
  const { shares, logTotal } = sharesOf(row);
  const mixed = (tail: Tail) => (y: number) => sharesOf(row, ({ values }) => law[tail](y, values)).logTotal - logTotal;
  return {
    support: law.support,
    location: row.reduce((sum, { values }, c) => sum + shares[c] * values[0], 0),
    logDensity: mixed("logDensity"),
    logCdf: mixed("logCdf"),
    logSurvival: mixed("logSurvival"),
  };
}

/** F(q) = p gives q′ = −F′ / f. A discrete quantile moves in jumps, and has no such gradient. */
export const quantiles: Forecast = (cells, law) => {
  const mixed = mixedTail(cells, law);
  return (row, p) => {
    const distribution = mixture(law, row);
    const estimate = quantile(distribution, p);
    if (!law.isDiscrete) {
      const [tail, sign] = p > 0.5 ? (["logSurvival", 1] as const) : (["logCdf", -1] as const);
      mixed(row, tail, estimate, (log) => sign * Math.exp(log - distribution.logDensity(estimate)));
    }
    return { estimate: Number.isFinite(estimate) ? estimate : NaN, least: law.least, most: law.most };
  };
};
