/** The terms of a model's location, each with its columns: the location's derivatives in the term's coefficients. */
import type { Fitted } from "../../../models/fitted/fitted.ts";
import type { Bound } from "../../../src/binding/bind.ts";
import { differentiator } from "../../../src/expressions/differentiate.ts";
import { walk, type Node } from "../../../src/expressions/node.ts";

export interface Column {
  readonly term: string;
  /** Of the data alone, and measured from its mean. */
  readonly node: Node;
}

/** Model text has no terms, so there the coefficients whose columns use the same variables make one. */
export function columnsOf(
  { graph, logScale, scope, sample }: Bound,
  { result, theta }: Fitted,
  location: Node,
): Column[] {
  const { rows } = sample;
  const plain = logScale.plain(location);
  const estimates = new Map(scope.parameters.map((leaf, j) => [leaf, graph.constant(theta[j])]));
  const variablesOf = (node: Node): string =>
    walk([node])
      .flatMap(({ op, value }) => (op === "column" ? [rows.columns.list[value].name] : []))
      .sort()
      .join(":");
  return scope.parameters.flatMap((leaf, j) => {
    const slope = graph.substitute(differentiator(graph, leaf)(plain), estimates);
    const term = result.design
      ? result.design.terms.find(({ coefficients }) => coefficients.includes(result.parameters[j].name))?.name
      : variablesOf(slope);
    if (!term) return [];
    const values = rows.compute(slope);
    if (values.every((value) => value === values[0])) return [];
    const mean = values.reduce((sum, value) => sum + value, 0) / rows.count;
    return [{ term, node: graph.sub(slope, graph.constant(mean)) }];
  });
}
