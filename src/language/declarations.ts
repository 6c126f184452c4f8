/** Reads the parts of single statements. What concerns the model as a whole is checked in parse.ts. */
import { readCompound, readLoops } from "./compound.ts";
import { checkedConstant, plainConstant, type Role } from "./constant.ts";
import type { Cursor } from "./cursor.ts";
import { readExpression, readValues, type Values } from "./expression.ts";
import { readInterval } from "./interval.ts";
import { COMPARISONS } from "./mathjs-text.ts";
import { errorAt } from "./place.ts";
import { isWithinBounds, withStartInBounds } from "./start.ts";
import { readSupport } from "./support.ts";
import type {
  ConstraintDeclaration,
  Definition,
  LatentDeclaration,
  Loop,
  ParameterDeclaration,
  Place,
  ReportDeclaration,
  Expression,
} from "./syntax.ts";

type Draft = { -readonly [Key in keyof ParameterDeclaration]: ParameterDeclaration[Key] };

const UNBOUNDED = { lower: -Infinity, upper: Infinity, strictLower: false, strictUpper: false };
const VAR_FORM = 'Write parameters as in "var a, b > 0, p >= 0 <= 1 := 0.5".';
const SIMPLEX_FORM =
  'Write a simplex as "simplex p, q, r". Its members take no start, and are bounded by "subject to".';

/** What each operator after a parameter's name sets. */
const ATTRIBUTES = new Map([
  [">", "lower bound"],
  [">=", "lower bound"],
  ["<", "upper bound"],
  ["<=", "upper bound"],
  [":=", "start"],
  ["as", "label"],
]);

function readLabel(cursor: Cursor): string {
  const { kind, value } = cursor.peek();
  if ((kind !== "text" && kind !== "name") || value === "") {
    throw cursor.expected("a name for the result", 'Write it in quotes: var b as "log(dose)".');
  }
  return cursor.next().value;
}

/** A bound, a start, or after `as` a label. */
export interface Attribute {
  readonly operator: string;
  readonly value: Values | string;
  readonly typed: string;
  readonly at: Place;
}

export function readAttributes(cursor: Cursor, name: string, isSimplex: boolean): Attribute[] {
  const attributes: Attribute[] = [];
  const seen = new Set<string>();
  for (let kind; (kind = ATTRIBUTES.get(cursor.peek().typed)) && (!isSimplex || cursor.sees("as")); seen.add(kind)) {
    if (seen.has(kind)) throw errorAt(cursor.peek().at, `"${name}" has a second ${kind}. Keep one.`);
    const operator = cursor.next().typed;
    const [{ position }, { at }] = [cursor, cursor.peek()];
    const value = operator === "as" ? readLabel(cursor) : readValues(cursor);
    attributes.push({ operator, value, typed: cursor.typedSince(position), at });
  }
  if (!isSimplex && cursor.sees("=", "==")) {
    throw errorAt(cursor.peek().at, `give "${name}" a start with ":=", or fix its value with "let" in place of "var".`);
  }
  if (cursor.sees(",", ")", "")) return attributes;
  throw isSimplex
    ? cursor.expected('"," or "as"', SIMPLEX_FORM)
    : cursor.expected('a bound, ":=", "as" or ","', VAR_FORM);
}

function checkBounds(parameter: ParameterDeclaration): void {
  const { name, lower, upper, strictLower, strictUpper, start, at } = parameter;
  const admits = (x: number): boolean => Number.isFinite(x) && isWithinBounds(parameter, x);
  const sides = [];
  if (lower > -Infinity) sides.push(`${strictLower ? ">" : ">="} ${lower}`);
  if (upper < Infinity) sides.push(`${strictUpper ? "<" : "<="} ${upper}`);
  const bounds = sides.join(" and ").replaceAll("Infinity", "Inf");
  if (lower >= upper && !admits(lower)) {
    throw errorAt(at, `no value of "${name}" is ${bounds}. The lower bound must lie below the upper bound.`);
  }
  if (start !== undefined && !admits(start)) {
    throw errorAt(at, `"${name}" starts at ${start}, but must be ${bounds}. Move the start inside, or leave it out.`);
  }
}

export function parameterOf(
  name: string,
  at: Place,
  attributes: readonly Attribute[],
  isSimplex: boolean,
  constant: (value: Expression, role: Role, attribute: Attribute) => number,
): ParameterDeclaration {
  const parameter: Draft = { name, label: name, ...UNBOUNDED, ...(isSimplex && { lower: 0, upper: 1 }), at };
  for (const attribute of attributes) {
    const { operator, value } = attribute;
    if (typeof value === "string") parameter.label = value;
    else if (!("kind" in value))
      throw errorAt(value.at, `"${name}" has no index, so it takes one value and not a list.`);
    else if (operator === ":=") parameter.start = constant(value, "start", attribute);
    else if (operator.startsWith(">")) {
      parameter.lower = constant(value, "bound", attribute);
      parameter.strictLower = operator === ">" && parameter.lower > -Infinity;
    } else {
      parameter.upper = constant(value, "bound", attribute);
      parameter.strictUpper = operator === "<" && parameter.upper < Infinity;
    }
  }
  const moved = withStartInBounds(parameter);
  checkBounds(moved);
  return moved;
}

export function readParameter(cursor: Cursor, isSimplex = false): ParameterDeclaration {
  const { value: name, at } = cursor.expectName(isSimplex ? SIMPLEX_FORM : VAR_FORM);
  return parameterOf(name, at, readAttributes(cursor, name, isSimplex), isSimplex, (value, role, attribute) =>
    checkedConstant(plainConstant(cursor, value, role), role, attribute.at, attribute.typed),
  );
}

