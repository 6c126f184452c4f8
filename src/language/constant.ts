/** Bounds, starts and support points: arithmetic that is worked out while the text is read. */
import type { Cursor } from "./cursor.ts";
import { readExpression } from "./expression.ts";
import { errorAt } from "./place.ts";
import type { Expression, Place } from "./syntax.ts";

const OPERATORS = new Map<string, (a: number, b: number) => number>([
  ["+", (a, b) => a + b],
  ["-", (a, b) => a - b],
  ["*", (a, b) => a * b],
  ["/", (a, b) => a / b],
  ["^", (a, b) => a ** b],
]);

const FUNCTIONS = new Map([
  ["exp", Math.exp],
  ["log", Math.log],
  ["sqrt", Math.sqrt],
]);

export type Role = "bound" | "start" | "support point" | "grid size" | "level" | "member";

/** `leaf` gives the value of what is no number, operator or function here, if it has one. */
export function evaluate(
  node: Expression,
  role: Role,
  leaf: (node: Expression, depth: number) => number | undefined,
  depth = 0,
): number {
  const self = (part: Expression): number => evaluate(part, role, leaf, depth + 1);
  const known = leaf(node, depth);
  if (known !== undefined) return known;
  if (node.kind === "number") return node.value;
  if (node.kind === "unary" && node.operator === "-") return -self(node.operand);
  if (node.kind === "binary") {
    const operate = OPERATORS.get(node.operator);
    if (operate) return operate(self(node.left), self(node.right));
  }
  if (node.kind === "call" && node.args.length === 1) {
    const apply = FUNCTIONS.get(node.name);
    if (apply) return apply(self(node.args[0]));
  }
  const found = "name" in node ? `, and cannot use "${node.name}"` : "";
  const advice = role === "bound" ? ' To relate parameters, use "subject to".' : "";
  throw errorAt(
    node.at,
    `a ${role === "member" ? "range or list here" : role} must be a constant${found}. It may have numbers, pi, + - * / ^, exp, log and sqrt.${advice}`,
  );
}

/** Only a bound may be infinite. `typed` says what gave the value. */
export function checkedConstant(value: number, role: Role, at: Place, typed: string): number {
  if (Number.isNaN(value) || (role !== "bound" && !Number.isFinite(value)))
    throw errorAt(at, `a ${role} must be ${role === "bound" ? "a number" : "a finite number"}, and ${typed} is not.`);
  return value === 0 ? 0 : value; // Never −0.
}

/** With no names but `pi`. */
export function plainConstant(cursor: Cursor, expression: Expression, role: Role): number {
  return evaluate(expression, role, (node) => {
    if (node.kind !== "name" || node.name !== "pi") return undefined;
    cursor.constantPi ??= node.at;
    return Math.PI;
  });
}

export function readConstant(cursor: Cursor, role: Role): number {
  const { position } = cursor;
  const { at } = cursor.peek();
  const value = plainConstant(cursor, readExpression(cursor, "arithmetic"), role);
  return checkedConstant(value, role, at, cursor.typedSince(position));
}
