/** A factor of many levels, `b1 * (g == 1) + b2 * (g == 2) + …`, as one parameter that the row picks. */
import type { Graph } from "./graph.ts";
import { positionAmong } from "./indexes.ts";
import { isConstant, ROW, THETA, type Node } from "./node.ts";

/** With fewer levels than this, a column for each costs little. */
export const MANY_LEVELS = 50;

/** `subject == level`, where the subject depends on the row's columns alone. */
interface Indicator {
  readonly test: Node;
  readonly subject: Node;
  readonly level: number;
}

/** parameter · Π factors. */
interface Product {
  readonly parameter: Node;
  readonly factors: readonly Node[];
}

/** The terms that differ only in their parameter and level. Each member has its place in the sum. */
interface Factor {
  readonly subject: Node;
  readonly others: readonly Node[];
  readonly members: Map<number, { readonly parameter: Node; readonly place: number }>;
}

function productOf(term: Node): Product | undefined {
  const factors: Node[] = [];
  let rest = term;
  while (rest.op === "mul") {
    const free = rest.args.findIndex(({ uses }) => !(uses & THETA));
    if (free < 0) return undefined;
    factors.unshift(rest.args[free]);
    rest = rest.args[1 - free];
  }
  return rest.op === "parameter" ? { parameter: rest, factors } : undefined;
}

function indicatorsIn(product: Product | undefined): Indicator[] {
  return (product?.factors ?? []).flatMap((test) => {
    if (test.op !== "eq" || test.uses !== ROW) return [];
    const [level, subject] = isConstant(test.args[0]) ? test.args : test.args.toReversed();
    return isConstant(level) && Number.isFinite(level.value) ? [{ test, subject, level: level.value }] : [];
  });
}

function factorsIn(terms: readonly Node[]): Factor[] {
  const products = terms.map(productOf);
  const levels = new Map<Node, Set<number>>();
  for (const { subject, level } of products.flatMap(indicatorsIn))
    levels.set(subject, (levels.get(subject) ?? new Set<number>()).add(level));
  const countOf = ({ subject }: Indicator): number => levels.get(subject)?.size ?? 0;
  const factors = new Map<string, Factor>();
  products.forEach((product, place) => {
    // In an interaction of factors, the row picks by the one with most levels.
    const indicator = indicatorsIn(product)
      .sort((a, b) => countOf(b) - countOf(a))
      .at(0);
    if (!product || !indicator) return;
    const { test, subject, level } = indicator;
    const others = product.factors.filter((factor) => factor !== test);
    const key = [subject, ...others].map(({ id }) => id).join();
    const factor: Factor = factors.get(key) ?? { subject, others, members: new Map() };
    factors.set(key, factor);
    if (!factor.members.has(level)) factor.members.set(level, { parameter: product.parameter, place });
  });
  return [...factors.values()].filter(({ members }) => members.size >= MANY_LEVELS);
}

/** The terms of an equal sum. A row with none of the levels, as at the baseline, picks the first and takes it 0 times. */
export function withPickedLevels(graph: Graph, terms: readonly Node[]): readonly Node[] {
  if (terms.length < MANY_LEVELS) return terms;
  const kept: (Node | undefined)[] = [...terms];
  for (const { subject, others, members } of factorsIn(terms)) {
    const sorted = [...members].sort(([a], [b]) => a - b);
    const position = positionAmong(
      graph,
      subject,
      sorted.map(([level]) => level),
    );
    const isListed = graph.apply("le", graph.zero, position);
    const parameters = sorted.map(([, { parameter }]) => parameter);
    const pick = graph.apply("pick", graph.select(isListed, position, graph.zero), ...parameters);
    const places = [...members.values()].map(({ place }) => place);
    for (const place of places) kept[place] = undefined;
    kept[places[0]] = [isListed, ...others].reduce((product, factor) => graph.mul(product, factor), pick);
  }
  return kept.filter((term) => term !== undefined);
}
