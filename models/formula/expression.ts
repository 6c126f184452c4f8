/** R's arithmetic inside a formula, as expressions of the model language, and small tools for writing those. */
import { errorAt } from "../../src/language/place.ts";
import type { BinaryOperator, Expression, Place } from "../../src/language/syntax.ts";
import { argumentsOf, membersOf, type Syntax } from "./syntax.ts";

const OPERATORS: Readonly<Record<string, BinaryOperator>> = { "|": "or", "||": "or", "&": "and", "&&": "and" };
const RENAMED: ReadonlyMap<string, string> = new Map([
  ["pmin", "min"],
  ["pmax", "max"],
  ["is.na", "missing"],
]);
const REFUSED: ReadonlyMap<string, string> = new Map([
  ["poly", "Write the powers out, as in x + I(x^2)."],
  ["ns", "A smooth term is bs(x, df = 5)."],
  ["scale", "Write it out, as in I((age - 50) / 10)."],
  ["strata", `A scale for each stratum is the option scale, as in "~ group".`],
  ["min", "Within a row, write pmin. Compute a column's minimum beforehand."],
  ["max", "Within a row, write pmax. Compute a column's maximum beforehand."],
  ...["factor", "as.factor", "relevel", "offset", "bs"].map((name): [string, string] => [
    name,
    "It must be a whole term, or part of an interaction.",
  ]),
  ["Surv", "It must be the whole left side."],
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
  if (name === "I" || name === "as.numeric") return read("x")[0];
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
  if (value === "%in%") {
    const members = membersOf(args[1]).map(toExpression);
    return members.length > 0
      ? chain(
          "or",
          members.map((member) => binary(first, "==", member)),
        )
      : number(0);
  }
  return {
    kind: "binary",
    operator: OPERATORS[value] ?? (value as BinaryOperator),
    left: first,
    right: toExpression(args[1]),
    at: place,
  };
}

/** Whether R would give TRUE or FALSE. */
export function isLogical(expression: Expression): boolean {
  if (expression.kind === "unary") return expression.operator === "not";
  if (expression.kind === "call") return expression.name === "missing";
  return expression.kind === "binary" && !"+-*/^".includes(expression.operator);
}
