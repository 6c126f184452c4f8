import { toTable, type Data } from "../src/data/from.ts";
import type { Table } from "../src/data/table.ts";
import type { FitResult } from "../src/inference/result.ts";
import { estimate, type EstimateOptions } from "./estimate.ts";
import { splineCallsIn } from "./formula/bs.ts";
import type { KnotCounts } from "./formula/spline.ts";
import { INFERENCE_RULES } from "./inference.ts";
import { checkOptions, LIST, RUN_RULES } from "./options.ts";
import { deliver } from "./run.ts";
import { smoothsOf } from "./smooth/curves.ts";
import { select, selectionOf } from "./smooth/select.ts";
import { MODEL_RULES, specify, type ModelChoice } from "./specify.ts";

export type FitOptions = ModelChoice & EstimateOptions;

export const FIT_RULES = { ...MODEL_RULES, ...INFERENCE_RULES, families: LIST, ...RUN_RULES };

/** As `fit`, with options that are checked already. */
export async function fitTable(
  table: Table,
  options: FitOptions,
  began: number,
  given: KnotCounts = new Map(),
): Promise<FitResult> {
  const fitWith = async (counts: KnotCounts): Promise<FitResult> => {
    const written = specify(table, options, new Map([...given, ...counts]));
    const result = await estimate(table, written, options, began);
    const smooths = written.plan ? smoothsOf(result, written.plan) : [];
    return smooths.length > 0 ? { ...result, smooths } : result;
  };
  const selection = "formula" in options && options.formula !== undefined && selectionOf(splineCallsIn(options));
  const result = await (selection ? select(selection, fitWith) : fitWith(new Map()));
  return deliver({ ...result, seconds: (performance.now() - began) / 1000 });
}

/** Maximises a likelihood. Bad input throws `InputError`; a run that reaches no optimum throws `FitError`. */
export async function fit(data: Data, options: FitOptions): Promise<FitResult> {
  const began = performance.now();
  checkOptions("fit", options, FIT_RULES);
  return fitTable(toTable(data), options, began);
}

/** The model text that `fit` would use with these options. */
export function showModel(data: Data, options: FitOptions): string {
  checkOptions("showModel", options, FIT_RULES);
  return specify(toTable(data), options).model.text;
}
