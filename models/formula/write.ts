/** Writes the model text of a formula. That text is the whole model: fitting it gives the same result. */
import { InputError } from "../../src/base/errors.ts";
import type { Table } from "../../src/data/table.ts";
import type { Family } from "../../src/families/family.ts";
import { BUILT_IN, parametersOf } from "../../src/families/registry.ts";
import { parseModel } from "../../src/language/parse.ts";
import { print, quoteName, quoteText } from "../../src/language/print.ts";
import type { Expression, IntervalExpression, ParameterDeclaration, Model } from "../../src/language/syntax.ts";
import type { Design } from "../../src/result/result.ts";
import { additionalStatements } from "./additions.ts";
import { call, chain, named, number } from "./expression.ts";
import { withIntervalColumns } from "./interval-columns.ts";
import { planOf, type FormulaPlan } from "./plan.ts";
import { isSmooth, namesInTerm, type Predictor } from "./predictor.ts";
import { ratiosOf } from "./ratios.ts";
import { requestOf, type FormulaOptions, type Request } from "./request.ts";
import type { KnotCounts } from "./splines/spline.ts";

const WIDTH = 100;
export const LOG_SIGMA = "log(sigma):";

/** A model, and what its writer has to add to the result. */
export interface Written {
  readonly model: Model;
  readonly design?: Design;
  /** They replace the engine's warning of rows with weight 0. */
  readonly warnings?: readonly string[];
}

/** Joins pieces, going on to a new line where one grows long. */
function wrapped(head: string, pieces: readonly string[], joint: string): string {
  const lines = [head + pieces[0]];
  for (const piece of pieces.slice(1)) {
    const line = `${lines.pop()}${joint}`;
    lines.push(...(line.length + piece.length < WIDTH ? [`${line} ${piece}`] : [line, `  ${piece}`]));
  }
  return lines.join("\n");
}

const oneLine = (text: string): string => text.trim().replace(/\s+/g, " ");
const labelsOf = (predictor: Predictor | undefined, prefix = ""): string[] =>
  predictor?.terms.flatMap(({ columns }) => columns.map(({ label }) => prefix + label)) ?? [];

class Writer {
  readonly declarations: string[] = [];
  readonly definitions: string[] = [];
  /** Each parameter's name in the text, by its name in the result. */
  readonly parameters = new Map<string, Expression>();
  private readonly taken: Set<string>;
  /** The name of each basis, by its arguments other than the index. */
  private readonly bases = new Map<string, string>();

  /** A declared name would hide a column or a coefficient's name, so those are `taken`. */
  constructor(taken: Iterable<string>) {
    this.taken = new Set(taken);
  }

  define(wanted: string, terms: readonly Expression[]): Expression {
    const name = this.fresh(wanted);
    const pieces = terms.map((term, k) =>
      k > 0 || terms.length > 1 ? print(chain("+", [number(0), term])).slice("0 + ".length) : print(term),
    );
    this.definitions.push(wrapped(`let ${name} = `, pieces.length > 0 ? pieces : ["0"], " +"));
    return named(name);
  }

  /** Declares the coefficients, and gives the terms of their sum. */
  linear({ terms, offsets }: Predictor, letter: string, prefix = ""): Expression[] {
    const design = terms.flatMap(({ columns }) => columns);
    const first = design[0]?.parts.length === 0 ? 0 : 1;
    const names = design.map(({ label }, k) => this.declare(letter + (first + k), prefix + label));
    if (design.length > 0)
      this.declarations.push(
        wrapped(
          "var ",
          design.map(({ label }, k) => `${names[k]} as ${quoteText(prefix + label)}`),
          ",",
        ),
      );
    return [
      ...design.map(({ parts }, k) => chain("*", [named(names[k]), ...parts.map((part) => this.shortened(part))])),
      ...offsets,
    ];
  }

  shape({ name: label, lower, upper, strictLower, strictUpper, start }: ParameterDeclaration): Expression {
    const name = this.declare(label, label);
    const words = [
      quoteName(name),
      ...(lower > -Infinity ? [strictLower ? ">" : ">=", lower] : []),
      ...(upper < Infinity ? [strictUpper ? "<" : "<=", upper] : []),
      ...(start === undefined ? [] : [":=", start]),
      ...(name === label ? [] : ["as", quoteText(label)]),
    ];
    this.declarations.push(`var ${words.join(" ")}`);
    return named(name);
  }

  /** A call to the family, with its ends named if they are long. */
  probability(
    family: Family,
    { lower, upper }: IntervalExpression,
    names: readonly string[],
    parameters: readonly Expression[],
  ): string {
    const isLong = print(lower).length + print(upper).length > WIDTH / 2;
    const ends = [lower, upper].map((end, k) => (isLong ? this.define(names[k], [end]) : end));
    return print(call(family.name, ...ends, ...parameters));
  }

