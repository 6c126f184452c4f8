import type { Cell } from "../../models/fitted/cells.ts";
import { inClusterOrder } from "../../models/fitted/clusters/cluster-rows.ts";
import { Delta } from "../../models/fitted/delta.ts";
import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { outsideKnots } from "../../models/splines/extrapolation.ts";
import { checkSize, SIZES } from "../../src/base/limits.ts";
import { NO_DISTRIBUTION } from "../../src/binding/checks/improper-families.ts";
import { tableFor, type Data } from "../../src/data/from.ts";
import { figure } from "../../src/inference/wald.ts";
import { allFinite } from "../../src/numerics/vector.ts";
import type { FitResult } from "../../src/result/result.ts";
import { averagesOf, type Averages } from "./average.ts";
import { checkSetting, covariateNames, covariatesOf, settingsOf, withSetting, type Covariates } from "./covariates.ts";
import { Faults } from "./faults.ts";
import { NO_INTERVAL, type Estimator, type Figures, type Finish } from "./figures.ts";
import { intervalOf } from "./interval.ts";
import {
  planOf,
  pointsOf,
  whyInfinite,
  type AverageOptions,
  type PredictionType,
  type PredictOptions,
} from "./request.ts";

export interface Prediction extends Figures {
  /** The row of the data, counted from 1. */
  readonly row: number;
  /** The time or probability, for the types that take one. */
  readonly at?: number;
}

export interface Predictions {
  readonly type: PredictionType;
  readonly level: number;
  /** The latent or column that times are measured from, if the model has one. */
  readonly origin: string | null;
  /** Where rows share latents: whether those have their law, or their posterior in each row's own cluster. */
  readonly clusters?: "population" | "known";
  /** Row by row, with an entry for each value of `at`. */
  readonly predictions: readonly Prediction[];
  /** The columns that the predictions use, with a value for each row of the data. */
  readonly covariates: Covariates;
  readonly warnings: readonly string[];
}

/** The mean of the predictions over the rows of `data`, at each setting, and the differences between those. */
export function predict(result: FitResult, data: Data, options: AverageOptions): Averages;
/** Predicts for each row of `data` from an optimal fit, with delta-method intervals. Bad input throws `InputError`. */
export function predict(result: FitResult, data: Data, options: PredictOptions): Predictions;
export function predict(
  result: FitResult,
  data: Data,
  options: PredictOptions | AverageOptions,
): Predictions | Averages {
  const points = pointsOf(options);
  const fitted = readFitted(result, "predict");
  const table = tableFor(result, data);
  if (options.average) return averagesOf(fitted, table, options, points);
  const remedy = "Give fewer values with --at, or predict for part of the rows at a time.";
  checkSize("That asks for", table.rows * (points?.length ?? 1), "predictions", SIZES.predictions, remedy);
  const [setting] = settingsOf(options.set);
  const reopened = new Reopened(fitted, withSetting(fitted, table, setting));
  const plan = planOf(reopened, options, points);
  const { cells, quantity, origin, weights, noErrors, nodes } = plan;
  const used = covariateNames(reopened, plan.uses ?? [reopened.kernel]);
  const doubts = checkSetting(fitted, table, setting, used);
  const known = reopened.isClustered && (options.history || !nodes) ? reopened.clusters() : undefined;
  const { rows } = reopened;
  const level = options.level ?? result.level;
  const delta = new Delta(fitted);
  const faults = new Faults();
  let own: readonly Cell[] = [];
  const lacking: Finish["lacking"] = (reason, estimate = null) => {
    faults.note(reason, cells.row);
    return { estimate, ...NO_INTERVAL };
  };
  const finished: Finish["of"] = (value, noInterval) => {
    const estimate = figure(value.estimate);
    if (Number.isNaN(value.estimate)) return lacking("failed");
    if (estimate === null) return lacking(whyInfinite(options.type, plan, own));
    if (!cells.isSettled) return lacking("unsettled");
    if (noInterval) return lacking(noInterval, estimate);
    if (noErrors) return { estimate, ...NO_INTERVAL };
    const gradient = cells.gradient();
    if (!allFinite(gradient)) return lacking("steep", estimate);
    const ofFit = delta.standardError(gradient, cells.steps);
    const error = options.history ? Math.sqrt(ofFit ** 2 + cells.sharedVariance()) : ofFit;
    const { se, lower, upper } = intervalOf(value, error, level);
    return { estimate, se, lower, upper };
  };
  const estimator: Estimator =
    plan.estimator?.({ of: finished, lacking }) ?? ((row, at) => finished(quantity(row, at)));
  const figuresOf = (at: number): Figures => {
    if (known?.ids[cells.row] === -1) return lacking("unlabelled");
    if (own.length === 0) return lacking(weights?.[cells.row] === 0 ? "weightless" : "missing");
    cells.begin();
    return estimator(own, at);
  };

  const each = points?.length ?? 1;
  const predictions = new Array<Prediction>(rows.count * each);
  const skip = new Float64Array(rows.count);
  for (const index of known ? inClusterOrder(known) : skip.keys()) {
    const row = rows.number(index);
    own = cells.of(index);
    skip[index] = Number(own.length === 0);
    for (const [k, at] of (points ?? [NaN]).entries()) {
      // Nodes that were refined for one point would only slow the next.
      if (k > 0 && cells.isIntegrated) own = cells.of(index);
      const figures = figuresOf(at);
      const { estimate, se, lower, upper } = figures;
      const prediction = points ? { row, at, estimate, se, lower, upper } : { row, estimate, se, lower, upper };
      predictions[index * each + k] = Object.freeze("least" in figures ? { ...prediction, ...figures } : prediction);
    }
  }
  const outside = outsideKnots(reopened, nodes ?? [reopened.kernel], { prefer: nodes ? "exact" : "interval", skip });
  const warnings = [
    ...(table.warnings ?? []),
    ...result.warnings.filter((warning) => warning.includes(NO_DISTRIBUTION)),
    ...(plan.warnings ?? []),
    ...doubts,
    ...faults.warnings(rows, delta),
    ...outside,
    ...(noErrors ? [noErrors] : []),
  ];
  return Object.freeze({
    type: options.type,
    level,
    origin,
    ...(reopened.isClustered && { clusters: known ? ("known" as const) : ("population" as const) }),
    predictions: Object.freeze(predictions),
    covariates: Object.freeze(covariatesOf(rows.columns.table, used)),
    warnings: Object.freeze(warnings),
  });
}
