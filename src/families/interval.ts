/** The log-probability of an interval under a family, from its density and its two tails. */
import type { Graph } from "../expressions/graph.ts";
import { integral, NARROW, withoutCommonShift } from "../expressions/narrow-interval.ts";
import { isBranch, THETA, walk, type Node } from "../expressions/node.ts";
import { isComparison } from "../expressions/operations.ts";
import { fromLog, toLog } from "../expressions/scaled.ts";
import { isDiscrete, type Family } from "./family.ts";

/** A family at given parameters: three logarithms, as functions of the value. */
export interface Law {
  readonly support: Family["support"];
  density(y: Node): Node;
  cdf(y: Node): Node;
  survival(y: Node): Node;
  /** The survival less a share that never fails. */
  readonly pending?: (y: Node) => Node;
  /** An interval with two finite ends, where that needs no difference. */
  readonly between?: (lo: Node, hi: Node) => Node;
}

/** Ends such as `died ? t : Inf` are split this many times, so that each case gets only the code that it needs. */
const SPLITS = 3;

export function logProbability(graph: Graph, law: Law, lo: Node, hi: Node, splits = SPLITS): Node {
  const split = [lo, hi].find(isBranch);
  if (split && splits > 0) {
    const [test] = split.args;
    const [yes, no] = [1, 2].map((side) => {
      const [from, to] = [lo, hi].map((end) => (isBranch(end) && end.args[0] === test ? end.args[side] : end));
      return logProbability(graph, law, from, to, splits - 1);
    });
    return graph.select(test, yes, no);
  }
  const inOrder = isDiscrete(law) ? discrete(graph, law, lo, hi) : continuous(graph, law, lo, hi);
  return graph.select(isReversed(graph, lo, hi), graph.constant(NaN), inOrder);
}

export function isReversed(graph: Graph, lo: Node, hi: Node): Node {
  const [from, to] = withoutCommonShift(lo, hi);
  return from === to || from.high <= to.low ? graph.zero : graph.apply("lt", to, from);
}

/** Whether an end is at or below a limit. What the ranges settle is not tested again for every cell. */
function atMost(graph: Graph, end: Node, limit: number): Node {
  return end.low > limit ? graph.zero : graph.is(end, "le", limit);
}

function isEndless(graph: Graph, end: Node): Node {
  if (end.high < Infinity) return graph.zero;
  const isShifted = end.op === "sub" && Number.isFinite(end.args[1].low + end.args[1].high);
  return isShifted ? isEndless(graph, end.args[0]) : graph.is(end, "eq", Infinity);
}

/** A value within a parameter's range that is special in no way. */
function arbitrary({ value, low, high }: Node): number {
  const share = ((value + 1) * Math.SQRT2) % 1;
  if (high - low < Infinity) return low + share * (high - low);
  return low > -Infinity
    ? low + share * (1 + Math.abs(low))
    : high < Infinity
      ? high - share * (1 + Math.abs(high))
      : share;
}

/**
 * Ends that parameters move, as an ordinal model's cuts, can meet by chance. Their interval is then empty, and a density
 * in its place would be a spike in the likelihood. Smooth ends are one value only if they also meet at arbitrary parameters.
 */
function areOneValue(graph: Graph, ends: [Node, Node]): Node {
  const meet = graph.apply("eq", ...ends);
  const moving = walk(ends, (node) => (node.uses & THETA ? node.args : [])).filter(({ uses }) => uses & THETA);
  const isPiecewise = moving.some(({ op }) => isComparison(op) || ["min", "max", "abs", "floor"].includes(op));
  const parameters = moving.filter(({ op }) => op === "parameter");
  if (isPiecewise || parameters.length === 0) return meet;
  const elsewhere = new Map(parameters.map((leaf) => [leaf, graph.constant(arbitrary(leaf))]));
  const [from, to] = ends.map((end) => graph.substitute(end, elsewhere));
  const areApart = graph.add(graph.apply("lt", from, to), graph.apply("lt", to, from));
  return graph.select(areApart, graph.zero, meet);
}

function continuous(graph: Graph, law: Law, lo: Node, hi: Node): Node {
  const least = law.support === "positive" ? 0 : -Infinity;
  const never = graph.constant(-Infinity);
  const [fromBottom, toTop] = [atMost(graph, lo, least), isEndless(graph, hi)];
  const unlessEmpty = (value: Node): Node =>
    graph.select(atMost(graph, hi, least), never, graph.select(isEndless(graph, lo), never, value));
  if (toTop === graph.one) return unlessEmpty(graph.select(fromBottom, graph.zero, law.survival(lo)));
  if (lo === hi) return unlessEmpty(law.density(lo));
  const below = graph.select(toTop, graph.zero, law.cdf(hi));
  if (fromBottom === graph.one) return unlessEmpty(below);
  const above = graph.select(toTop, law.survival(lo), law.between?.(lo, hi) ?? between(graph, law, lo, hi));
  const isExact = areOneValue(graph, withoutCommonShift(lo, hi));
  return unlessEmpty(graph.select(isExact, law.density(lo), graph.select(fromBottom, below, above)));
}

/** P(lo < Y ≤ hi) is a difference of two tail probabilities, taken in the smaller tail: their logarithms. */
function tails(graph: Graph, law: Law, lo: Node, hi: Node): { large: Node; gap: Node } {
  const upper = law.pending ?? ((y: Node): Node => law.survival(y));
  const isUpper = graph.apply("lt", upper(lo), law.pending ? law.cdf(lo) : graph.constant(-Math.LN2));
  const large = graph.select(isUpper, upper(lo), law.cdf(hi));
  return { large, gap: graph.sub(graph.select(isUpper, upper(hi), law.cdf(lo)), large) };
}

function difference(graph: Graph, { large, gap }: { large: Node; gap: Node }): Node {
  return graph.select(graph.is(large, "eq", -Infinity), large, graph.add(large, graph.apply("log1mexp", gap)));
}

export function between(graph: Graph, law: Law, lo: Node, hi: Node): Node {
  const tail = tails(graph, law, lo, hi);
  const wide = difference(graph, tail);
  const narrow = integral(graph, lo, hi, (y) => fromLog(graph, law.density(y)));
  const isClose = graph.apply("lt", graph.constant(-NARROW), tail.gap);
  return graph.apply("rarely", isClose, graph.select(narrow.steady, toLog(graph, narrow), wide), wide);
}

/** Both ends are closed: the interval holds the whole numbers from `first` to `last`. */
function discrete(graph: Graph, law: Law, lo: Node, hi: Node): Node {
  const top = graph.constant(law.support === "binary" ? 1 : Infinity);
  const first = graph.apply("max", graph.zero, graph.apply("neg", graph.apply("floor", graph.apply("neg", lo))));
  const last = graph.apply("min", top, graph.apply("floor", hi));
  const before = graph.sub(first, graph.one);
  const [fromBottom, toTop] = [graph.is(first, "eq", 0), graph.apply("eq", last, top)];
  const several = (): Node =>
    graph.select(
      fromBottom,
      graph.select(toTop, graph.zero, law.cdf(last)),
      graph.select(toTop, law.survival(before), difference(graph, tails(graph, law, before, last))),
    );
  const some =
    lo === hi ? law.density(first) : graph.select(graph.apply("eq", first, last), law.density(first), several());
  const never = graph.constant(-Infinity);
  return graph.select(graph.apply("lt", last, first), never, graph.select(isEndless(graph, lo), never, some));
}