  /** A basis lists its knots once, in a function of the index. */
  private shortened(part: Expression): Expression {
    if (part.kind !== "call" || part.name !== "bspline") return part;
    const [x, index, ...rest] = part.args;
    const key = [x, ...rest].map(print).join();
    if (!this.bases.has(key)) {
      const [name, formal] = [this.fresh(`basis${this.bases.size + 1}`), this.unused("j")];
      this.definitions.push(
        `${wrapped(`let ${name}(${formal}) = bspline(`, [x, named(formal), ...rest].map(print), ",")})`,
      );
      this.bases.set(key, name);
    }
    return call(this.bases.get(key) as string, index);
  }

  private declare(wanted: string, label: string): string {
    if (this.parameters.has(label))
      throw new InputError(
        `formula: two coefficients would be named "${label}". Rename a column, or write it inside I().`,
      );
    const name = this.fresh(wanted);
    this.parameters.set(label, named(name));
    return name;
  }

  private unused(wanted: string): string {
    return this.taken.has(wanted) ? this.unused(`${wanted}_`) : wanted;
  }

  private fresh(wanted: string): string {
    const name = this.unused(wanted);
    this.taken.add(name);
    return name;
  }
}

function latentStatement(latent: Request["latents"][number]): string {
  const { name, lower, upper, openLower, openUpper, column, floor, on } = latent;
  const interval =
    column === undefined
      ? `${openLower ? "(" : "["}${print(lower)}, ${print(upper)}${openUpper ? ")" : "]"}`
      : quoteName(column) + (floor ? ` ${floor.isOpen ? ">" : ">="} ${floor.value}` : "");
  return `latent ${quoteName(name)} in ${interval}${on === undefined ? "" : ` on ${oneLine(on.replace(/#.*/g, ""))}`}`;
}

/** A covariate that also moves the scale has no one time ratio, and nor has a smooth term. */
function ratioStatements(
  writer: Writer,
  family: Family,
  { location, scale }: FormulaPlan,
  sigma: Expression | undefined,
): string[] {
  if (!BUILT_IN.includes(family)) return [];
  const inScale = scale?.terms.flatMap(namesInTerm) ?? [];
  const slopes = location.terms
    .filter((term) => term.isSlope && !isSmooth(term) && !namesInTerm(term).some((name) => inScale.includes(name)))
    .flatMap(({ columns }) =>
      columns.map(({ label }) => ({ label, slope: writer.parameters.get(label) as Expression })),
    );
  const varies = inScale.length > 0 || (scale?.offsets.length ?? 0) > 0;
  return ratiosOf(family.name, slopes, varies ? "varies" : sigma).map(
    ([name, body]) => `report ${quoteName(name)} = ${print(body)}`,
  );
}

function designOf(formula: string, request: Request, { location, scale }: FormulaPlan): Design {
  const { family } = request;
  const fixed = new Map(
    typeof request.scale === "number" ? [["sigma", request.scale], ...request.fixed] : request.fixed,
  );
  const variables = [...location.terms, ...(scale?.terms ?? [])].flatMap((term) => term.variables);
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
    terms: location.terms.map((term) => ({
      name: term.name,
      coefficients: term.columns.map(({ label }) => label),
      variables: namesInTerm(term),
    })),
    ...(splines.size > 0 && { splines: [...splines.values()] }),
    ...(fixed.size > 0 && { fixed: Object.fromEntries(fixed) }),
  };
}

export function writeModel(
  table: Table,
  options: FormulaOptions,
  ownFamilies: readonly Family[] | undefined,
  counts: KnotCounts = new Map(),
): Written & { readonly plan: FormulaPlan } {
  const ofColumns = withIntervalColumns(table, options);
  const request = requestOf(ofColumns.declared, ownFamilies);
  const { family, latents } = request;
  const plan = planOf(table, request, options, counts);
  const latentNames = latents.map(({ name }) => name);
  const writer = new Writer([...table.names, ...latentNames, ...labelsOf(plan.location)]);

  const eta = writer.define("eta", writer.linear(plan.location, "b"));
  const declared = parametersOf(family);
  const further = declared.map((parameter) => {
    const fixed = request.fixed.get(parameter.name);
    if (fixed !== undefined) return writer.define(parameter.name, [number(fixed)]);
    if (parameter.name !== "sigma" || request.scale === undefined) return writer.shape(parameter);
    if (!plan.scale) return number(request.scale as number);
    return writer.define("sigma", [call("exp", writer.define("log_sigma", writer.linear(plan.scale, "s", LOG_SIGMA)))]);
  });
  const statements = [
    `likelihood ${writer.probability(family, plan.response, ["lower", "upper"], [eta, ...further])}`,
    ...(plan.window
      ? [`given ${writer.probability(family, plan.window, ["opens", "closes"], [eta, ...further])}`]
      : []),
    ...(plan.weight ? [`weight ${print(plan.weight)}`] : []),
  ];
  const sigma = further[declared.findIndex(({ name }) => name === "sigma")];
  const formula = oneLine(options.formula);
  const sections = [
    [`# ${formula}`, ...writer.declarations, ...latents.map(latentStatement)],
    [...writer.definitions, ...statements],
    [
      ...ratioStatements(writer, family, plan, sigma),
      ...additionalStatements(options, [...writer.parameters.keys()], latentNames),
    ],
  ];
  const text = `${sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join("\n"))
    .join("\n\n")}\n`;
  return {
    model: parseModel(text, "the formula's model"),
    design: designOf(formula, request, plan),
    plan,
    warnings: [...ofColumns.warnings, ...plan.warnings],
  };
}
