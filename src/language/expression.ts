/**
 * Reads an expression. mathjs gives the tree its shape; a walk in reading order then meets the nodes in the order of
 * their tokens, which gives each node back its name or value and its place. An operation's place is its operator's.
 */
import type { ConditionalNode, FunctionNode, MathNode, OperatorNode, ParenthesisNode } from "mathjs/number";
import { TEXT_LIMITS } from "../base/limits.ts";
import { withCommas } from "../base/wording.ts";
import { readCompound } from "./compound.ts";
import type { Cursor } from "./cursor.ts";
import { toMathjsText, type Extent, type MathjsText } from "./mathjs-text.ts";
import { parse } from "./mathjs.ts";
import { errorAt } from "./place.ts";
import type { BinaryOperator, Expression, Place } from "./syntax.ts";
import type { Token } from "./tokens.ts";
import { childrenOf } from "./tree.ts";

function leaf({ kind, value, at }: Token): Expression {
  if (kind === "number") return { kind, value: Number(value), at };
  return kind === "text" ? { kind, value, at } : { kind: "name", name: value, at };
}

function heightOf(root: Expression): number {
  let height = 0;
  for (let level: readonly Expression[] = [root]; level.length > 0; level = level.flatMap(childrenOf)) height++;
  return height;
}

function restore(root: MathNode, { tokens, compounds }: MathjsText): Expression {
  let next = 0;
  function visit(node: MathNode, depth: number): Expression {
    const compound = node.type === "SymbolNode" ? compounds.get(tokens[next]) : undefined;
    if (depth + (compound ? heightOf(compound) - 1 : 0) > TEXT_LIMITS.height) {
      const limit = withCommas(TEXT_LIMITS.height);
      throw errorAt(tokens[next].at, `the expression has more than ${limit} operations in a row. Shorten it.`);
    }
    if (node.type === "SymbolNode") {
      const token = tokens[next++];
      return compound ?? leaf(token);
    }
    if (node.type === "ParenthesisNode") return visit((node as ParenthesisNode).content, depth);
    if (node.type === "ConditionalNode") {
      const { condition, trueExpr, falseExpr } = node as ConditionalNode;
      const test = visit(condition, depth + 1);
      const { at } = tokens[next++];
      return { kind: "conditional", test, yes: visit(trueExpr, depth + 1), no: visit(falseExpr, depth + 1), at };
    }
    const { args } = node as OperatorNode | FunctionNode;
    const left = node.type === "OperatorNode" && args.length === 2 ? visit(args[0], depth + 1) : undefined;
    const { value, at } = tokens[next++];
    if (left) return { kind: "binary", operator: value as BinaryOperator, left, right: visit(args[1], depth + 1), at };
    if (node.type === "FunctionNode") {
      return { kind: "call", name: value, args: args.map((arg) => visit(arg, depth + 1)), at };
    }
    return { kind: "unary", operator: value as "-" | "not", operand: visit(args[0], depth + 1), at };
  }
  return visit(root, 1);
}

export function readExpression(cursor: Cursor, extent: Extent = "whole"): Expression {
  const written = toMathjsText(cursor, extent, (name) => readCompound(cursor, name, readExpression));
  const { text, tokens, compounds } = written;
  return text === "x" && compounds.size === 0 ? leaf(tokens[0]) : restore(parse(text), written);
}

/** One value, or a list of such in braces. */
export type Values = Expression | { readonly members: readonly Values[]; readonly at: Place };

const MOST_BRACES = 10;

export function readValues(cursor: Cursor, depth = 0): Values {
  const { at } = cursor.peek();
  if (depth === MOST_BRACES || !cursor.accept("{")) return readExpression(cursor, "arithmetic");
  const members: Values[] = [];
  do members.push(readValues(cursor, depth + 1));
  while (cursor.accept(","));
  cursor.expect(["}"], 'Write a list as "{1, 2, 5}".');
  return { members, at };
}
