/** Walking and rewriting the syntax tree. */
import type { Expression, LatentDeclaration } from "./syntax.ts";

export function childrenOf(node: Expression): readonly Expression[] {
  if (node.kind === "call") return node.args;
  if (node.kind === "index") return node.indices;
  if (node.kind === "integral") return [node.body, node.lower, node.upper];
  if (node.kind === "sum" || node.kind === "prod") return [node.body, ...node.set.parts];
  if (node.kind === "unary") return [node.operand];
  if (node.kind === "binary") return [node.left, node.right];
  return node.kind === "conditional" ? [node.test, node.yes, node.no] : [];
}

export function mapChildren(node: Expression, change: (child: Expression) => Expression): Expression {
  if (node.kind === "call") return { ...node, args: node.args.map((arg) => change(arg)) };
  if (node.kind === "index") return { ...node, indices: node.indices.map((index) => change(index)) };
  if (node.kind === "integral")
    return { ...node, body: change(node.body), lower: change(node.lower), upper: change(node.upper) };
  if (node.kind === "sum" || node.kind === "prod")
    return {
      ...node,
      body: change(node.body),
      set: { ...node.set, parts: node.set.parts.map((part) => change(part)) },
    };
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

/** The names that are used as values, each once. The name after `for` is not one, within its own body. */
export function namesIn(...roots: readonly Expression[]): string[] {
  const names = new Set<string>();
  const nodes = [...roots];
  for (const node of nodes) {
    if (node.kind === "name" || node.kind === "index") names.add(node.name);
    if ("variable" in node) for (const name of namesIn(node.body)) if (name !== node.variable) names.add(name);
    nodes.push(...childrenOf(node).slice("variable" in node ? 1 : 0));
  }
  return [...names];
}

/** Every expression in a latent's declaration. */
export function expressionsOf({ lower, upper, tilt, law }: LatentDeclaration): Expression[] {
  return [lower, upper, ...(tilt ? [tilt] : []), ...(law?.args ?? [])];
}
