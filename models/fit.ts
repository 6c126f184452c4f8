import { toTable, type Data } from "../src/data/from.ts";
import { InputError } from "../src/errors.ts";
import type { FitResult } from "../src/inference/result.ts";
import { parseModel } from "../src/language/parse.ts";
import { errorAt } from "../src/language/place.ts";
import { estimate, type EstimateOptions } from "./estimate.ts";
import { checkOptions, LEVEL, LIST, RUN_RULES, TEXT } from "./options.ts";

export interface FitOptions extends EstimateOptions {
  /** The model's text. */
  readonly model: string;
  /** What messages call the model, such as its file's name. */
  readonly modelName?: string;
}

const RULES = { model: TEXT, modelName: TEXT, level: LEVEL, families: LIST, ...RUN_RULES };

/** Maximises a likelihood. Bad input throws `InputError`; a run that reaches no optimum throws `FitError`. */
export async function fit(data: Data, options: FitOptions): Promise<FitResult> {
  const began = performance.now();
  checkOptions("fit", options, RULES);
  if (options.model === undefined) throw new InputError(`fit needs the option "model": the text of a model.`);
  const model = parseModel(options.model, options.modelName);
  const { kind, at } = model.objective;
  if (kind === "maximize" || kind === "minimize") {
    throw errorAt(at, `"${kind}" is for a plain program with no data. Run it with solve, or write "likelihood".`);
  }
  return estimate(toTable(data), { model }, options, began);
}
