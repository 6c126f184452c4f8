/** The options of `predict`, and how each type of prediction is set up on the data. */
import type { Cell, Cells } from "../../models/fitted/cells.ts";
import { atNormalMeans } from "../../models/fitted/clusters/linear-effects.ts";
import { cellsOfNewRows } from "../../models/fitted/new-rows.ts";
import { Posterior } from "../../models/fitted/posterior.ts";
import { sharesOf } from "../../models/fitted/shares.ts";
import type { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf, type Response } from "../../models/fitted/response.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, DATA, LEVEL, TEXT, YES_OR_NO, type Rule } from "../../src/base/options.ts";
import type { Data } from "../../src/data/from.ts";
import type { Node } from "../../src/expressions/node.ts";
import { T } from "../../src/families/heavy-tailed.ts";
import { Law } from "../../src/families/law.ts";
import { mixingWeight, outlierProbability } from "../../src/families/mixing.ts";
import { settingsOf, type Setting, type SetValue } from "./covariates.ts";
import type { Estimator, Finish, Reason } from "./figures.ts";
import { cumhazard, hazard, linearPredictor, mean, quantiles, remaining, survival } from "./forecasts.ts";
import { historyOf } from "./history.ts";
import { floored, restricted } from "./limited-means.ts";
import { conditionalMean, latentMean, nodeMean } from "./observed.ts";
import { pointsIn } from "./points.ts";
import type { Bounded, Quantity } from "./quantity.ts";
import { boundedOf, refuseUnderBaseline, stepEstimator, stepWarnings } from "./steps.ts";

export const TYPES = [
  "lp",
  "survival",
  "cumhazard",
  "hazard",
  "quantile",
  "mean",
  "remaining",
  "restricted",
  "floored",
  "latent",
  "conditional",
  "weight",
  "outlier",
] as const;
export type PredictionType = (typeof TYPES)[number];

export interface PredictOptions {
  readonly type: PredictionType;
  /** The times or limits. The probabilities for quantile, where the default is 0.5. Text may hold ranges, as "0:0.5:5". */
  readonly at?: number | readonly number[] | string;
  /** For the type latent, if the model has several: which one. */
  readonly latent?: string;
  /** The confidence level of the intervals. The default is the fit's. */
  readonly level?: number;
  /** Observed rows, usually the fit's data. Each prediction is then for the row's own cluster, not for the population. */
  readonly history?: Data;
  /** By column: a value to give every row. */
  readonly set?: Setting;
  readonly average?: false;
}

export interface AverageOptions extends Omit<PredictOptions, "average" | "set" | "history"> {
  /** The mean over the rows, in place of a prediction for each. */
  readonly average: true;
  /** By column: a value to give every row. One column may have several, and each is compared with its first. */
  readonly set?: Readonly<Record<string, SetValue | readonly SetValue[]>>;
  readonly history?: undefined;
}

export interface PredictionPlan {
  readonly cells: Cells;
  readonly quantity: Quantity;
  /** In place of the quantity, where a prediction is more than one value with its gradient. */
  readonly estimator?: (finish: Finish) => Estimator;
  /** In place of the quantity, for an average under a baseline. */
  readonly bounded?: Bounded;
  readonly origin: string | null;
  /** Rows of weight 0 have no cells. */
  readonly weights?: Float64Array;
  /** Why there are no standard errors at all. */
  readonly noErrors?: string;
  /** Whether some of these cells have a share that never fails. */
  readonly isCured?: (row: readonly Cell[]) => boolean;
  /** What a forecast uses of the model. The other types use the whole kernel. */
  readonly nodes?: readonly Node[];
  /** Those nodes, and the stratum. */
  readonly uses?: readonly Node[];
  readonly warnings?: readonly string[];
}

const FORECASTS = {
  lp: linearPredictor,
  survival,
  cumhazard,
  hazard,
  quantile: quantiles,
  mean,
  remaining,
  restricted,
  floored,
};
const TIMED: readonly PredictionType[] = ["survival", "cumhazard", "hazard", "remaining", "restricted", "floored"];

const isSetValue = (value: unknown): boolean =>
  typeof value === "boolean" || Number.isFinite(value) || (typeof value === "string" && value.trim() !== "");

