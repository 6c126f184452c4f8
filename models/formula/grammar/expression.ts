/** R's arithmetic inside a formula, as expressions of the model language, and small tools for writing those. */
import { errorAt } from "../../../src/language/place.ts";
import type { BinaryOperator, Expression, Place } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { argumentsOf, type Syntax } from "./syntax.ts";
import { membersWith } from "./vectors.ts";

const OPERATORS: Readonly<Record<string, BinaryOperator>> = { "|": "or", "||": "or", "&": "and", "&&": "and" };
const RENAMED: ReadonlyMap<string, string> = new Map([
  ["pmin", "min"],
  ["pmax", "max"],
  ["is.na", "missing"],
]);
const REFUSED: ReadonlyMap<string, string> = new Map([
  ["min", "Within a row, write pmin. Compute a column's minimum beforehand."],
  ["max", "Within a row, write pmax. Compute a column's maximum beforehand."],
  ...["factor", "as.factor", "relevel", "cut", "offset", "bs", "strata"].map((name): [string, string] => [
    name,
    "It must be a whole term, or part of an interaction.",
  ]),
  ["Surv", "It must be the whole left side."],
  ["cbind", "It can only be the whole left side, as the two ends of an interval. Join terms with +."],
  ["c", "A vector goes in a test, as in I(x %in% c(1, 2)), or gives levels, breaks or knots."],
  ["seq", "A vector goes in a test, as in I(x %in% seq(1, 5)), or gives levels, breaks or knots."],
  ["quantile", "It can give the breaks of cut(). Elsewhere, write the number itself."],
]);

const at: Place = { source: "formula", line: 1, column: 1 };

export const number = (value: number): Expression => ({ kind: "number", value, at });
export const literal = (value: string | number): Expression =>
  typeof value === "number" ? number(value) : { kind: "text", value, at };
export const named = (name: string): Expression => ({ kind: "name", name, at });
export const call = (name: string, ...args: Expression[]): Expression => ({ kind: "call", name, args, at });
export const binary = (left: Expression, operator: BinaryOperator, right: Expression): Expression => ({
  kind: "binary",
  operator,
  left,
  right,
  at,
});
export const choose = (test: Expression, yes: Expression, no: Expression): Expression => ({
  kind: "conditional",
  test,
  yes,
  no,
  at,
});
export const chain = (operator: BinaryOperator, parts: readonly Expression[]): Expression =>
  parts.reduce((a, b) => binary(a, operator, b));
export const isInfinite = (end: Expression): boolean => end.kind === "number" && !Number.isFinite(end.value);
export const NA = named("NA");
export const isNA = (part: Expression): boolean => part.kind === "name" && part.name === "NA";
export const membersOf = (list: Syntax): Syntax[] => membersWith(list, toExpression);

export const not = (operand: Expression): Expression => ({ kind: "unary", operator: "not", operand, at });
/** A blank cell is read as missing, so that is what "" can match. */
const isBlank = (part: Expression): boolean => part.kind === "text" && part.value === "";

/** A long list is joined in halves, which keeps its conditions shallow. */
function anyAmong(tests: readonly Expression[]): Expression {
  if (tests.length <= 8) return chain("or", tests);
  const half = tests.length >> 1;
  return binary(anyAmong(tests.slice(0, half)), "or", anyAmong(tests.slice(half)));
}

/** As in R it is never NA: a missing value is among the members only if they list it. */
function among(x: Expression, list: Syntax): Expression {
  const members = membersOf(list).map(toExpression);
  const [column] = namesIn(...members).filter((name) => name !== "NA" && name !== "pi");
  if (column !== undefined)
    throw errorAt(
      list.at,
      `%in% takes a list of values, and ${column} is a name. Quote text; to compare columns within a row, use ==.`,
    );
  const tests = members.filter((member) => !isNA(member) && !isBlank(member)).map((member) => binary(x, "==", member));
  const isListed = tests.length > 0 ? anyAmong(tests) : number(0);
  const isMissing = call("missing", x);
  return tests.length < members.length ? binary(isMissing, "or", isListed) : binary(not(isMissing), "and", isListed);
}

function fromCall(syntax: Syntax): Expression {
  const { value: name } = syntax;
  const read = (...formals: string[]): Expression[] =>
    argumentsOf(syntax, formals).map((arg, k) => {
      if (!arg)
        throw errorAt(syntax.at, `the argument "${formals[k]}" is missing. Write ${name}(${formals.join(", ")}).`);
      return toExpression(arg);
    });
  if (REFUSED.has(name) && !(syntax.args.length > 1 && (name === "min" || name === "max"))) {
    throw errorAt(syntax.at, `${name}() cannot stand here. ${REFUSED.get(name)}`);
  }
  if (name === "I" || name === "as.numeric" || name === "as.double") return read("x")[0];
  if (name === "as.logical") return binary(read("x")[0], "!=", number(0));
  if (name === "xor") return chain("!=", read("x", "y").map(not));
  if (name === "as.integer" || name === "trunc" || name === "sign") {
    const [x] = read("x");
    const isNegative = binary(x, "<", number(0));
    if (name === "sign") return binary(binary(x, ">", number(0)), "-", isNegative);
    return isLogical(x) ? x : choose(isNegative, call("ceiling", x), call("floor", x));
  }
  if (name === "ifelse") return choose(...(read("test", "yes", "no") as [Expression, Expression, Expression]));
  if (name === "log" && syntax.args.length === 2)
    return chain(
      "/",
      read("x", "base").map((arg) => call("log", arg)),
    );
  const namedArgument = syntax.names?.find((argument) => argument !== undefined);
  if (namedArgument)
    throw errorAt(syntax.at, `${name}() has no argument "${namedArgument}". Give its arguments by position.`);
  return { kind: "call", name: RENAMED.get(name) ?? name, args: syntax.args.map(toExpression), at: syntax.at };
}

export function toExpression(syntax: Syntax): Expression {
  const { kind, value, args, at: place } = syntax;
  if (kind === "number") return { kind, value: Number(value), at: place };
  if (kind === "text") return { kind, value, at: place };
  if (kind === "name" && /^NA_(real|integer|character)_$/.test(value)) return NA;
  if (kind === "name")
    return value === "TRUE" || value === "FALSE" ? number(Number(value === "TRUE")) : { kind, name: value, at: place };
  if (kind === "call") return fromCall(syntax);
  const first = toExpression(args[0]);
  if (args.length === 1) {
    return kind === "group" || value === "+"
      ? first
      : { kind: "unary", operator: value === "-" ? "-" : "not", operand: first, at: place };
  }
  if (value === ":") throw errorAt(place, `":" joins terms, and cannot stand inside a call. Write "*" for a product.`);
  if (value === "%in%") return among(first, args[1]);
  const second = toExpression(args[1]);
  if ((value === "==" || value === "!=") && (isBlank(first) || isBlank(second))) {
    const isMissing = call("missing", isBlank(first) ? second : first);
    return value === "==" ? isMissing : not(isMissing);
  }
  return {
    kind: "binary",
    operator: OPERATORS[value] ?? (value as BinaryOperator),
    left: first,
    right: second,
    at: place,
  };
}

/** Whether R would give TRUE or FALSE. */
export function isLogical(expression: Expression): boolean {
  if (expression.kind === "unary") return expression.operator === "not";
  if (expression.kind === "call") return expression.name === "missing";
  return expression.kind === "binary" && !"+-*/^".includes(expression.operator);
}
