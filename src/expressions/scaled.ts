/** Arithmetic on values held as factor · exp(log), which neither underflow nor overflow. */
import type { Graph } from "./graph.ts";
import { THETA, type Node, type Op } from "./node.ts";

/**
 * Whatever is known to be positive goes into `log`. The rest stays in `factor`, so that a share which reaches 0, as a
 * cure fraction may, keeps its true derivative there.
 */
export interface Scaled {
  readonly factor: Node;
  readonly log: Node;
}

export const fromLog = (graph: Graph, log: Node): Scaled => ({ factor: graph.one, log });

export function toLog(graph: Graph, { factor, log }: Scaled): Node {
  const isTail = factor.op === "neg" && factor.args[0].op === "expm1";
  return graph.add(log, isTail ? graph.apply("log1mexp", factor.args[0].args[0]) : graph.apply("log", factor));
}

export const product = (graph: Graph, a: Scaled, b: Scaled): Scaled => ({
  factor: graph.mul(a.factor, b.factor),
  log: graph.add(a.log, b.log),
});

export const quotient = (graph: Graph, a: Scaled, b: Scaled): Scaled => ({
  factor: graph.div(a.factor, b.factor),
  log: graph.sub(a.log, b.log),
});

export const negated = (graph: Graph, a: Scaled): Scaled => ({ factor: graph.apply("neg", a.factor), log: a.log });

export const choice = (graph: Graph, test: Node, yes: Scaled, no: Scaled, op: Op = "select"): Scaled => ({
  factor: graph.apply(op, test, yes.factor, no.factor),
  log: graph.apply(op, test, yes.log, no.log),
});

/** A plain value, with its positive factors moved to the log scale. */
export function fromPlain(graph: Graph, node: Node): Scaled {
  const [x, y] = node.args;
  if (node.op === "mul") return product(graph, fromPlain(graph, x), fromPlain(graph, y));
  if (node.op === "div") return quotient(graph, fromPlain(graph, x), fromPlain(graph, y));
  const hasLog = node.low > 0 || (node.low === 0 && !(node.uses & THETA));
  return hasLog ? fromLog(graph, graph.apply("log", node)) : { factor: node, log: graph.zero };
}

export function power(graph: Graph, base: Scaled, exponent: Node): Scaled {
  // 0^0 is 1, although 0 · log 0 is not a number.
  const times = (log: Node): Node =>
    log === graph.zero || exponent.uses & THETA || exponent.low > 0
      ? graph.apply("chain", exponent, log)
      : graph.select(exponent, graph.mul(exponent, log), graph.zero);
  if (base.factor === graph.one) return fromLog(graph, times(base.log));
  const plain = { factor: graph.apply("pow", base.factor, exponent), log: times(base.log) };
  return choice(graph, graph.apply("lt", graph.zero, base.factor), fromLog(graph, times(toLog(graph, base))), plain);
}

export function sum(graph: Graph, a: Scaled, b: Scaled): Scaled {
  const never = graph.constant(-Infinity);
  const size = ({ factor, log }: Scaled): Node => graph.select(factor, log, never);
  const larger = graph.apply("max", size(a), size(b));
  const scale = graph.apply("frozen", graph.select(graph.apply("eq", larger, never), graph.zero, larger));
  const term = ({ factor, log }: Scaled): Node => {
    const gap = graph.sub(log, scale);
    // Only a term whose factor is 0 can lie above the scale, and 0 · exp(gap) must stay 0.
    return graph.mul(
      factor,
      graph.apply("exp", factor.op === "constant" ? gap : graph.apply("min", gap, graph.constant(200))),
    );
  };
  const total = { factor: graph.add(term(a), term(b)), log: scale };
  const finite = a.factor === graph.one && b.factor === graph.one ? fromLog(graph, toLog(graph, total)) : total;
  if (larger.high < Infinity) return finite;
  // As in 1 / (1 + hazard) at an end of Inf.
  const endless = choice(graph, graph.is(size(a), "eq", Infinity), a, b);
  return choice(graph, graph.is(larger, "eq", Infinity), endless, finite, "rarely");
}

export function difference(graph: Graph, a: Scaled, b: Scaled): Scaled {
  if (a.factor !== graph.one || b.factor !== graph.one) return sum(graph, a, negated(graph, b));
  const less = (large: Node, small: Node): Scaled => ({
    factor: graph.apply("neg", graph.apply("expm1", graph.sub(small, large))),
    log: large,
  });
  if (a.log === graph.zero && b.log.high <= 0) return less(a.log, b.log);
  const either = choice(graph, graph.apply("le", b.log, a.log), less(a.log, b.log), negated(graph, less(b.log, a.log)));
  return choice(graph, graph.is(b.log, "eq", -Infinity), a, either);
}
