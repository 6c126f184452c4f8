/**
 * A sum of n parameters under a nonlinear operation, as in (Σ a[j] · w[j])², has n² second derivatives. With the sum
 * as a variable of its own, they are one outer product of its gradient, and none is written out.
 */
import type { Graph } from "../expressions/graph.ts";
import { isBranch, memoize, THETA, walk, type Node } from "../expressions/node.ts";

/** The fewest terms, and the fewest variables, of a long sum. */
const LONG = 40;

interface LongSum {
  /** What stands for it in the root and in later sums. */
  readonly leaf: Node;
  readonly body: Node;
}

function isLinearStep({ op, args }: Node): boolean {
  if (op === "mul") return args.some(({ uses }) => uses === 0);
  return op === "div" ? args[1].uses === 0 : op === "add" || op === "sub" || op === "neg";
}

/** Each sum comes after those within it. A branch is left whole, since what it does not take must not be computed. */
export function splitLongSums(graph: Graph, root: Node): { sums: LongSum[]; rest: Node } {
  const sums: LongSum[] = [];
  const terms = memoize<number>((node, self) =>
    isLinearStep(node) ? node.args.reduce((count, arg) => count + self(arg), 0) : Number(node.uses !== 0),
  );
  const isLong = (node: Node): boolean =>
    terms(node) >= LONG && walk([node]).filter(({ op }) => op === "parameter").length >= LONG;
  const operand = memoize<Node>((node) => {
    const body = split(node);
    if (!isLong(node)) return body;
    const leaf = graph.formal(THETA, [node.low, node.high]);
    sums.push({ leaf, body });
    return leaf;
  });
  const split: (node: Node) => Node = memoize<Node>((node, self) =>
    isBranch(node) ? node : graph.rebuild(node, node.args.map(isLinearStep(node) ? self : operand)),
  );
  // Most functions have too few parameters, and need no second look.
  const isWide = walk([root]).filter(({ op }) => op === "parameter").length >= LONG;
  return { rest: isWide ? split(root) : root, sums };
}