export function readLatent(cursor: Cursor): LatentDeclaration {
  const form = 'Write a latent as "latent z in [lo, hi]".';
  const { value: name, at } = cursor.expectName(form);
  const isWhole = cursor.sees("~", "on");
  if (!isWhole) cursor.expect(["in"], form);
  cursor.nextWords = ["tilt", "per"];
  const end = (value: number): Expression => ({ kind: "number", value, at });
  const interval = isWhole
    ? { lower: end(-Infinity), upper: end(Infinity), openLower: true, openUpper: true }
    : readInterval(cursor);
  const stated = cursor.accept("on") && readSupport(cursor);
  const tilt = cursor.accept("tilt") && readExpression(cursor);
  cursor.nextWords = [];
  const law = cursor.accept("~") && readLaw(cursor);
  if (law && (stated || tilt || cursor.sees("on"))) {
    const other = tilt ? "a tilt" : "a support";
    throw errorAt(
      law.at,
      `${name} has both ${other} and a family. ${other === "a tilt" ? "A tilt" : "A support"} is for free masses, and a family takes their place. Keep one.`,
    );
  }
  if (tilt && cursor.sees("on"))
    throw errorAt(cursor.peek().at, `the support comes before the tilt, as in "on 1:6 tilt g * age * ${name}".`);
  const column = cursor.accept("per") && cursor.expectName(`Name the column of clusters, as in "per patient".`);
  if (column && !cursor.sees("")) throw cursor.expected("the end of the line", '"per" comes last, with one column.');
  const per = column && { per: { name: column.value, at: column.at } };
  return {
    name,
    ...interval,
    support: stated ?? { kind: "default" },
    ...(tilt && { tilt }),
    ...(law && { law }),
    ...per,
    at,
  };
}

function readLaw(cursor: Cursor): LatentDeclaration["law"] {
  const form = 'Write a law as "~ lognormal(a + b * age, s)" or "~ uniform()".';
  const { value: family, at } = cursor.expectName(form);
  const args: Expression[] = [];
  cursor.expect(["("], form);
  if (!cursor.sees(")"))
    do args.push(readExpression(cursor));
    while (cursor.accept(","));
  cursor.expect([")"], form);
  if (cursor.sees("tilt"))
    throw errorAt(cursor.peek().at, `a tilt is for free masses. Put the covariates in the arguments of ${family}.`);
  return { family, args, at };
}

function readFormals(cursor: Cursor, form: string): string[] {
  const formals = new Set<string>();
  if (cursor.accept(")")) return [];
  do {
    const { value, at } = cursor.expectName(form);
    if (formals.has(value)) throw errorAt(at, `the function has two arguments named "${value}". Rename one.`);
    formals.add(value);
  } while (cursor.accept(","));
  cursor.expect([")"], form);
  return [...formals];
}

export function readDefinition(cursor: Cursor): Definition {
  const form = 'Write "let w = …", or for a function "let f(a, b) = …".';
  const { value: name, at } = cursor.expectName(form);
  const formals = cursor.accept("(") && readFormals(cursor, form);
  cursor.expect(["="], form);
  return { name, ...(formals && { formals }), body: readExpression(cursor), at };
}

/** With loops, it stands for a report for each of their values. */
export interface StatedReport extends ReportDeclaration {
  readonly indices: readonly Expression[];
  readonly loops: readonly Loop[];
}

export function readReport(cursor: Cursor): StatedReport {
  const form = 'Write "report name = …", with backticks round a name such as `ratio(x)`.';
  const first = cursor.expectName(form);
  const { value: name, at } = first;
  if (name === "") throw errorAt(at, `the report's name is empty. ${form}`);
  const head = cursor.sees("[") ? readCompound(cursor, first, readExpression) : undefined;
  cursor.expect(["="], form);
  const [body, loops] = [readExpression(cursor), readLoops(cursor, readExpression)];
  if (!head && loops.length > 0)
    throw errorAt(
      at,
      `each report needs a name of its own. Write "${name}[${loops.map(({ variable }) => variable).join(", ")}]".`,
    );
  return { name, indices: head?.kind === "index" ? head.indices : [], body, loops, at };
}

/** One comparison, or two that share their middle, for each value of the loops. */
export interface StatedConstraint {
  readonly comparisons: readonly Omit<ConstraintDeclaration, "at">[];
  readonly loops: readonly Loop[];
  readonly at: Place;
}

/** What follows `subject to`. */
export function readConstraint(cursor: Cursor): StatedConstraint {
  const { position } = cursor;
  const { at } = cursor.peek();
  const left = readExpression(cursor, "arithmetic");
  const advice = (): string =>
    cursor.sees("<", ">")
      ? "A constraint cannot be strict, as the optimum may lie on it."
      : "A constraint compares two sides; put brackets round a side that has a condition.";
  const relation = cursor.expect(["<=", ">=", "=="], advice()).typed as ConstraintDeclaration["relation"];
  const middle = cursor.position;
  const right = readExpression(cursor, "arithmetic");
  const comparisons = [{ left, relation, right, text: cursor.typedSince(position) }];
  if (relation !== "==" && cursor.accept(relation))
    comparisons.push({
      left: right,
      relation,
      right: readExpression(cursor, "arithmetic"),
      text: cursor.typedSince(middle),
    });
  if (cursor.sees("<", ">", "or", "?")) throw cursor.expected("the end of the line", advice());
  if (cursor.sees(...COMPARISONS, "and", ",")) {
    const remedy = 'Give each other its own "subject to".';
    throw errorAt(cursor.peek().at, `a constraint has one comparison, or two as in "0 <= x + y <= 1". ${remedy}`);
  }
  return { comparisons, loops: readLoops(cursor, readExpression), at };
}
