import type { Reopened } from "../../models/fitted/reopen.ts";
import { compileMap } from "../../src/compile/compile.ts";
import { rowLeaves, type Node } from "../../src/expressions/node.ts";

/** Compiles nodes into a function of the parameters that gives each node's value in every row. */
export function byRow(
  { rows, logScale, scope }: Reopened,
  nodes: readonly Node[],
  latents: ReadonlyMap<Node, Float64Array> = new Map(),
): (theta: Float64Array) => Float64Array[] {
  const plain = nodes.map(logScale.plain);
  const leaves = rowLeaves(plain);
  const mapper = compileMap(plain, scope.parameters, leaves);
  const columns = leaves.map((leaf) => latents.get(leaf) ?? rows.values(leaf));
  return (theta) => mapper(theta, columns, rows.count);
}
