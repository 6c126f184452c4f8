/** Writes the model text of a formula. That text is the whole model: fitting it gives the same result. */
import { InputError } from "../../src/base/errors.ts";
import { oneLine } from "../../src/base/wording.ts";
import type { Table } from "../../src/data/table.ts";
import type { Family } from "../../src/families/family.ts";
import { BUILT_IN, parametersOf } from "../../src/families/registry.ts";
import { parseModel } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { print, quoteName } from "../../src/language/print.ts";
import type { Expression, Model } from "../../src/language/syntax.ts";
import type { Design, Subset } from "../../src/result/result.ts";
import { additionalStatements } from "./additions.ts";
import { number } from "./grammar/expression.ts";
import { withIntervalColumns } from "./response/interval-columns.ts";
import { lawClause } from "./laws/clause.ts";
import { planOf, type FormulaPlan } from "./plan.ts";
import { INTERCEPT, isSmooth, namesInTerm, type Predictor, type PredictorTerm } from "./design/predictor.ts";
import { labelsOfBlock, writeEffects, type Pilot } from "./random-effects.ts";
import { ratiosOf } from "./families/ratios.ts";
import { requestOf, type FormulaOptions, type Request } from "./request.ts";
import { isRoyston, roystonStatements } from "./families/royston.ts";
import { baselineStatements } from "./families/semiparametric.ts";
import type { KnotCounts } from "./splines/spline.ts";
import { Writer } from "./writer.ts";

/** A model, and what its writer has to add to the result. */
export interface Written {
  readonly model: Model;
  readonly design?: Design;
  readonly pilot?: Pilot;
  /** They replace the engine's warning of rows with weight 0. */
  readonly warnings?: readonly string[];
  /** Warnings that replace none. */
  readonly notes?: readonly string[];
  readonly subset?: Subset;
}

export interface WrittenFormula extends Written {
  readonly plan: FormulaPlan;
  /** The model less some of the location's terms, on the same rows, knots and supports. There is none if a constraint uses them. */
  without(terms: readonly PredictorTerm[]): Written | undefined;
}

const labelsOf = (predictor: Predictor | undefined, prefix = ""): string[] =>
  predictor?.terms.flatMap(({ columns }) => columns.map(({ label }) => prefix + label)) ?? [];

