/** A linear function of the shared latents has its mean at their means, and needs no quadrature. */
import { CELL, walk, type Node } from "../../../src/expressions/node.ts";
import { isBuiltIn } from "../../../src/families/registry.ts";
import type { Reopened } from "../reopen.ts";

export function isLinearInShared({ shared }: Reopened, root: Node): boolean {
  return walk([root]).every(({ op, args, uses, value }) => {
    if (!(uses & CELL) || ["add", "sub", "neg"].includes(op)) return true;
    const [first, second] = args.map((arg) => (arg.uses & CELL) !== 0);
    if (op === "latent") return shared.includes(value);
    return op === "mul" ? !(first && second) : op === "div" && !second;
  });
}

/** `root` with the same mean over the population, less the normal latents of which no row can say anything. */
export function atNormalMeans(reopened: Reopened, root: Node): Node {
  const { shared, latents, priors, fitted, scope, graph, rows } = reopened;
  if (shared.length === 0 || !isLinearInShared(reopened, root)) return root;
  const means = shared.flatMap((index): [Node, Node][] => {
    const [leaf, prior, { name, lower, upper }] = [latents[index], priors[index], fitted.model.latents[index]];
    if (prior?.op !== "family" || !isBuiltIn(fitted.families[prior.value], "normal")) return [];
    const [from, to] = [lower, upper].map((end) => scope.read(end, "data", "an end"));
    const isWhole = from === graph.constant(-Infinity) && to === graph.constant(Infinity);
    const isTied = priors.some((other) => other && other !== prior && other.uses & leaf.uses);
    return isWhole && !isTied && !rows.columns.names.includes(name) ? [[leaf, prior.args[2]]] : [];
  });
  return graph.substitute(root, new Map(means));
}
