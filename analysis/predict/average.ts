/**
 * Standardised predictions: the weighted mean over the rows, after setting some columns. The rows are taken as fixed,
 * so the gradient of a mean is the mean of theirs, and that of a difference holds the covariance of the two means.
 */
import { inClusterOrder } from "../../models/fitted/clusters/cluster-rows.ts";
import { Delta } from "../../models/fitted/delta.ts";
import type { Fitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { outsideKnots } from "../../models/splines/extrapolation.ts";
import { InputError } from "../../src/base/errors.ts";
import { NO_DISTRIBUTION } from "../../src/binding/checks/improper-families.ts";
import { groupAlike } from "../../src/data/groups.ts";
import type { Table } from "../../src/data/table.ts";
import { figure } from "../../src/inference/wald.ts";
import { allFinite } from "../../src/numerics/vector.ts";
import { checkSetting, covariateNames, settingsOf, withSetting, type Setting } from "./covariates.ts";
import { Faults } from "./faults.ts";
import { NO_INTERVAL, REASONS, type Figures, type Reason } from "./figures.ts";
import { intervalOf } from "./interval.ts";
import type { Value } from "./quantity.ts";
import { planOf, whyInfinite, type AverageOptions, type PredictionPlan, type PredictionType } from "./request.ts";
import { Sum } from "./sum.ts";

interface Average extends Figures {
  /** The values that every row was given, if any. */
  readonly set?: Setting;
  readonly at?: number;
}

/** The average at `set`, less that at `minus`. */
interface Difference extends Average {
  readonly minus: Setting;
}

export interface Averages {
  readonly type: PredictionType;
  readonly level: number;
  readonly origin: string | null;
  readonly clusters?: "population" | "known";
  /** How many rows were averaged over, and whether by the model's weights. */
  readonly average: { readonly rows: number; readonly weighted: boolean };
  /** Setting by setting, with an entry for each value of `at`. */
  readonly predictions: readonly Average[];
  /** Each later setting against the first. */
  readonly differences: readonly Difference[];
  readonly warnings: readonly string[];
}

/** One setting at one point. Rows that a baseline leaves open go into `ends`, at their least and their most. */
interface Tally {
  readonly closed: Sum;
  ends?: readonly [Sum, Sum];
  hasFailed: boolean;
}

const NOT_OF_THE_CURVE: readonly PredictionType[] = ["cumhazard", "hazard", "quantile", "remaining"];
const WIDE = `A difference's "least" and "most" set each end of one average against the other end of the other, so they and its interval may be wider than they need be.`;

/** Adds the current row of the plan's cells. Gives the reason if it has no one value. */
function addRow(
  tally: Tally,
  plan: PredictionPlan,
  type: PredictionType,
  at: number,
  weight: number,
): Reason | undefined {
  const { cells, bounded } = plan;
  const row = cells.refined();
  const add = (sum: Sum, value: Value, mayBeInfinite: boolean): Reason | undefined => {
    if (Number.isNaN(value.estimate)) return "failed";
    if (!Number.isFinite(value.estimate) && !mayBeInfinite) return whyInfinite(type, plan, row);
    if (!cells.isSettled) return "unsettled";
    sum.add(value, cells, weight);
    return undefined;
  };
  const gap = bounded?.gap(at);
  let fault: Reason | undefined;
  cells.begin();
  if (!bounded) fault = add(tally.closed, plan.quantity(row, at), false);
  else if (!gap) fault = add(tally.closed, bounded.end(row, at, true), false);
  else if (gap === "eventless") fault = gap;
  else {
    const { length } = tally.closed.gradient;
    const [low, high] = (tally.ends ??= [new Sum(length), new Sum(length)]);
    fault = add(low, bounded.end(row, at, false), false) ?? add(high, bounded.end(row, at, true), true);
  }
  tally.hasFailed ||= fault !== undefined;
  return fault ?? gap;
}

/** Makes the figures of averages and their differences, and notes why any has no interval. */
function finisher(
  delta: Delta,
  { type }: AverageOptions,
  level: number,
  plan: PredictionPlan,
  total: number,
  notes: Set<string>,
): (tally: Tally, minus?: Tally) => Figures {
  const figuresAt = (tally: Tally, minus: Tally | undefined, side: 0 | 1): Figures => {
    const sum = new Sum(tally.closed.gradient.length).addSum(tally.closed, 1 / total);
    if (tally.ends) sum.addSum(tally.ends[side], 1 / total);
    if (minus) sum.addSum(minus.closed, -1 / total);
    if (minus?.ends) sum.addSum(minus.ends[1 - side], -1 / total);
    const isSurvival = type === "survival" && !minus;
    const log = sum.failed < 0.5 ? Math.log1p(-sum.failed) : Math.log(sum.estimate);
    const value: Value = minus
      ? { estimate: sum.estimate, least: -Infinity, most: Infinity }
      : {
          estimate: isSurvival ? Math.exp(log) : sum.estimate,
          least: sum.least,
          most: sum.most,
          ...(isSurvival && { log }),
        };
    const estimate = figure(value.estimate);
    if (estimate === null || plan.noErrors) return { estimate, ...NO_INTERVAL };
    const isFinite = allFinite(sum.gradient);
    const se = isFinite ? delta.standardError(sum.gradient, sum.steps) : NaN;
    const reason = !isFinite ? "steep" : plan.bounded && se === 0 && !tally.ends && !minus?.ends ? "flat" : undefined;
    if (reason) notes.add(`${REASONS[reason]}.`);
    return {
      estimate,
      ...(reason ? NO_INTERVAL : intervalOf(value, isSurvival && se > 0 ? se / estimate : se, level)),
    };
  };
  return (tally, minus) => {
    if (tally.hasFailed || minus?.hasFailed) {
      notes.add("An average has no estimate where one of its rows has none.");
      return { estimate: null, ...NO_INTERVAL };
    }
    const low = figuresAt(tally, minus, 0);
    if (!tally.ends && !minus?.ends) return low;
    if (minus) notes.add(WIDE);
    const high = figuresAt(tally, minus, 1);
    const hasBand = [low, high].every(({ estimate, se }) => se !== null || estimate === null);
    const band = hasBand && { lower: low.lower, upper: high.upper };
    return { estimate: null, ...NO_INTERVAL, ...band, least: low.estimate, most: high.estimate };
  };
}

export function averagesOf(
  fitted: Fitted,
  table: Table,
  options: AverageOptions,
  points: readonly number[] | undefined,
): Averages {
  const { type, level = fitted.result.level } = options;
  const places = points ?? [NaN];
  const notes = new Set<string>();
  const arms = settingsOf(options.set).map((setting) => {
    const reopened = new Reopened(fitted, withSetting(fitted, table, setting));
    const plan = planOf(reopened, options, points);
    const used = covariateNames(reopened, plan.uses ?? [reopened.kernel]);
    for (const note of [...(plan.warnings ?? []), ...checkSetting(fitted, table, setting, used)]) notes.add(note);
    const tallies = places.map((): Tally => ({ closed: new Sum(fitted.size), hasFailed: false }));
    return { setting, reopened, plan, used, tallies };
  });
  const [first] = arms;
  const { rows, isClustered } = first.reopened;
  if (first.plan.estimator && !first.plan.bounded) {
    throw new InputError(
      "Under a baseline a quantile moves in jumps, and many rows have none, so it has no average. Use the type survival or restricted.",
    );
  }
  // Setting a column must not change whom the average is over.
  const weights = (options.set && fitted.model.weight ? new Reopened(fitted, table) : first.reopened).weights();
  if (fitted.model.weight && !weights)
    notes.add(`The fit has weights, but ${table.source} lacks their columns, so its rows count equally.`);
  const known = isClustered && !first.plan.nodes ? first.reopened.clusters() : undefined;
  const faults = new Faults();
  const skip = new Float64Array(rows.count).fill(1);
  let [count, total] = [0, 0];
  const weightOf = (row: number): number => weights?.[row] ?? 1;
  const weighed = [...(known ? inClusterOrder(known) : skip.keys())].filter((row) => {
    const weight = weightOf(row);
    if (weight < 0 || weight === Infinity)
      throw rows.error(row, `its weight is ${weight}. A weight must be finite, and 0 or more.`);
    if (Number.isNaN(weight)) faults.note("leftOut", row);
    return weight > 0;
  });
  // A row that is summed over latents costs far more than finding its like.
  const isCostly = first.plan.nodes !== undefined && fitted.model.latents.length > 0;
  for (const alike of isCostly ? groupAlike(rows.columns.table, first.used, weighed) : weighed.map((row) => [row])) {
    const [row] = alike;
    if (known?.ids[row] === -1 || arms.some(({ plan }) => plan.cells.of(row).length === 0)) {
      for (const each of alike) faults.note("leftOut", each);
      continue;
    }
    const weight = alike.reduce((sum, each) => sum + weightOf(each), 0);
    for (const each of alike) skip[each] = 0;
    count += alike.length;
    total += weight;
    for (const { plan, tallies } of arms) {
      for (let k = 0; k < places.length; k++) {
        // Nodes that were refined for one point would only slow the next.
        if (k > 0 && plan.cells.isIntegrated) plan.cells.of(row);
        const reason = addRow(tallies[k], plan, type, places[k], weight);
        if (reason) for (const each of alike) faults.note(reason, each);
      }
    }
  }
  if (count === 0)
    throw new InputError(`${table.source} has no row to average over: each lacks a covariate or has no weight.`);
  if (NOT_OF_THE_CURVE.includes(type) && count > 1)
    notes.add(`This is the mean of each row's own ${type}, which is not that of the averaged survival curve.`);

  const delta = new Delta(fitted);
  const figuresOf = finisher(delta, options, level, first.plan, total, notes);
  const entry = (setting: Setting, k: number): Pick<Average, "set" | "at"> => ({
    ...(Object.keys(setting).length > 0 && { set: setting }),
    ...(points && { at: points[k] }),
  });
  const predictions = arms.flatMap(({ setting, tallies }) =>
    tallies.map((tally, k) => Object.freeze({ ...entry(setting, k), ...figuresOf(tally) })),
  );
  const differences = arms
    .slice(1)
    .flatMap(({ setting, tallies }) =>
      tallies.map((tally, k) =>
        Object.freeze({ ...entry(setting, k), minus: first.setting, ...figuresOf(tally, first.tallies[k]) }),
      ),
    );
  const warnings = new Set([
    ...(table.warnings ?? []),
    ...fitted.result.warnings.filter((warning) => warning.includes(NO_DISTRIBUTION)),
    ...faults.warnings(rows, delta),
    ...notes,
    ...arms.flatMap(({ reopened, plan: { nodes } }) =>
      outsideKnots(reopened, nodes ?? [reopened.kernel], { prefer: nodes ? "exact" : "interval", skip }),
    ),
    ...(first.plan.noErrors ? [first.plan.noErrors] : []),
  ]);
  return Object.freeze({
    type,
    level,
    origin: first.plan.origin,
    ...(isClustered && { clusters: known ? ("known" as const) : ("population" as const) }),
    average: Object.freeze({ rows: count, weighted: weights !== undefined }),
    predictions: Object.freeze(predictions),
    differences: Object.freeze(differences),
    warnings: Object.freeze([...warnings]),
  });
}
