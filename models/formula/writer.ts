/** Collects the declarations and definitions of a model's text, under names that hide nothing. */
import { InputError } from "../../src/base/errors.ts";
import type { Family } from "../../src/families/family.ts";
import { print, quoteName, quoteText } from "../../src/language/print.ts";
import type {
  Expression,
  IntervalExpression,
  LevelsDeclaration,
  ParameterDeclaration,
} from "../../src/language/syntax.ts";
import { call, chain, literal, named, number } from "./grammar/expression.ts";
import type { Predictor } from "./design/predictor.ts";
import { shifted } from "./laws/tilt.ts";

const WIDTH = 100;

/** Joins pieces, going on to a new line where one grows long. */
function wrapped(head: string, pieces: readonly string[], joint: string): string {
  const lines = [head + pieces[0]];
  for (const piece of pieces.slice(1)) {
    const line = `${lines.pop()}${joint}`;
    lines.push(...(line.length + piece.length < WIDTH ? [`${line} ${piece}`] : [line, `  ${piece}`]));
  }
  return lines.join("\n");
}

export function levelsStatement({ expression, levels }: LevelsDeclaration): string {
  return `${wrapped(
    `levels ${print(expression)} in {`,
    levels.map((level) => print(literal(level))),
    ",",
  )}}`;
}

export class Writer {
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
    this.definitions.push(wrapped(`let ${quoteName(name)} = `, pieces.length > 0 ? pieces : ["0"], " +"));
    return named(name);
  }

  /** Declares the coefficients, and gives the terms of their sum. `centres` has one for each column, then each offset. */
  linear({ terms, offsets }: Predictor, letter: string, prefix = "", centres: readonly number[] = []): Expression[] {
    const design = terms.flatMap(({ columns }) => columns);
    const first = design[0]?.parts.length === 0 ? 0 : 1;
    const names = design.map(({ label }, k) => this.declare(letter + (first + k), prefix + label));
    if (design.length > 0)
      this.declarations.push(
        wrapped(
          "var ",
          design.map(({ label }, k) => `${quoteName(names[k])} as ${quoteText(prefix + label)}`),
          ",",
        ),
      );
    return [
      ...design.map(({ parts }, k) => {
        const factors = parts.map((part) => this.shortened(part));
        return chain("*", [named(names[k]), ...(centres[k] ? [shifted(chain("*", factors), centres[k])] : factors)]);
      }),
      ...offsets.map((offset, k) => shifted(offset, centres[design.length + k] ?? 0)),
    ];
  }

  shape(parameter: ParameterDeclaration, stem = "", prefix = ""): Expression {
    const { lower, upper, strictLower, strictUpper, start } = parameter;
    const label = prefix + parameter.name;
    const name = this.declare(stem + parameter.name, label);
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

  /** Declares a name that `fresh` has given, within closed bounds. */
  bounded(name: string, label: string, { lower, upper }: Pick<ParameterDeclaration, "lower" | "upper">): void {
    this.label(name, label);
    const bounds = `${lower > -Infinity ? ` >= ${lower}` : ""}${upper < Infinity ? ` <= ${upper}` : ""}`;
    this.declarations.push(`var ${quoteName(name)}${bounds} as ${quoteText(label)}`);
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
    return this.label(this.fresh(wanted), label);
  }

  private label(name: string, label: string): string {
    if (this.parameters.has(label))
      throw new InputError(
        `formula: two coefficients would be named "${label}". Rename a column, or write it inside I().`,
      );
    this.parameters.set(label, named(name));
    return name;
  }

  private unused(wanted: string): string {
    return this.taken.has(wanted) ? this.unused(`${wanted}_`) : wanted;
  }

  fresh(wanted: string): string {
    const name = this.unused(wanted);
    this.taken.add(name);
    return name;
  }
}
