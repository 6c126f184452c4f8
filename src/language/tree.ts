/** Walking and rewriting the syntax tree. */
import type { Expression, LatentDeclaration } from "./syntax.ts";

export function childrenOf(node: Expression): readonly Expression[] {
  if (node.kind === "call") return node.args;
  if (node.kind === "unary") return [node.operand];
  if (node.kind === "binary") return [node.left, node.right];
  return node.kind === "conditional" ? [node.test, node.yes, node.no] : [];
}

export function mapChildren(node: Expression, change: (child: Expression) => Expression): Expression {
  if (node.kind === "call") return { ...node, args: node.args.map((arg) => change(arg)) };
  if (node.kind === "unary") return { ...node, operand: change(node.operand) };
  if (node.kind === "binary") return { ...node, left: change(node.left), right: change(node.right) };
  return node.kind === "conditional"
    ? { ...node, test: change(node.test), yes: change(node.yes), no: change(node.no) }
    : node;
}

export function nodesOf(...roots: readonly Expression[]): Expression[] {
  const nodes = [...roots];
  for (const node of nodes) nodes.push(...childrenOf(node));
  return nodes;
}

/** The names that are used as values, each once. */
export function namesIn(...roots: readonly Expression[]): string[] {
  return [...new Set(nodesOf(...roots).flatMap((node) => (node.kind === "name" ? [node.name] : [])))];
}

/** Every expression in a latent's declaration. */
export function expressionsOf({ lower, upper, tilt, law }: LatentDeclaration): Expression[] {
  return [lower, upper, ...(tilt ? [tilt] : []), ...(law?.args ?? [])];
}
