/**
 * A lifetime's density may be infinite where its end meets its origin z, as end − z goes to 0. Doubles near `end` are
 * 1e-16 apart, and a Weibull density of shape ½ has 1e-8 of its integral closer than that. So z is measured from that
 * end, and the kernel is given their distance itself.
 */
import type { Bound } from "../binding/bind.ts";
import type { Continuous } from "../binding/continuous.ts";
import { CELL, isBranch, THETA, walk, type Node } from "../expressions/node.ts";

export interface Pole {
  /** Of columns alone, finite, and within the latent's range. */
  readonly at: Node;
  /** A leaf for `at` less the latent. */
  readonly distance: Node;
}

const endOf = ({ op, args }: Node, leaf: Node): Node[] =>
  op === "sub" && args[1] === leaf && !(args[0].uses & (THETA | CELL)) ? [args[0]] : [];

/** `root` is as written, with its calls to families whole. */
export function poleOf({ graph, logScale, families }: Bound, root: Node, { leaf, kind }: Continuous): Pole | undefined {
  const lifetimes = walk([root]).filter(({ op, value }) => op === "family" && families[value].support === "positive");
  const isChoice = (node: Node): boolean => isBranch(node) || node.op === "max";
  const [end] = walk(
    lifetimes.map(({ args }) => args[0]),
    (node) => (isChoice(node) ? node.args : []),
  ).flatMap((node) => endOf(node, leaf));
  if (!end) return undefined;
  const value = logScale.plain(end);
  const [least, otherwise] = kind === "positive" ? [0, graph.one] : [-Infinity, graph.zero];
  const isUsable = graph.mul(graph.apply("lt", graph.constant(least), value), graph.is(value, "lt", Infinity));
  return { at: graph.select(isUsable, value, otherwise), distance: graph.formal(leaf.uses) };
}

/** Each c − z among the nodes, as (c − at) + distance. */
export function fromPole({ graph }: Bound, nodes: readonly Node[], leaf: Node, { at, distance }: Pole): [Node, Node][] {
  return walk(nodes).flatMap((node) =>
    endOf(node, leaf).map((end): [Node, Node] => [node, graph.add(graph.sub(end, at), distance)]),
  );
}
