/**
 * A mixture's tail, c₀ + Σ cᵢ Gᵢ(y), opened into its terms. The other tail is then Σ cᵢ (1 − Gᵢ), and an interval is a
 * difference without c₀. Taken from the whole sum, either would cancel.
 */
import { evaluator } from "../expressions/evaluate.ts";
import type { Graph } from "../expressions/graph.ts";
import { variesWith, walk, type Node } from "../expressions/node.ts";
import type { Family } from "./family.ts";

interface Term {
  readonly share: Node;
  /** A probability that varies with y. */
  readonly tail: Node;
}

interface Shares {
  readonly constant: Node;
  readonly terms: readonly Term[];
}

const MOST_TERMS = 32;
/** What is made of these and is 0 at a few arbitrary points is 0 everywhere. */
const ANALYTIC = new Set(["formal", "constant", "add", "sub", "neg", "mul", "div", "pow", "exp", "plogis", "pnorm"]);

/** A point inside a placeholder's range at which nothing special happens. */
function anyValue({ low, high, id }: Node, trial: number): number {
  const share = 0.1 + 0.8 * (((id + 1) * (trial + 1) * Math.SQRT2) % 1);
  if (high - low < Infinity) return low + share * (high - low);
  return low > -Infinity ? low + share : high < Infinity ? high - share : share;
}

/** exp(−H) is taken for one, whatever is known of the sign of H. */
const isProbability = ({ op, args, low, high }: Node): boolean =>
  (low >= 0 && high <= 1) || (op === "exp" && args[0].op === "neg");

export class Mixtures {
  private readonly graph: Graph;
  private readonly families: readonly Family[];
  private readonly varies: (node: Node) => boolean;

  constructor(graph: Graph, families: readonly Family[], y: Node) {
    this.graph = graph;
    this.families = families;
    this.varies = variesWith(y);
  }

  /** Nothing unless the formula has that form. */
  open(formula: Node): Shares | undefined {
    const { graph, varies } = this;
    const [constants, terms]: [Node[], Term[]] = [[], []];
    const add = (node: Node, share: Node, isMinus: boolean): boolean => {
      const [a, b] = node.args;
      const signed = (value: Node): Node => (isMinus ? graph.apply("neg", value) : value);
      if (constants.length + terms.length > MOST_TERMS) return false;
      if (!varies(node)) return constants.push(signed(graph.mul(share, node))) > 0;
      if (node.op === "neg") return add(a, share, !isMinus);
      if (node.op === "add" || node.op === "sub")
        return add(a, share, isMinus) && add(b, share, node.op === "sub" ? !isMinus : isMinus);
      if (node.op === "mul" && varies(a) !== varies(b))
        return varies(a) ? add(a, graph.mul(share, b), isMinus) : add(b, graph.mul(share, a), isMinus);
      if (node.op === "div" && !varies(b)) return add(a, graph.div(share, b), isMinus);
      if (node.op === "family" ? a === b : !isProbability(node)) return false;
      if (isMinus) constants.push(signed(share));
      return terms.push({ share, tail: isMinus ? this.otherTail(node) : node }) > 0;
    };
    return add(formula, graph.one, false) ? { constant: this.total(constants), terms } : undefined;
  }

  /** One minus the formula. */
  other({ constant, terms }: Shares): Shares {
    const { graph } = this;
    const taken = [constant, ...terms.map(({ share }) => share)].map((part) => graph.apply("neg", part));
    return {
      constant: this.total([graph.one, ...taken]),
      terms: terms.map(({ share, tail }) => ({ share, tail: this.otherTail(tail) })),
    };
  }

  /** Σ cᵢ Gᵢ. */
  moving({ terms }: Shares): Node {
    return this.graph.sum(terms.map(({ share, tail }) => this.graph.mul(share, tail)));
  }

  private otherTail(tail: Node): Node {
    const { graph } = this;
    if (tail.op === "sub" && tail.args[0] === graph.one) return tail.args[1];
    const support = tail.op === "family" && this.families[tail.value].support;
    if (support === "positive" || support === "real") {
      const [lo, hi, ...rest] = tail.args;
      if (hi.low === Infinity) return graph.family(tail.value, [graph.constant(-Infinity), lo, ...rest]);
      if (lo.high <= (support === "real" ? -Infinity : 0))
        return graph.family(tail.value, [hi, graph.constant(Infinity), ...rest]);
    }
    return graph.sub(graph.one, tail);
  }

  /** A sum such as 1 − p − (1 − p), which is 0 whatever the parameters, must be exactly that and not its rounding. */
  private total(parts: readonly Node[]): Node {
    const total = this.graph.sum(parts);
    if (!walk([total]).every(({ op }) => ANALYTIC.has(op))) return total;
    const vanishes = (trial: number): boolean => {
      const value = evaluator((leaf) => anyValue(leaf, trial));
      return Math.abs(value(total)) <= 1e-15 * parts.reduce((size, part) => size + Math.abs(value(part)), 0);
    };
    return [0, 1, 2].every(vanishes) ? this.graph.zero : total;
  }
}
