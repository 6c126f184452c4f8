/** Bounds, starts and support points: arithmetic that is worked out while the text is read. */
import type { Cursor } from "./cursor.ts";
import { readExpression } from "./expression.ts";
import { errorAt } from "./place.ts";
import type { Expression } from "./syntax.ts";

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

export type Role = "bound" | "start" | "support point" | "grid size";

function evaluate(node: Expression, role: Role, cursor: Cursor): number {
  if (node.kind === "number") return node.value;
  if (node.kind === "name" && node.name === "pi") {
    cursor.constantPi ??= node.at;
    return Math.PI;
  }
  if (node.kind === "unary" && node.operator === "-") return -evaluate(node.operand, role, cursor);
  if (node.kind === "binary") {
    const operate = OPERATORS.get(node.operator);
    if (operate) return operate(evaluate(node.left, role, cursor), evaluate(node.right, role, cursor));
  }
  if (node.kind === "call" && node.args.length === 1) {
    const apply = FUNCTIONS.get(node.name);
    if (apply) return apply(evaluate(node.args[0], role, cursor));
  }
  const found = node.kind === "name" || node.kind === "call" ? `, and cannot use "${node.name}"` : "";
  const advice = role === "bound" ? ' To relate parameters, use "subject to".' : "";
  throw errorAt(
    node.at,
    `a ${role} must be a constant${found}. It may have numbers, pi, + - * / ^, exp, log and sqrt.${advice}`,
  );
}

/** Only a bound may be infinite. */
export function readConstant(cursor: Cursor, role: Role): number {
  const { position } = cursor;
  const { at } = cursor.peek();
  const value = evaluate(readExpression(cursor, "arithmetic"), role, cursor);
  if (Number.isNaN(value) || (role !== "bound" && !Number.isFinite(value))) {
    const wanted = role === "bound" ? "a number" : "a finite number";
    throw errorAt(at, `a ${role} must be ${wanted}, and ${cursor.typedSince(position)} is not.`);
  }
  return value === 0 ? 0 : value; // Never −0.
}
