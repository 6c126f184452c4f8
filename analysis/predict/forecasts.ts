/** Predictions for a response not yet seen. A row with several cells has the mixture of their laws, by their masses. */
import type { Cell, Cells } from "../../models/fitted/cells.ts";
import { sharesOf } from "../../models/fitted/shares.ts";
import type { Law } from "../../src/families/law.ts";
import { DEEPEST, Means } from "../../src/families/means.ts";
import { lawAt, quantile, type Distribution } from "../../src/families/quantile.ts";
import { log1mexp } from "../../src/numerics/special/functions.ts";
import { averager, logMeanOf, Terms, type Compute, type Quantity, type Value, type Weight } from "./quantity.ts";

/** The nodes of the `Cells` are the law's parameters. */
export type Forecast = (cells: Cells, law: Law) => Quantity;

type Tail = "logCdf" | "logSurvival" | "logDensity";

export const linearPredictor: Forecast = (cells) => {
  const average = averager(cells, 1);
  const location: Compute = (values, slopes) => ((slopes[0] = 1), values[0]);
  return (row) => ({ estimate: average(row, location), least: -Infinity, most: Infinity });
};

/** The logarithm of the mixture's tail at y. `times` gives the multiple of its gradient that is added to the `Cells`. */
function mixedTail(
  cells: Cells,
  law: Law,
): (row: readonly Cell[], tail: Tail, y: number, times: (log: number) => number) => number {
  const terms = new Terms(law.size);
  return (given, tail, y, times) => {
    const row = cells.isIntegrated ? cells.refined(({ values }) => law[tail](y, values)) : given;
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
    // A formula may cease to be a distribution in rows or at times that the fit did not see.
    return { estimate: log > 1e-9 ? NaN : Math.exp(log), least: 0, most: 1, log };
  };
};

/** The gradient is left as that of log S, since its sign does not matter. */
export const cumulativeHazardOf = ({ estimate, log = NaN }: Value): Value => ({
  estimate: Number.isNaN(estimate) ? NaN : Math.max(0, -log),
  least: 0,
  most: Infinity,
});

export const cumhazard: Forecast = (cells, law) => {
  const ofSurvival = survival(cells, law);
  return (row, time) => cumulativeHazardOf(ofSurvival(row, time));
};

/** Weights the cells by the chance to outlast `after`. */
function survivors(cells: Cells, law: Law): (after: number) => Weight {
  const slopes = new Float64Array(law.size);
  return (after) => ({
    log: ({ values }) => law.logSurvival(after, values),
    add(cell, by) {
      if (by === 0) return;
      law.logSurvival(after, cell.values, slopes);
      for (let k = 0; k < law.size; k++) cells.addNode(cell, k, by * slopes[k]);
    },
  });
}

/** For a discrete family it is P(Y = t | Y ≥ t). */
export const hazard: Forecast = (cells, law) => {
  const [average, outlasting] = [averager(cells, law.size), survivors(cells, law)];
  const ofRisk = new Float64Array(law.size);
  return (row, time) => {
    const after = law.isDiscrete ? Math.ceil(time) - 1 : time;
    const rateIn: Compute = (values, slopes) => {
      const logRisk = law.logSurvival(after, values, ofRisk);
      if (logRisk < DEEPEST) return NaN;
      const rate = Math.exp(law.logDensity(time, values, slopes) - logRisk);
      for (let k = 0; k < law.size; k++) slopes[k] = rate * (slopes[k] - ofRisk[k]);
      return rate;
    };
    return { estimate: average(row, rateIn, outlasting(after)), least: 0, most: law.isDiscrete ? 1 : Infinity };
  };
};

export const mean: Forecast = (cells, law) => {
  const [means, average] = [new Means(law), averager(cells, law.size, logMeanOf(law))];
  return (row) => ({
    estimate: average(row, (values, slopes) => means.mean(values, slopes)),
    least: law.least,
    most: law.most,
  });
};

/** E[Y − t | Y > t]. */
export const remaining: Forecast = (cells, law) => {
  const [means, average, outlasting] = [
    new Means(law),
    averager(cells, law.size, logMeanOf(law)),
    survivors(cells, law),
  ];
  return (row, time) => ({
    estimate: average(
      row,
      (values, slopes) => means.between(law.beyond(time), Infinity, values, slopes) - time,
      outlasting(time),
    ),
    least: 0,
    most: law.most - time,
  });
};

function mixture(cells: Cells, law: Law, row: readonly Cell[]): Distribution {
  if (row.length === 1) return lawAt(law, row[0].values);
  const { shares, logTotal } = sharesOf(row);
  const mixed = (tail: Tail) => (y: number) => {
    // Nodes for each point that the search tries would pile up.
    if (cells.isIntegrated) cells.of(cells.row);
    const log = ({ values }: Cell): number => law[tail](y, values);
    return sharesOf(cells.refined(log), log).logTotal - logTotal;
  };
  return {
    support: law.support,
    location: row.reduce((sum, { values }, c) => sum + shares[c] * values[0], 0),
    logDensity: mixed("logDensity"),
    logCdf: mixed("logCdf"),
    logSurvival: mixed("logSurvival"),
    logNever: () => sharesOf(row, ({ values }) => law.logNever(values)).logTotal - logTotal,
  };
}

/** F(q) = p gives q′ = −F′ / f. A discrete quantile moves in jumps, and has no such gradient. */
export const quantiles: Forecast = (cells, law) => {
  const mixed = mixedTail(cells, law);
  return (row, p) => {
    const distribution = mixture(cells, law, row);
    const estimate = quantile(distribution, p);
    if (estimate === Infinity && (distribution.logNever?.() ?? -Infinity) > -Infinity)
      return { estimate, least: law.least, most: law.most };
    if (!law.isDiscrete) {
      const [tail, sign] = p > 0.5 ? (["logSurvival", 1] as const) : (["logCdf", -1] as const);
      const logDensity = distribution.logDensity(estimate);
      mixed(row, tail, estimate, (log) => sign * Math.exp(log - logDensity));
    }
    return { estimate: Number.isFinite(estimate) ? estimate : NaN, least: law.least, most: law.most };
  };
};
