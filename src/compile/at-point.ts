import type { Graph } from "../expressions/graph.ts";
import type { Node } from "../expressions/node.ts";
import type { Block, Input } from "./backend.ts";
import { compileSweep } from "./compile.ts";

/** Writes the values of the nodes into `outputs`, given those of the leaves in `inputs`. */
export type AtPoint = (inputs: Float64Array, outputs: Float64Array) => void;

/** Compiles nodes for one point at a time. It is a sweep of one row, so that a call allocates nothing. */
export function compileAtPoint(graph: Graph, nodes: readonly Node[], leaves: readonly Node[]): AtPoint {
  const inputs = new Map(leaves.map((leaf, index): [Node, Input] => [leaf, { from: "scalar", index }]));
  const plan = { inputs, careful: true, latents: 0, factor: graph.one, log: graph.zero, first: nodes, second: [] };
  const code = compileSweep(plan);
  const spare = new Float64Array(1);
  const block = {
    isIncomplete: false,
    from: 0,
    count: 1,
    capacity: 1,
    scalars: spare,
    columns: [],
    forms: [],
    tables: [],
    masses: [],
    starts: [],
    ends: [],
    logs: spare,
    first: spare as Float64Array,
    second: spare,
    sums: spare,
    kernels: spare,
    slopes: spare,
  } satisfies Block;
  return (values, outputs) => {
    (block as Block).scalars = values;
    block.first = outputs;
    code(block);
  };
}
