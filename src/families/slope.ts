/**
 * The derivative of a formula in the value y, as one would write it by hand: the derivative of a probability is its
 * density, and the chain rule leaves plain products. So it goes to the log scale as safely as a density that was given.
 */
import { differentiator } from "../expressions/differentiate.ts";
import type { Graph } from "../expressions/graph.ts";
import { outside } from "../expressions/integral.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { isBranch, memoize, variesWith, walk, type Integrand, type Node } from "../expressions/node.ts";
import { findOperation } from "../expressions/operations.ts";
import { applyFormula, partial } from "../expressions/rules.ts";
import { errorAt } from "../language/place.ts";
import type { Place } from "../language/syntax.ts";

export function slopeIn(graph: Graph, logScale: LogScale, y: Node, root: Node, at: Place): Node {
  const varies = variesWith(y);
  const times = (a: Node, b: Node): Node => (a === graph.zero || b === graph.zero ? graph.zero : graph.mul(a, b));
  const asProducts = memoize<Node>((node, self) =>
    node.op === "chain" ? times(self(node.args[0]), self(node.args[1])) : graph.rebuild(node, node.args.map(self)),
  );

  /** A fit takes two more derivatives of the density, which some operations do not have. */
  const refuseTwiceOnly = (node: Node): void => {
    if (!findOperation(node.op)?.twiceOnly) return;
    const remedy = `Give the family as a record with its density, or write that part of the formula another way.`;
    throw errorAt(at, `the density cannot be derived, as the value enters ${node.op.replace(/Log$/, "")}(). ${remedy}`);
  };

  const onLogScale = (node: Node): Node => {
    const log = logScale.log(node);
    walk([log]).filter(varies).forEach(refuseTwiceOnly);
    return times(node, differentiator(graph, y)(log));
  };

  const byArgument = (node: Node, k: number): Node => {
    const density = k === 0 && findOperation(node.op)?.density;
    if (density) return asProducts(applyFormula(graph, density, node.args));
    refuseTwiceOnly(node);
    return asProducts(partial(graph, node, k));
  };

  return memoize<Node>((node, slope) => {
    if (node === y) return graph.one;
    if (!varies(node)) return graph.zero;
    const [a, b, ...rest] = node.args;
    if (isBranch(node)) return graph.apply(node.op, a, slope(b), slope(rest[0]));
    if (node.op === "family") {
      if (a === b || rest.some(varies)) return onLogScale(node);
      const [lower, upper] = [a, b].map((end) => times(graph.family(node.value, [end, end, ...rest]), slope(end)));
      return graph.sub(upper, lower);
    }
    if (node.op === "integral") {
      if (rest.some(varies)) return onLogScale(node);
      const { body } = node.own as Integrand;
      const [lower, upper] = [a, b].map((end) => times(outside(graph, node, body, end), slope(end)));
      return graph.sub(upper, lower);
    }
    if (node.op === "div" && b.op === "add" && b.args.includes(a)) {
      // The quotient rule would cancel as a share a / (a + c) nears 1.
      const c = b.args[b.args[0] === a ? 1 : 0];
      return graph.div(graph.sub(times(slope(a), c), times(a, slope(c))), graph.mul(b, b));
    }
    const { ask, partials } = findOperation(node.op) ?? {};
    if (!ask && !partials) return graph.zero;
    return graph.sum(node.args.map((arg, k) => (varies(arg) ? times(byArgument(node, k), slope(arg)) : graph.zero)));
  })(root);
}