function latentStatement(latent: Request["latents"][number]): string {
  const { name, lower, upper, openLower, openUpper, column, floor, on } = latent;
  const interval =
    column === undefined
      ? `${openLower ? "(" : "["}${print(lower)}, ${print(upper)}${openUpper ? ")" : "]"}`
      : quoteName(column) + (floor ? ` ${floor.isOpen ? ">" : ">="} ${floor.value}` : "");
  return `latent ${quoteName(name)} in ${interval}${on === undefined ? "" : ` on ${oneLine(on.replace(/#.*/g, ""))}`}`;
}

/** A covariate that also moves a scale or a shape has no one time ratio, and nor has a smooth term. */
function ratioStatements(
  writer: Writer,
  family: Family,
  { location, varied, baseline }: FormulaPlan,
  sigma: Expression | undefined,
): string[] {
  if (!BUILT_IN.includes(family) && !isRoyston(family) && !baseline) return [];
  const inScale = varied.flatMap(({ predictor }) => predictor.terms.flatMap(namesInTerm));
  const slopes = location.terms
    .filter((term) => term.isSlope && !isSmooth(term) && !namesInTerm(term).some((name) => inScale.includes(name)))
    .flatMap(({ columns }) =>
      columns.map(({ label }) => ({ label, slope: writer.parameters.get(label) as Expression })),
    );
  const varies = inScale.length > 0 || varied.some(({ predictor }) => predictor.offsets.length > 0);
  return ratiosOf(family.name, slopes, varies ? "varies" : sigma).map(
    ([name, body]) => `report ${quoteName(name)} = ${print(body)}`,
  );
}

/** A factor has a baseline where some term has no column for its first level. */
function baselinesOf(terms: readonly PredictorTerm[]): NonNullable<Design["baselines"]> {
  const all = terms.flatMap(({ variables, columns }) =>
    variables
      .filter(({ levels }, k) => levels && columns.length > 0 && columns.every(({ picks }) => picks?.[k] !== 0))
      .map(({ typed, columns: [first] }) => ({ factor: typed, level: first.label.slice(typed.length) })),
  );
  return [...new Map(all.map((baseline) => [baseline.factor, baseline])).values()];
}

function designOf(
  formula: string,
  request: Request,
  { location, baseline, random, varied, laws, knots }: FormulaPlan,
): Design {
  const { family } = request;
  const fixed = new Map(
    typeof request.scale === "number" ? [["sigma", request.scale], ...request.fixed] : request.fixed,
  );
  const terms = [location, ...[...varied, ...laws].map(({ predictor }) => predictor), random].flatMap(
    (predictor) => predictor?.terms ?? [],
  );
  const variables = terms.flatMap((term) => term.variables);
  const baselines = baselinesOf(terms);
  const centres = baseline?.centres ?? [];
  const factors = new Map(
    variables.flatMap(({ expression, levels }) => (levels ? [[print(expression), levels] as const] : [])),
  );
  const splines = new Map(
    variables.flatMap(({ typed, expression, spline }) =>
      spline ? [[typed, { name: typed, expression: print(expression), ...spline.basis }] as const] : [],
    ),
  );
  return {
    formula,
    family: family.name,
    factors: [...factors].map(([expression, levels]) => ({ expression, levels })),
    ...(baselines.length > 0 && { baselines }),
    terms: location.terms.map((term) => ({
      name: term.name,
      coefficients: term.columns.map(({ label }) => label),
      variables: namesInTerm(term),
    })),
    ...(laws.length > 0 && { laws: laws.map(({ left, right }) => oneLine(`${left.typed} ~ ${right.typed}`)) }),
    ...(splines.size > 0 && { splines: [...splines.values()] }),
    ...(knots && { knots }),
    ...(centres.length > 0 && { centres }),
    ...(fixed.size > 0 && { fixed: Object.fromEntries(fixed) }),
  };
}

function modelOf(table: Table, options: FormulaOptions, request: Request, plan: FormulaPlan, isPilot = false): Model {
  const { family, latents } = request;
  const latentNames = latents.map(({ name }) => name);
  const constants = request.stated?.definitions.filter(({ formals }) => !formals) ?? [];
  const hiding = constants.find(({ name }) => table.column(name) || latentNames.includes(name));
  if (hiding) throw errorAt(hiding.at, `"${hiding.name}" would hide the variable of that name in the data. Rename it.`);
  const taken = [...table.names, ...latentNames, ...constants.map(({ name }) => name)];
  const writer = new Writer([...taken, ...labelsOf(plan.location)]);

  const baseline = plan.baseline && baselineStatements(writer, family, plan.baseline);
  const effects = writeEffects(writer, plan.random, isPilot);
  const eta = writer.define("eta", [...writer.linear(plan.location, "b"), ...effects.flatMap(({ terms }) => terms)]);
  const declared = parametersOf(family);
  const further = declared.map((parameter) => {
    const fixed = request.fixed.get(parameter.name);
    if (fixed !== undefined) return writer.define(parameter.name, [number(fixed)]);
    if (parameter.name === "sigma" && request.scale !== undefined) return number(request.scale);
    const varied = plan.varied.find(({ name }) => name === parameter.name);
    if (!varied) return writer.shape(parameter);
    const letter = parameter.name === "sigma" ? "s" : `${parameter.name}_`;
    const linear = writer.define(varied.linear, writer.linear(varied.predictor, letter, varied.prefix));
    return varied.linear === parameter.name ? linear : writer.define(parameter.name, [varied.inverse(linear)]);
  });
  for (const block of effects) block.declare();
  const clauses = new Map(plan.laws.map((law) => [law.name, lawClause(writer, law)]));
  const statements = [
    `likelihood ${writer.probability(family, plan.response, ["lower", "upper"], [eta, ...further])}` +
      (plan.atRisk ? ` / ${writer.probability(family, plan.atRisk, ["opens", "closes"], [eta, ...further])}` : ""),
    ...(plan.window
      ? [`given ${writer.probability(family, plan.window, ["opens", "closes"], [eta, ...further])}`]
      : []),
    ...(plan.weight ? [`weight ${print(plan.weight)}`] : []),
  ];
  const sigma = further[declared.findIndex(({ name }) => name === "sigma")];
  const sections = [
    [
      `# ${oneLine(options.formula)}`,
      ...(request.stated ? [request.stated.text] : []),
      ...(isRoyston(family) && plan.knots ? roystonStatements(writer, family, plan.knots) : []),
      ...(baseline?.head ?? []),
      ...writer.declarations,
      ...plan.latents.map((latent) => latentStatement(latent) + (clauses.get(latent.name) ?? "")),
      ...effects.flatMap((block) => block.latents),
    ],
    [...writer.definitions, ...statements],
    [
      ...ratioStatements(writer, family, plan, sigma),
      ...effects.flatMap(({ reports }) => reports),
      ...additionalStatements(options, [...writer.parameters.keys()], latentNames),
    ],
    baseline?.levels ?? [],
  ];
  const text = `${sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n")}\n`;
  return parseModel(text, "the formula's model");
}

/** There is none unless some effects are correlated. The user's constraints are on the model's own parameters. */
function pilotOf(table: Table, { formula }: FormulaOptions, request: Request, plan: FormulaPlan): Pilot | undefined {
  const block = plan.random?.blocks.find(({ columns }) => columns.length > 1);
  if (!plan.random || !block) return undefined;
  const model = modelOf(table, { formula }, request, plan, true);
  const [label] = labelsOfBlock(plan.random.group, block);
  const first = model.parameters.findIndex((parameter) => parameter.label === label);
  return { text: model.text, first, whitening: block.whitening, distinctness: block.distinctness };
}

export function writeModel(
  table: Table,
  options: FormulaOptions,
  ownFamilies: readonly Family[] | undefined,
  counts: KnotCounts = new Map(),
): WrittenFormula {
  const ofColumns = withIntervalColumns(table, options);
  const request = requestOf(ofColumns.declared, ownFamilies);
  const plan = planOf(table, request, options, counts);
  return {
    model: modelOf(table, options, request, plan),
    pilot: pilotOf(table, options, request, plan),
    design: designOf(oneLine(options.formula), request, plan),
    plan,
    subset: plan.subset,
    warnings: [...ofColumns.warnings, ...plan.warnings],
    without(terms) {
      // Levels that stand in for the intercept leave it behind.
      const kept = plan.location.terms.flatMap((term) =>
        !terms.includes(term) ? term : term.isSlope ? [] : INTERCEPT,
      );
      const smaller = { ...plan, location: { ...plan.location, terms: kept } };
      try {
        const model = modelOf(table, { ...options, report: undefined }, request, smaller);
        return { model, pilot: pilotOf(table, options, request, smaller) };
      } catch (error) {
        if (error instanceof InputError && options.subjectTo !== undefined) return undefined;
        throw error;
      }
    },
  };
}
