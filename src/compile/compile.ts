/** Plans the loops for a back end: each node is computed in the outermost loop that it can be. */
import { walk, type Node } from "../expressions/node.ts";
import type { Backend, Input, MapCode, SweepCode, SweepPlan } from "./backend.ts";
import { javascript } from "./javascript.ts";
import { Schedule, type Step } from "./schedule.ts";
import { wasm } from "./wasm.ts";

export const DEFAULT_BACKEND: Backend = javascript;

/** Below this many cells, setting up WebAssembly costs more than it saves. Huge supports of several latents would be copied too often. */
const WASM = { leastCells: 30_000, mostPoints: { alone: 200_000, ofSeveral: 20_000 } };

export const backendFor = (
  hasCells: (least: number) => boolean,
  latents: readonly { readonly points: ArrayLike<unknown> }[],
): Backend =>
  hasCells(WASM.leastCells) &&
  latents.every(({ points }) => points.length <= WASM.mostPoints[latents.length > 1 ? "ofSeveral" : "alone"])
    ? wasm
    : javascript;

/** The arguments that may be worth computing ahead of time. */
export const usualArguments = (node: Node): readonly Node[] =>
  node.op === "rarely" ? [node.args[0], node.args[2]] : node.args;

function loopOf(input: Input): number {
  return input.from === "table" ? 2 + input.latent : input.from === "scalar" ? 0 : 1;
}

function nest(roots: readonly Node[], inputs: ReadonlyMap<Node, Input>, loops: number): Step[][] {
  const depths = new Map<Node, number>();
  for (const node of walk(roots, (at) => (inputs.has(at) ? [] : at.args))) {
    const input = inputs.get(node);
    depths.set(
      node,
      input ? loopOf(input) : node.args.reduce((most, arg) => Math.max(most, depths.get(arg) as number), 0),
    );
  }
  const schedule = new Schedule((node) => inputs.has(node));
  return Array.from({ length: loops + 1 }, (_, depth) => {
    if (depth === loops) return schedule.steps(roots);
    const isInner = (node: Node): boolean => (depths.get(node) as number) > depth;
    const reached = walk(roots, (node) => (isInner(node) && !inputs.has(node) ? usualArguments(node) : []));
    return schedule.steps(reached.filter((node) => !isInner(node)));
  });
}

export function compileSweep(kernel: Omit<SweepPlan, "steps">, backend = DEFAULT_BACKEND): SweepCode {
  const { factor, log, first, second, inputs, latents } = kernel;
  return backend.sweep({ ...kernel, steps: nest([factor, log, ...first, ...second], inputs, latents + 1) });
}

/** Values of nodes for `count` rows, given the values of some scalar leaves and of some leaves with one value a row. */
export type Mapper = (scalars: Float64Array, columns: readonly Float64Array[], count: number) => Float64Array[];

/** As `compileMap`, for a caller that has arrays for the results. */
export function compileMapCode(outputs: readonly Node[], scalars: readonly Node[], columns: readonly Node[]): MapCode {
  const inputs = new Map<Node, Input>([
    ...scalars.map((node, index): [Node, Input] => [node, { from: "scalar", index }]),
    ...columns.map((node, index): [Node, Input] => [node, { from: "column", index }]),
  ]);
  return javascript.map({ inputs, outputs, careful: true, steps: nest(outputs, inputs, 1) });
}

export function compileMap(outputs: readonly Node[], scalars: readonly Node[], columns: readonly Node[]): Mapper {
  const code = compileMapCode(outputs, scalars, columns);
  return (values, arrays, count) => {
    const results = outputs.map(() => new Float64Array(count));
    code(values, arrays, count, results);
    return results;
  };
}
