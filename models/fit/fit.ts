import { InputError } from "../../src/base/errors.ts";
import { checkOptions, LIST, RUN_RULES, YES_OR_NO } from "../../src/base/options.ts";
import { toTable, type Data } from "../../src/data/from.ts";
import { CODE_RULES, codesIn, type ValueCodes } from "../../src/data/value-codes.ts";
import type { Table } from "../../src/data/table.ts";
import { type Clock, startClock } from "../../src/driver/clock.ts";
import { FitError, type FitResult } from "../../src/result/result.ts";
import { bootstrapFit } from "../bootstrap/fit.ts";
import { FIT_BOOTSTRAP_RULES, type FitBootstrapOptions, wantsBootstrap } from "../bootstrap/options.ts";
import { withChecks } from "../checks/checks.ts";
import type { Optimum } from "../checks/optimum.ts";
import { eventlessGroups } from "../formula/eventless-groups.ts";
import { fallingHazardWarnings } from "../formula/families/falling-hazard.ts";
import type { FormulaPlan } from "../formula/plan.ts";
import { splineCallsIn } from "../formula/splines/bs.ts";
import type { KnotCounts } from "../formula/splines/spline.ts";
import { deepFreeze, deliver } from "../search/outcome.ts";
import { smoothsOf } from "../splines/curves.ts";
import { select, selectionOf } from "../splines/select.ts";
import { estimate, type EstimateOptions } from "./estimate.ts";
import { INFERENCE_RULES } from "./inference-options.ts";
import { MODEL_RULES, specify, type ModelChoice } from "./specify.ts";
import { type Refit, type TestOptions, withTests } from "./term-tests.ts";

export type FitOptions = ModelChoice & ValueCodes & EstimateOptions & FitBootstrapOptions & TestOptions;

export const FIT_RULES = { ...MODEL_RULES, ...CODE_RULES, ...INFERENCE_RULES, families: LIST, ...RUN_RULES };
const RULES = { ...FIT_RULES, ...FIT_BOOTSTRAP_RULES, anova: YES_OR_NO };

function withGroupsNamed(error: unknown, plan: FormulaPlan | undefined, table: Table): unknown {
  if (!(error instanceof FitError) || error.result.status !== "unbounded" || !plan?.baseline) return error;
  const groups = eventlessGroups(plan, table);
  return groups ? new FitError(deepFreeze({ ...error.result, message: `${groups} ${error.result.message}` })) : error;
}

/** Only its log-likelihood is wanted, so it has none of the fit's inference, and shows no progress. */
function refitOn(table: Table, options: FitOptions, clock: Clock): Refit {
  const seed = (options.starts ?? 1) > 1 ? options.seed : undefined;
  const unset = { ci: undefined, robust: undefined, cluster: undefined, trace: undefined, onProgress: undefined };
  return (smaller) => estimate(table, smaller, { ...options, ...unset, seed }, clock, () => {});
}

/** As `fit`, with options that are checked already. A fit that is one of many goes without the tests of its terms. */
export async function fitTable(
  table: Table,
  options: FitOptions,
  clock: Clock,
  given: KnotCounts = new Map(),
  isTested = false,
): Promise<FitResult> {
  const isBootstrap = wantsBootstrap(options);
  const models = new Map<string, ReturnType<typeof specify>>();
  const withSmooths = (result: FitResult): FitResult => {
    const plan = models.get(result.model)?.plan;
    const smooths = plan ? smoothsOf(result, plan) : [];
    return smooths.length > 0 ? { ...result, smooths } : result;
  };
  let latest: Optimum | undefined;
  let best: Optimum | undefined;
  const fitWith = async (counts: KnotCounts): Promise<FitResult> => {
    const written = specify(table, options, new Map([...given, ...counts]));
    models.set(written.model.text, written);
    const result = await estimate(table, written, options, clock, (optimum) => (latest = optimum)).catch(
      (error: unknown) => {
        throw withGroupsNamed(error, written.plan, table);
      },
    );
    const falling = written.plan ? fallingHazardWarnings(result, written.plan, table) : [];
    return withSmooths({ ...result, warnings: [...falling, ...result.warnings] });
  };
  const selection = "formula" in options && options.formula !== undefined && selectionOf(splineCallsIn(options));
  const chosen = await (selection ? select(selection, fitWith, clock, () => (best = latest)) : fitWith(new Map()));
  const optimum = best ?? latest;
  const written = models.get(chosen.model);
  const fitted = optimum ? await withChecks(chosen, optimum, written?.plan, clock) : chosen;
  const inferred = isBootstrap ? withSmooths(await bootstrapFit(table, fitted, options, written?.pilot)) : fitted;
  const result =
    isTested && written?.plan && inferred.status === "optimal"
      ? await withTests(inferred, written, options, refitOn(table, options, clock))
      : inferred;
  const valueCodes = codesIn(options);
  return deliver({ ...result, ...(valueCodes && { valueCodes }), seconds: clock.seconds() });
}

async function fitData(data: Data, options: FitOptions, isTested: boolean): Promise<FitResult> {
  const began = performance.now();
  checkOptions("fit", options, RULES);
  if (options.anova && "model" in options && options.model !== undefined)
    throw new InputError(`"anova" needs a formula, whose terms it drops. Fit the smaller model too, and use lrtest.`);
  return fitTable(toTable(data, options), options, startClock(options, began), undefined, isTested);
}

/** Maximises a likelihood. Bad input throws `InputError`; a run that reaches no optimum throws `FitError`. */
export function fit(data: Data, options: FitOptions): Promise<FitResult> {
  return fitData(data, options, true);
}

/** As `fit`, for one of a study's many data sets. */
export const fitReplicate = (data: Data, options: FitOptions): Promise<FitResult> => fitData(data, options, false);

/** The model text that `fit` would use with these options. */
export function showModel(data: Data, options: FitOptions): string {
  checkOptions("showModel", options, RULES);
  return specify(toTable(data, options), options).model.text;
}