const RULES: Record<string, Rule> = {
  type: [(value) => TYPES.includes(value as PredictionType), `one of ${TYPES.join(", ")}`],
  at: [
    (value) => typeof value === "string" || ([value].flat().length > 0 && [value].flat().every(Number.isFinite)),
    "a finite number, or a list of one or more, or a range in text",
  ],
  latent: TEXT,
  level: LEVEL,
  history: DATA,
  average: YES_OR_NO,
  set: [
    (value) =>
      Object.prototype.toString.call(value) === "[object Object]" &&
      Object.values(value as object).every((each) => [each].flat().length > 0 && [each].flat().every(isSetValue)),
    'values by column, such as { arm: "drug" } or { arm: ["placebo", "drug"] }',
  ],
};

/** Checks the options, and gives the times or probabilities, if the type has any. */
export function pointsOf(options: PredictOptions | AverageOptions): readonly number[] | undefined {
  checkOptions("predict", options ?? {}, RULES);
  if (options?.type === undefined) throw new InputError(`predict needs the option "type": one of ${TYPES.join(", ")}.`);
  const { type, latent } = options;
  const at =
    options.at === undefined ? undefined : typeof options.at === "string" ? pointsIn(options.at) : [options.at].flat();
  if (Object.keys(options.set ?? {}).length > 0 && !(type in FORECASTS)) {
    throw new InputError(
      `The type ${type} is of the rows as they were observed, and takes no option "set". Leave it out.`,
    );
  }
  if (options.average && options.history !== undefined) {
    throw new InputError(
      `An average is for the population of clusters, and takes no option "history". Leave one of the two out.`,
    );
  }
  if (!options.average && settingsOf(options.set).length > 1) {
    throw new InputError(
      `The option "set" gives a column several values, to compare their averages. Add the option "average", or give one value.`,
    );
  }
  if (latent !== undefined && type !== "latent") {
    throw new InputError(`The option "latent" is for the type latent, not ${type}. Leave it out.`);
  }
  if (options.history !== undefined && !(type in FORECASTS)) {
    throw new InputError(
      `The type ${type} takes no option "history": it uses all the rows of a cluster that are in the data. Leave it out.`,
    );
  }
  if (type === "quantile") {
    const bad = at?.find((p) => p <= 0 || p >= 1);
    if (bad === undefined) return at ?? [0.5];
    throw new InputError(
      `The option "at" holds ${bad}. For quantiles it takes probabilities between 0 and 1, such as 0.5.`,
    );
  }
  if (TIMED.includes(type) && !at) throw new InputError(`The type ${type} needs the option "at": one or more times.`);
  if (!TIMED.includes(type) && at) throw new InputError(`The type ${type} takes no option "at". Leave it out.`);
  return at;
}

function chosenLatent({ fitted }: Reopened, chosen: string | undefined): number {
  const names = fitted.model.latents.map(({ name }) => name);
  if (names.length === 0)
    throw new InputError(`The model has no latent. For a censored response, use the type conditional.`);
  if (chosen === undefined && names.length === 1) return 0;
  if (chosen !== undefined && names.includes(chosen)) return names.indexOf(chosen);
  const fault = chosen === undefined ? "The model has several latents" : `The model has no latent "${chosen}"`;
  throw new InputError(`${fault}. Set the option "latent" to ${names.join(" or ")}.`);
}

function refuseTimes(type: PredictionType, at: readonly number[], law: Law, family: string): void {
  const isOpen = type === "hazard" && law.support === "positive";
  const bad = at.find((time) => time < law.least || (isOpen && time === 0));
  if (bad === undefined) return;
  throw new InputError(
    `The option "at" holds ${bad}. For the type ${type} under ${family}, a time must be ${isOpen ? "above 0" : "0 or more"}.`,
  );
}

function mixingPlan(
  reopened: Reopened,
  type: "weight" | "outlier",
  { family, lo, hi, parameters }: Response,
): PredictionPlan {
  const { graph, logScale, fitted } = reopened;
  const call = graph.family(fitted.families.indexOf(family), [lo, hi, ...parameters]);
  const node = (type === "weight" ? mixingWeight : outlierProbability)(graph, logScale, fitted.families, call);
  if (!node) {
    const able = type === "weight" ? "families normal, t, slash and contaminated" : "family contaminated";
    const remedy =
      type === "weight" ? "Fit one of those." : "Fit that family, or under t or slash use the type weight.";
    throw new InputError(
      `The type ${type} is for the built-in ${able}, and this fit's family is ${family.name}. ${remedy}`,
    );
  }
  const posterior = new Posterior(reopened, [node]);
  const quantity = nodeMean(posterior, family === T ? Infinity : 1);
  return { cells: posterior.cells, weights: posterior.weights, quantity, origin: null };
}

