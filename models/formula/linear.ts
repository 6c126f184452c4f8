/** Writes the statements that define one `linear(~ …)` of a model's text, as a formula's predictor is written. */
import { definitionOf } from "../../src/language/lookup.ts";
import { errorAt } from "../../src/language/place.ts";
import type { Expression, LevelsDeclaration, LinearCall, Model } from "../../src/language/syntax.ts";
import { childrenOf, expressionsOf, namesIn } from "../../src/language/tree.ts";
import { independent } from "./design/independent.ts";
import type { ModelFrame } from "./design/model-frame.ts";
import { inputsOf, neededBy, predictorOf } from "./design/predictor.ts";
import { isSplineCall, readSplineCall } from "./splines/bs.ts";
import { readFormula, subtrees } from "./grammar/syntax.ts";
import { expandTerms } from "./grammar/terms.ts";
import { refuseUndefinedTests } from "./design/undefined-tests.ts";
import { Writer } from "./writer.ts";

interface WrittenLinear {
  readonly statements: readonly string[];
  readonly factors: readonly LevelsDeclaration[];
  readonly warnings: readonly string[];
}

/** The arguments and indexes that are in scope wherever the call stands. */
function boundAround({ objective, given, definitions, latents }: Model, name: string): string[] {
  const within = (node: Expression, bound: readonly string[]): readonly string[] =>
    node.kind === "name" && node.name === name
      ? bound
      : childrenOf(node).flatMap((child) =>
          within(child, "variable" in node && child === node.body ? [...bound, node.variable] : bound),
        );
  return [
    ...[objective.body, ...(given ? [given] : []), ...latents.flatMap(expressionsOf)].flatMap((root) =>
      within(root, []),
    ),
    ...definitions.flatMap(({ body, formals = [] }) => within(body, formals)),
  ];
}

/** The design is made once from the data, so nothing that varies otherwise can be in it. */
function refuseNonData(model: Model, call: LinearCall, inputs: readonly Expression[]): void {
  const bound = boundAround(model, call.name);
  const parameters = [...model.parameters, ...model.indexed].map(({ name }) => name);
  const names = namesIn(...inputs);
  const local = names.find((name) => bound.includes(name));
  if (local !== undefined)
    throw errorAt(
      call.at,
      `linear() takes columns and latents, and "${local}" is an argument or an index here. Write its term outside.`,
    );
  const reached = new Set(names);
  for (const name of reached) {
    if (parameters.includes(name) || model.pending.linear.some((other) => other.name === name))
      throw errorAt(
        call.at,
        `linear() takes columns and latents, but it uses "${name}", which the model declares. Write its term outside, or rename it.`,
      );
    const definition = definitionOf(model, name);
    for (const inner of definition ? namesIn(definition.body) : []) reached.add(inner);
  }
}

/** Levels and knots come from the frame's rows that have every value. Any other row that needs the predictor is refused later. */
export function writeLinear(frame: ModelFrame, model: Model, call: LinearCall): WrittenLinear {
  const { right } = readFormula(call.formula);
  const dot = subtrees(right).find(({ kind, typed }) => kind === "name" && typed === ".");
  if (dot) throw errorAt(dot.at, `linear() cannot tell which columns "." stands for. Name them.`);
  const terms = expandTerms(right, []);
  refuseNonData(model, call, inputsOf(terms));
  const selected = subtrees(right)
    .filter(isSplineCall)
    .map(readSplineCall)
    .find(({ knots }) => knots === "AIC" || knots === "BIC");
  if (selected)
    throw errorAt(
      selected.x.at,
      `${selected.typed} selects its knots by fitting, which linear() cannot. Give df or knots.`,
    );
  const needed = neededBy(frame, terms).map(({ expression }) => expression);
  const defined = namesIn(...needed).flatMap((name) => definitionOf(model, name) ?? []);
  for (const test of frame.gapsIn([...needed, ...defined.map(({ body }) => body)])) frame.drop(test);
  if (frame.rows.count === 0) throw errorAt(call.at, "no row has all the values that this formula needs.");
  for (const expression of needed) refuseUndefinedTests(frame, expression);

  const { source, line, column } = call.at;
  const { predictor, warnings } = independent(
    frame,
    predictorOf(frame, terms, new Map()),
    `${source}:${line}:${column}`,
  );
  const prefix = call.prefix && `${call.prefix}:`;
  const labels = predictor.terms.flatMap(({ columns }) => columns.map(({ label }) => prefix + label));
  const results = new Set([...model.parameters.map(({ label }) => label), ...model.reports.map(({ name }) => name)]);
  const clash = labels.find((label) => results.has(label));
  if (clash !== undefined)
    throw errorAt(
      call.at,
      `two estimates would be named "${clash}". Give this predictor a name of its own, as in linear(~ x, "cure").`,
    );

  // A name that the text uses and does not declare must stay unknown.
  const declared = [...model.parameters, ...model.latents, ...model.definitions, ...model.indexed, ...model.families];
  const words = model.text.match(/[\p{ID_Continue}.]+/gu) ?? [];
  const writer = new Writer([
    ...frame.table.names,
    ...declared.map(({ name }) => name),
    ...words,
    ...results,
    ...labels,
  ]);
  writer.define(call.name, writer.linear(predictor, "b", prefix));
  const variables = predictor.terms.flatMap((term) => term.variables);
  return {
    statements: [...writer.declarations, ...writer.definitions],
    factors: variables.flatMap(({ expression, levels }) => (levels ? [{ expression, levels }] : [])),
    warnings: [...variables.flatMap((variable) => variable.warnings ?? []), ...warnings],
  };
}
