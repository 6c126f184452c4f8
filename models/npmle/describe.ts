/** The tables of an estimate in one dimension: its masses, distribution function and quantiles. */
import { checkDeadline } from "../../src/base/deadline.ts";
import { figure, waldInterval } from "../../src/inference/wald.ts";
import type { NpmleMass, Quantile, Step } from "../../src/result/result.ts";
import { between, prefixSums } from "./run-sums.ts";
import type { Turnbull } from "./turnbull.ts";
import type { Variances } from "./variance.ts";

const QUANTILES = [0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95];
/** A sum that is 0.5 but for the solver's tolerance has reached the median. */
const ROUNDING = 1e-8;
const MASSES_AT_A_TIME = 1024;
const NO_INTERVAL = { se: null, lower: null, upper: null };

interface Tables {
  readonly masses: NpmleMass[];
  readonly steps: Step[];
  readonly quantiles: Quantile[];
}

interface Findings {
  /** Those of the positive masses. */
  readonly variances?: Variances;
  readonly ranges?: ReadonlyMap<number, readonly [number, number]>;
  readonly level: number;
}

export function describe(cells: Turnbull, all: Float64Array, { variances, ranges, level }: Findings): Tables {
  const prefix = prefixSums(all);
  const total = between(prefix, 0, all.length);
  const tables: Tables = { masses: [], steps: [], quantiles: [] };
  for (let j = 0, positive = -1; j < all.length; j++) {
    const range = ranges?.get(j);
    if (all[j] > 0) positive++;
    else if (!range) continue;
    if (positive % MASSES_AT_A_TIME === 0) checkDeadline();
    const { lower, upper, ends } = cells.span(j);
    const se = variances && all[j] > 0 ? figure(Math.sqrt(variances.masses[positive])) : null;
    tables.masses.push(
      range ? { lower, upper, ends, mass: all[j], se, range } : { lower, upper, ends, mass: all[j], se },
    );

    const estimate = Math.min(1, between(prefix, 0, j + 1) / total);
    const variance = variances?.cumulative[positive];
    const interval = variance === undefined ? NO_INTERVAL : waldInterval(estimate, Math.sqrt(variance), level, 0, 1);
    tables.steps.push({ at: upper, estimate, se: interval.se, lower: interval.lower, upper: interval.upper });
    while (estimate >= QUANTILES[tables.quantiles.length] - ROUNDING) {
      tables.quantiles.push({ p: QUANTILES[tables.quantiles.length], lower, upper, ends });
    }
  }
  return tables;
}