export function whyInfinite(type: PredictionType, { isCured }: PredictionPlan, row: readonly Cell[]): Reason {
  if (type === "quantile" || type === "cumhazard") return type === "quantile" ? "unreached" : "extinct";
  return type !== "restricted" && isCured?.(row) ? "cured" : "endless";
}

/** A call divided by one of the same law is a truncated row, and a forecast leaves truncation out. */
function untruncated(kernel: Node): Node {
  const [above, below] = kernel.args;
  if (kernel.op !== "div" || above.op !== "family" || below.op !== "family") return kernel;
  const isSame = above.value === below.value && above.args.every((node, k) => k < 2 || node === below.args[k]);
  return isSame ? above : kernel;
}

export function planOf(
  reopened: Reopened,
  { type, latent, history }: PredictOptions | AverageOptions,
  at: readonly number[] = [],
): PredictionPlan {
  if (type === "latent") {
    const index = chosenLatent(reopened, latent);
    const posterior = new Posterior(reopened, [reopened.values[index]]);
    return { cells: posterior.cells, weights: posterior.weights, quantity: latentMean(posterior, index), origin: null };
  }
  const remedy = reopened.latents.length > 0 ? " The type latent works for any likelihood." : "";
  const kernel = type in FORECASTS ? untruncated(reopened.kernel) : reopened.kernel;
  const response = responseOf({ kernel, scope: reopened.scope }, `The type ${type}`, remedy);
  if (type === "weight" || type === "outlier") return mixingPlan(reopened, type, response);
  const { family, lo, hi, parameters, origin } = response;
  const strata = type === "lp" ? undefined : reopened.strataOf(family);
  if (strata) refuseUnderBaseline(type, strata);
  const law = new Law(family);
  const isCured = (row: readonly Cell[]): boolean => row.some(({ values }) => law.logNever(values) > -Infinity);
  if (type === "conditional") {
    const posterior = new Posterior(reopened, [...parameters, lo, hi]);
    const quantity = conditionalMean(posterior, law);
    return { cells: posterior.cells, weights: posterior.weights, quantity, origin, isCured };
  }
  const nodes = type !== "lp" ? parameters : [history ? parameters[0] : atNormalMeans(reopened, parameters[0])];
  if (TIMED.includes(type) && !strata) refuseTimes(type, at, law, family.name);
  const known = history && historyOf(reopened, history);
  const cells = cellsOfNewRows(reopened, nodes, known?.evidence, strata);
  const forecast = FORECASTS[type](cells, law);
  const used = type === "lp" ? 1 : law.size;
  // An infinite location, as from log(0), would give a confident 0 or 1.
  const isFinite = ({ values }: Cell): boolean => values.every((value, k) => k >= used || Number.isFinite(value));
  const isSound = (row: readonly Cell[]): boolean =>
    row.every(isFinite) || sharesOf(row).shares.every((share, c) => share === 0 || isFinite(row[c]));
  const quantity: Quantity = (row, point) =>
    isSound(row) ? forecast(row, point) : { estimate: NaN, least: -Infinity, most: Infinity };
  if (strata) {
    const estimator = (finish: Finish): Estimator => {
      const ofSteps = stepEstimator(type, cells, law, strata, finish);
      return (row, point) => (isSound(row) ? ofSteps(row, point) : finish.lacking("failed"));
    };
    const warnings = [...(known?.warnings ?? []), ...stepWarnings(reopened.fitted.curves)];
    const ofCurve = boundedOf(type, cells, law, strata);
    const bounded: Bounded | undefined = ofCurve && {
      ...ofCurve,
      end: (row, point, isMost) => (isSound(row) ? ofCurve.end(row, point, isMost) : quantity(row, point)),
    };
    return { cells, quantity, estimator, bounded, origin, nodes, uses: [...nodes, strata.node], warnings };
  }
  const isStep = type === "quantile" && law.isDiscrete;
  const noErrors = isStep
    ? `A quantile of ${family.name} moves in whole steps, so it has no standard error.`
    : undefined;
  return {
    cells,
    quantity,
    origin,
    noErrors,
    nodes,
    uses: nodes,
    warnings: known?.warnings,
    ...(type !== "lp" && { isCured }),
  };
}
