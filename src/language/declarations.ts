/** Reads the parts of single statements. What concerns the model as a whole is checked in parse.ts. */
import { readConstant } from "./constant.ts";
import type { Cursor } from "./cursor.ts";
import { readExpression } from "./expression.ts";
import { readInterval } from "./interval.ts";
import { COMPARISONS } from "./mathjs-text.ts";
import { errorAt } from "./place.ts";
import { withStartInBounds } from "./start.ts";
import { readSupport } from "./support.ts";
import type {
  ConstraintDeclaration,
  Definition,
  LatentDeclaration,
  ParameterDeclaration,
  ReportDeclaration,
  Expression,
} from "./syntax.ts";

type Draft = { -readonly [Key in keyof ParameterDeclaration]: ParameterDeclaration[Key] };

const UNBOUNDED = { lower: -Infinity, upper: Infinity, strictLower: false, strictUpper: false };
const VAR_FORM = 'Write parameters as in "var a, b > 0, p >= 0 <= 1 := 0.5".';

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

function readAttribute(cursor: Cursor, parameter: Draft): void {
  const { typed } = cursor.next();
  if (typed === "as") parameter.label = readLabel(cursor);
  else if (typed === ":=") parameter.start = readConstant(cursor, "start");
  else if (typed.startsWith(">")) {
    parameter.lower = readConstant(cursor, "bound");
    parameter.strictLower = typed === ">" && parameter.lower > -Infinity;
  } else {
    parameter.upper = readConstant(cursor, "bound");
    parameter.strictUpper = typed === "<" && parameter.upper < Infinity;
  }
}

function checkBounds({ name, lower, upper, strictLower, strictUpper, start, at }: ParameterDeclaration): void {
  const admits = (x: number): boolean =>
    Number.isFinite(x) && (strictLower ? x > lower : x >= lower) && (strictUpper ? x < upper : x <= upper);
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

export function readParameter(cursor: Cursor): ParameterDeclaration {
  const { value: name, at } = cursor.expectName(VAR_FORM);
  const parameter: Draft = { name, label: name, ...UNBOUNDED, at };
  const seen = new Set<string>();
  for (let attribute; (attribute = ATTRIBUTES.get(cursor.peek().typed)); seen.add(attribute)) {
    if (seen.has(attribute)) throw errorAt(cursor.peek().at, `"${name}" has a second ${attribute}. Keep one.`);
    readAttribute(cursor, parameter);
  }
  if (cursor.sees("=", "==")) {
    throw errorAt(cursor.peek().at, `give "${name}" a start with ":=", or fix its value with "let" in place of "var".`);
  }
  if (!cursor.sees(",", ")", "")) throw cursor.expected('a bound, ":=", "as" or ","', VAR_FORM);
  const moved = withStartInBounds(parameter);
  checkBounds(moved);
  return moved;
}

export function readSimplexMember(cursor: Cursor): ParameterDeclaration {
  const form = 'Write a simplex as "simplex p, q, r". Its members take no start, and are bounded by "subject to".';
  const { value: name, at } = cursor.expectName(form);
  const label = cursor.accept("as") ? readLabel(cursor) : name;
  if (!cursor.sees(",", "")) throw cursor.expected('"," or "as"', form);
  return { name, label, ...UNBOUNDED, lower: 0, upper: 1, at };
}

export function readLatent(cursor: Cursor): LatentDeclaration {
  const form = 'Write a latent as "latent z in [lo, hi]".';
  const { value: name, at } = cursor.expectName(form);
  cursor.expect(["in"], form);
  cursor.nextWord = "tilt";
  const interval = readInterval(cursor);
  const stated = cursor.accept("on") && readSupport(cursor);
  const tilt = cursor.accept("tilt") && readExpression(cursor);
  cursor.nextWord = undefined;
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
  return { name, ...interval, support: stated ?? { kind: "default" }, ...(tilt && { tilt }), ...(law && { law }), at };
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

export function readReport(cursor: Cursor): ReportDeclaration {
  const form = 'Write "report name = …", with backticks round a name such as `ratio(x)`.';
  const { value: name, at } = cursor.expectName(form);
  if (name === "") throw errorAt(at, `the report's name is empty. ${form}`);
  cursor.expect(["="], form);
  return { name, body: readExpression(cursor), at };
}

export function readConstraint(cursor: Cursor): ConstraintDeclaration {
  cursor.expect(["to"], 'Write a constraint as "subject to a + b <= 1".');
  const { position } = cursor;
  const { at } = cursor.peek();
  const left = readExpression(cursor, "arithmetic");
  const advice = cursor.sees("<", ">")
    ? "A constraint cannot be strict, as the optimum may lie on it."
    : "A constraint compares two sides; put brackets round a side that has a condition.";
  const relation = cursor.expect(["<=", ">=", "=="], advice).typed as ConstraintDeclaration["relation"];
  const right = readExpression(cursor, "arithmetic");
  if (cursor.sees(...COMPARISONS, "and", ",")) {
    throw errorAt(cursor.peek().at, 'a constraint has one comparison. Give each its own "subject to".');
  }
  if (cursor.sees("or", "?")) throw cursor.expected("the end of the line", advice);
  return { left, relation, right, text: cursor.typedSince(position), at };
}
