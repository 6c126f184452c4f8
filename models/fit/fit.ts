import { checkOptions, LIST, RUN_RULES } from "../../src/base/options.ts";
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
import { fallingHazardWarnings } from "../formula/falling-hazard.ts";
import type { FormulaPlan } from "../formula/plan.ts";
import type { Pilot } from "../formula/random-effects.ts";
import { splineCallsIn } from "../formula/splines/bs.ts";
import type { KnotCounts } from "../formula/splines/spline.ts";
import { deepFreeze, deliver } from "../search/outcome.ts";
import { smoothsOf } from "../splines/curves.ts";
import { select, selectionOf } from "../splines/select.ts";
import { estimate, type EstimateOptions } from "./estimate.ts";
import { INFERENCE_RULES } from "./inference-options.ts";
import { MODEL_RULES, specify, type ModelChoice } from "./specify.ts";

export type FitOptions = ModelChoice & ValueCodes & EstimateOptions & FitBootstrapOptions;

export const FIT_RULES = { ...MODEL_RULES, ...CODE_RULES, ...INFERENCE_RULES, families: LIST, ...RUN_RULES };
const RULES = { ...FIT_RULES, ...FIT_BOOTSTRAP_RULES };

function withGroupsNamed(error: unknown, plan: FormulaPlan | undefined, table: Table): unknown {
  if (!(error instanceof FitError) || error.result.status !== "unbounded" || !plan?.baseline) return error;
  const groups = eventlessGroups(plan, table);
  return groups ? new FitError(deepFreeze({ ...error.result, message: `${groups} ${error.result.message}` })) : error;
}

/** As `fit`, with options that are checked already. */
export async function fitTable(
  table: Table,
  options: FitOptions,
  clock: Clock,
  given: KnotCounts = new Map(),
): Promise<FitResult> {
  const isBootstrap = wantsBootstrap(options);
  const plans = new Map<string, FormulaPlan | undefined>();
  const pilots = new Map<string, Pilot | undefined>();
  const withSmooths = (result: FitResult): FitResult => {
    const plan = plans.get(result.model);
    const smooths = plan ? smoothsOf(result, plan) : [];
    return smooths.length > 0 ? { ...result, smooths } : result;
  };
  let latest: Optimum | undefined;
  let best: Optimum | undefined;
  const fitWith = async (counts: KnotCounts): Promise<FitResult> => {
    const written = specify(table, options, new Map([...given, ...counts]));
    pilots.set(written.model.text, written.pilot);
    plans.set(written.model.text, written.plan);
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
  const fitted = optimum ? await withChecks(chosen, optimum, plans.get(chosen.model), clock) : chosen;
  const result = isBootstrap
    ? withSmooths(await bootstrapFit(table, fitted, options, pilots.get(fitted.model)))
    : fitted;
  const valueCodes = codesIn(options);
  return deliver({ ...result, ...(valueCodes && { valueCodes }), seconds: clock.seconds() });
}

/** Maximises a likelihood. Bad input throws `InputError`; a run that reaches no optimum throws `FitError`. */
export async function fit(data: Data, options: FitOptions): Promise<FitResult> {
  const began = performance.now();
  checkOptions("fit", options, RULES);
  return fitTable(toTable(data, options), options, startClock(options, began));
}

/** The model text that `fit` would use with these options. */
export function showModel(data: Data, options: FitOptions): string {
  checkOptions("showModel", options, RULES);
  return specify(toTable(data, options), options).model.text;
}
