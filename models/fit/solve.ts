import { unlessOutOfTime } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, RUN_RULES, TEXT } from "../../src/base/options.ts";
import { bindProgram } from "../../src/binding/bind.ts";
import { startClock } from "../../src/driver/clock.ts";
import { BUILT_IN } from "../../src/families/registry.ts";
import { estimates } from "../../src/inference/estimates.ts";
import { figure } from "../../src/inference/wald.ts";
import { parseModel } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { movedStartWarnings } from "../../src/language/start.ts";
import { prepareProgram } from "../../src/likelihood/prepare.ts";
import type { SolveResult } from "../../src/result/result.ts";
import { explainConflict } from "../search/conflict.ts";
import { deliver, outcomeOf, type SolverChoice } from "../search/outcome.ts";
import { checkChoice, search } from "../search/search.ts";
import { givenOf, plainSubject } from "../search/subject.ts";
import { unstarted } from "./unstarted.ts";

export interface SolveOptions extends SolverChoice {
  /** What messages call the program, such as its file's name. */
  readonly modelName?: string;
}

/** A few random starts say little of a program in more variables than this. */
const MOST_SEARCHED = 30;

/** Solves a plain program: model text with `maximize` or `minimize`, and no data. */
export async function solve(text: string, options: SolveOptions = {}): Promise<SolveResult> {
  const began = performance.now();
  if (typeof text !== "string") throw new InputError("solve needs the text of a program as its first argument.");
  checkOptions("solve", options, { modelName: TEXT, ...RUN_RULES });
  checkChoice(options);
  const model = parseModel(text, options.modelName);
  const { kind, at } = model.objective;
  if (kind === "likelihood" || kind === "loglikelihood") {
    throw errorAt(at, `a ${kind} needs data. Run it with fit, or write "maximize" for a plain program.`);
  }
  const clock = startClock(options, began);
  const lowered = bindProgram(model, BUILT_IN);
  const warnings = movedStartWarnings(model.parameters);
  const prepared = await unlessOutOfTime(() => clock.limit(() => prepareProgram(lowered)));
  if (!prepared) return deliver({ ...unstarted(model, options, warnings, clock), objective: null });
  const given = givenOf(model.parameters);
  const isLocal = given === "all" || model.parameters.length > MOST_SEARCHED;
  const tries = prepared.isLinear ? "never" : isLocal ? "after-failure" : "always";
  const subject = { ...plainSubject(prepared.posed, tries, given), work: prepared.nodes * model.parameters.length };
  const { posed, solver, solution: reached } = await search(subject, options, clock);
  const solution = await explainConflict(reached, model, prepared, clock);
  const { parameters, reports } = estimates({ ...prepared, posed }, solution.x, undefined, 0.95);
  const objective = figure(posed.factor * solution.value);
  return deliver({
    ...outcomeOf(solver, solution, warnings, began),
    objective,
    parameters,
    reports,
    model: model.text,
  });
}
