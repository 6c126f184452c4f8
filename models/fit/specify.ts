/** From the options that say what to fit, a model's text or a formula, to the model. */
import { InputError } from "../../src/base/errors.ts";
import { COUNT, TEXT, TEXT_BY_NAME, TEXTS, type Rule } from "../../src/base/options.ts";
import type { Table } from "../../src/data/table.ts";
import { parseModel } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { quoteName } from "../../src/language/print.ts";
import { additionalStatements, type Additions } from "../formula/additions.ts";
import { Completion } from "../formula/completion.ts";
import type { FormulaOptions } from "../formula/request.ts";
import { MOST_KNOTS } from "../formula/splines/bs.ts";
import type { KnotCounts } from "../formula/splines/spline.ts";
import type { SubsetOption } from "../formula/design/subset.ts";
import { writeModel, type Written, type WrittenFormula } from "../formula/write.ts";
import type { EstimateOptions } from "./estimate.ts";

interface TextOptions extends Additions, SubsetOption {
  /** The model's text. */
  readonly model: string;
  /** What messages call the model, such as its file's name. */
  readonly modelName?: string;
  /** A column of frequency weights. */
  readonly weights?: string;
}

export type ModelChoice = TextOptions | FormulaOptions;

const isNumberByName = (value: unknown): boolean =>
  typeof value === "object" &&
  value !== null &&
  !(Symbol.iterator in value) &&
  Object.values(value).every(Number.isFinite);

const FORMULA_RULES = {
  formula: TEXT,
  family: TEXT,
  knots: [(value) => COUNT[0](value) && (value as number) <= MOST_KNOTS, `a whole number from 0 to ${MOST_KNOTS}`],
  intervals: TEXT_BY_NAME,
  origin: TEXT,
  support: TEXT_BY_NAME,
  law: TEXTS,
  scale: [(value) => typeof value === "string" || typeof value === "number", `a number, or a formula such as "~ x"`],
  vary: TEXTS,
  fix: [isNumberByName, "an object with a finite number for each name, such as { nu: 4 }"],
  truncate: TEXT,
} satisfies Record<string, Rule>;

export const MODEL_RULES = {
  model: TEXT,
  modelName: TEXT,
  ...FORMULA_RULES,
  weights: TEXT,
  subset: TEXT,
  subjectTo: TEXTS,
  report: TEXT_BY_NAME,
};

function fromText(table: Table, options: TextOptions & Pick<EstimateOptions, "families">): Written {
  const model = parseModel(options.model, options.modelName);
  const { kind, at } = model.objective;
  if (kind === "maximize" || kind === "minimize") {
    throw errorAt(at, `"${kind}" is for a plain program with no data. Run it with solve, or write "likelihood".`);
  }
  if (model.weight && options.weights !== undefined)
    throw errorAt(model.weight.at, `the model has a weight already. Leave "weights" out.`);
  const completion = new Completion(model, options.modelName);
  if (options.weights !== undefined) completion.add([`weight ${quoteName(options.weights)}`]);
  const selected =
    options.subset === undefined ? undefined : completion.restrict(table, options.subset, options.families);
  const notes = [...(selected?.warnings ?? []), ...completion.settle(table, options.families)];
  const { parameters, latents, definitions, indexed } = completion.model;
  const declared = [...parameters, ...latents, ...definitions, ...indexed].map(({ name }) => name);
  completion.add(
    additionalStatements(
      options,
      parameters.map(({ label }) => label),
      declared,
    ),
  );
  return { model: completion.model, notes, subset: selected?.subset };
}

export function specify(
  table: Table,
  options: ModelChoice & Pick<EstimateOptions, "families">,
  counts?: KnotCounts,
): WrittenFormula | (Written & { readonly plan?: undefined }) {
  const has = (name: string): boolean => Reflect.get(options, name) !== undefined;
  if (!has("model") && !has("formula"))
    throw new InputError(`Say what to fit: give a "formula", or the text of a "model".`);
  const misfit = (has("model") ? Object.keys(FORMULA_RULES) : ["modelName"]).find(has);
  if (misfit) {
    const remedy = misfit === "formula" || misfit === "modelName" ? "Keep one." : "Say it in the model's text.";
    throw new InputError(`"${misfit}" cannot go with a ${has("model") ? "model" : "formula"}. ${remedy}`);
  }
  return has("model")
    ? fromText(table, options as TextOptions)
    : writeModel(table, options as FormulaOptions, options.families, counts);
}
