import { toTable, type Data } from "../src/data/from.ts";
import type { FitResult } from "../src/inference/result.ts";
import { estimate, type EstimateOptions } from "./estimate.ts";
import { checkOptions, LEVEL, LIST, RUN_RULES } from "./options.ts";
import { MODEL_RULES, specify, type ModelChoice } from "./specify.ts";

export type FitOptions = ModelChoice & EstimateOptions;

const RULES = { ...MODEL_RULES, level: LEVEL, families: LIST, ...RUN_RULES };

/** Maximises a likelihood. Bad input throws `InputError`; a run that reaches no optimum throws `FitError`. */
export async function fit(data: Data, options: FitOptions): Promise<FitResult> {
  const began = performance.now();
  checkOptions("fit", options, RULES);
  const table = toTable(data);
  return estimate(table, specify(table, options), options, began);
}

/** The model text that `fit` would use with these options. */
export function showModel(data: Data, options: FitOptions): string {
  checkOptions("showModel", options, RULES);
  return specify(toTable(data), options).model.text;
}
