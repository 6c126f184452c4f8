/** Reads a family's formulas into a graph, as they are written. */
import { Graph } from "../expressions/graph.ts";
import { Lowering, type Callable, type Surroundings } from "../expressions/lower.ts";
import { ROW, THETA, walk, type Node } from "../expressions/node.ts";
import { parseExpression } from "../language/parse.ts";
import { errorAt } from "../language/place.ts";
import type { Definition, Place } from "../language/syntax.ts";
import { FORMULAS, type Family, type FormulaName } from "./family.ts";
import { BUILT_IN, parametersOf } from "./registry.ts";
import { statementOf, type Statement, baselineOf } from "./stated.ts";

export interface Formulas extends Partial<Record<FormulaName, Node>> {
  /** Where the first of them stands. */
  readonly at: Place;
}

/** What the `family` nodes in its formulas index. */
export const callableFrom = (family: Family): readonly Family[] => statementOf(family)?.callable ?? BUILT_IN;

/** The names of a call's arguments after its two ends. */
export const argumentsOf = (family: Family): string[] => [
  statementOf(family)?.declaration.location ?? "eta",
  ...parametersOf(family).map(({ name }) => name),
];

/** `cumulative` gives the call to the caller's baseline. */
function functionsOf(caller: Family, cumulative?: Callable["build"]): Surroundings["functions"] {
  const families = callableFrom(caller);
  const find = (name: string): Callable | undefined => {
    if (cumulative && name === baselineOf(caller)) return { arity: 1, usage: `${name}(y)`, build: cumulative };
    const index = families.findIndex((family) => family.name === name && family !== caller);
    if (index < 0) return undefined;
    const names = ["lo", "hi", ...argumentsOf(families[index])];
    const usage = `${name}(${names.join(", ")})`;
    const build: Callable["build"] = (graph, args, { at }) => {
      const baseline = baselineOf(families[index]);
      if (baseline)
        throw errorAt(
          at,
          `${name} is over the baseline ${baseline}, and no other family can call it. Write this formula with ${baseline}(y) itself.`,
        );
      return graph.family(index, args);
    };
    return { arity: names.length, usage, build };
  };
  return { names: families.map(({ name }) => name), find };
}

function ofStatement(graph: Graph, family: Family, statement: Statement, formals: readonly Node[]): Formulas {
  const { name, value, kind, body, at } = statement.declaration;
  const names = [value, ...argumentsOf(family)];
  const unknown: Surroundings["unknown"] = (stray, place) =>
    errorAt(
      place,
      `the family ${name} uses "${stray}", which is not among its arguments (${names.join(", ")}). ` +
        `A family cannot see the model's columns, parameters or latents: make it an argument, and pass it in the call.`,
    );
  const { definitions, indexed, baseline } = statement;
  // Over a baseline, the first formal stands for H(y), and y itself must not remain.
  const time = baseline === undefined ? formals[0] : graph.formal(formals[0].uses);
  const cumulative: Callable["build"] = (_, [argument], call) => {
    if (argument === time) return formals[0];
    throw errorAt(call.at, `a baseline takes the family's own value. Write ${baseline}(${value}).`);
  };
  const lowering = new Lowering(graph, {
    leaves: new Map(),
    definitions,
    indexed,
    functions: functionsOf(family, cumulative),
    unknown,
  });
  const formula = lowering.lower(body, new Map(names.map((each, k) => [each, k === 0 ? time : formals[k]])));
  if (
    baseline !== undefined &&
    (kind === "hazard" || !statement.declaration.isPositive || walk([formula]).includes(time))
  )
    throw errorAt(
      at,
      `${name} is over the baseline ${baseline}, a step function, so it cannot have a smooth part too. ` +
        `Declare "${value} > 0", give its survival, cdf or cumhazard, and use ${value} only in ${baseline}(${value}).`,
    );
  return { [kind]: formula, at };
}

function ofRecord(graph: Graph, family: Family, formals: readonly Node[]): Formulas {
  const definitions = Object.entries(family.let ?? {}).map(([name, text]): Definition => {
    const body = parseExpression(text, `${family.name}.let.${name}`);
    return { name, body, at: body.at };
  });
  const leaves = new Map(["y", ...argumentsOf(family)].map((name, k) => [name, formals[k]]));
  const lowering = new Lowering(graph, { leaves, definitions, functions: functionsOf(family) });
  const given = FORMULAS.flatMap((field) => {
    const text = family[field];
    return text === undefined ? [] : [{ field, body: parseExpression(text, `${family.name}.${field}`) }];
  });
  return { ...Object.fromEntries(given.map(({ field, body }) => [field, lowering.lower(body)])), at: given[0].body.at };
}

/** `formals` stand for the value, the location and the further parameters. */
export function formulasOf(graph: Graph, family: Family, formals: readonly Node[]): Formulas {
  const statement = statementOf(family);
  return statement ? ofStatement(graph, family, statement, formals) : ofRecord(graph, family, formals);
}

/** Reads a family that nothing may call, so that its mistakes are found too. */
export function checkFormulas(family: Family): void {
  const graph = new Graph();
  formulasOf(
    graph,
    family,
    Array.from({ length: 2 + family.parameters.length }, () => graph.formal(THETA | ROW)),
  );
}

/** Whether a family over a baseline is that of proportional hazards or of proportional odds, however it is named. */
export function proportionalIn(family: Family): "hazards" | "odds" | undefined {
  if (baselineOf(family) === undefined || family.parameters.length > 0) return undefined;
  const graph = new Graph();
  const [cumulative, eta] = [graph.formal(THETA), graph.formal(THETA)];
  const { cumhazard, survival } = formulasOf(graph, family, [cumulative, eta]);
  const product = graph.mul(cumulative, graph.apply("exp", eta));
  if (cumhazard === product || survival === graph.apply("exp", graph.apply("neg", product))) return "hazards";
  return survival === graph.div(graph.one, graph.add(graph.one, product)) ? "odds" : undefined;
}
