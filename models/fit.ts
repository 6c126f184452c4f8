import { toTable, type Data } from "../src/data/from.ts";
import { InputError } from "../src/errors.ts";
import type { Family } from "../src/families/family.ts";
import { withBuiltIn } from "../src/families/registry.ts";
import { covariance } from "../src/inference/covariance.ts";
import { estimates, positiveMasses } from "../src/inference/estimates.ts";
import type { FitResult } from "../src/inference/result.ts";
import { figure } from "../src/inference/wald.ts";
import { parseModel } from "../src/language/parse.ts";
import { errorAt } from "../src/language/place.ts";
import { bind } from "../src/likelihood/bind.ts";
import { prepareLikelihood } from "../src/likelihood/state.ts";
import { run } from "../src/problem/driver.ts";
import { checkOptions, LEVEL, LIST, RUN_RULES, TEXT } from "./options.ts";
import { deliver, findSolver, outcomeOf, refuseUnable, type SolverChoice } from "./run.ts";

export interface FitOptions extends SolverChoice {
  /** The model's text. */
  readonly model: string;
  /** What messages call the model, such as its file's name. */
  readonly modelName?: string;
  /** The confidence level of the intervals. The default is 0.95. */
  readonly level?: number;
  /** Families of your own, for the model to call. */
  readonly families?: readonly Family[];
}

const RULES = { model: TEXT, modelName: TEXT, level: LEVEL, families: LIST, ...RUN_RULES };

/** Maximises a likelihood. Bad input throws `InputError`; a run that reaches no optimum throws `FitError`. */
export async function fit(data: Data, options: FitOptions): Promise<FitResult> {
  const began = performance.now();
  checkOptions("fit", options, RULES);
  if (options.model === undefined) throw new InputError(`fit needs the option "model": the text of a model.`);
  const solver = findSolver(options.solver);
  const model = parseModel(options.model, options.modelName);
  const { kind, at } = model.objective;
  if (kind === "maximize" || kind === "minimize") {
    throw errorAt(at, `"${kind}" is for a plain program with no data. Run it with solve, or write "likelihood".`);
  }
  const prepared = prepareLikelihood(bind(model, toTable(data), withBuiltIn(options.families)));
  const { posed, bound } = prepared;
  refuseUnable(solver, posed.problem);
  const solution = await run(posed, solver, options);

  const level = options.level ?? 0.95;
  const spread = solution.status === "optimal" ? covariance(posed, solution) : undefined;
  const tables = estimates(prepared, solution.x, spread, level);
  const { rows, latents } = bound.sample;
  const masses = positiveMasses(latents, solution.x, spread);
  const logLik = posed.factor * solution.value;
  const df = spread?.df ?? model.parameters.length - model.simplices.length;
  return deliver({
    ...outcomeOf(solver, solution, [...bound.warnings, ...(spread?.warnings ?? [])], began),
    n: rows.count,
    df,
    logLik: figure(logLik),
    aic: spread ? figure(2 * df - 2 * logLik) : null,
    bic: spread ? figure(Math.log(rows.totalWeight) * df - 2 * logLik) : null,
    level,
    ...tables,
    latents: masses,
    model: model.text,
  });
}
