/** A declared baseline, with the stratum of each row. */
import { checkSize, SIZES } from "../base/limits.ts";
import type { Graph } from "../expressions/graph.ts";
import { positionAmong } from "../expressions/indexes.ts";
import type { Node } from "../expressions/node.ts";
import { Baseline } from "../families/baseline.ts";
import { definitionOf, statedLevels } from "../language/lookup.ts";
import { errorAt } from "../language/place.ts";
import type { BaselineDeclaration, Expression, Level, Model } from "../language/syntax.ts";
import type { Columns } from "./columns.ts";

interface Reader {
  readonly graph: Graph;
  readonly declared: Pick<Model, "levels" | "definitions">;
  read(expression: Expression, kind: "data", what: string): Node;
}

/** Strata are numbered with the last variable running fastest. A row with a level that is not listed has −1. */
export function declaredBaseline(scope: Reader, { name, by, at }: BaselineDeclaration, columns?: Columns): Baseline {
  const { graph, declared } = scope;
  const sets = by.map((each) => statedLevels(declared.levels, each));
  const positionOf = (each: string, levels: readonly Level[] | undefined): Node => {
    if (levels && !definitionOf(declared, each) && columns?.table.column(each)) return columns.positions(each, levels);
    if (!levels?.every((level) => typeof level === "number"))
      throw errorAt(at, `the strata of ${name} must be a column, or a "let" of numbers, and "${each}" is neither.`);
    return positionAmong(graph, scope.read({ kind: "name", name: each, at }, "data", `a stratum of ${name}`), levels);
  };
  const unlisted = (test: Node, otherwise: Node): Node =>
    graph.select(graph.is(test, "lt", 0), graph.constant(-1), otherwise);
  const position = (): Node =>
    by
      .map((each, k) => positionOf(each, sets[k]))
      .reduce((outer, inner, k) =>
        unlisted(outer, unlisted(inner, graph.add(graph.mul(outer, graph.constant(sets[k]?.length ?? 0)), inner))),
      );
  if (by.length === 0 || !columns) return new Baseline(graph, name, undefined, () => graph.zero);
  // The levels are not there yet while they are being found.
  if (!sets.every((set) => set !== undefined)) return new Baseline(graph, name, undefined, () => graph.zero);
  const count = sets.reduce((product, { length }) => product * length, 1);
  checkSize(
    `The baseline ${name} has`,
    count,
    "combinations of levels",
    SIZES.strata,
    "Label the strata in one column.",
  );
  const levels = sets.reduce((outer, inner) => outer.flatMap((a) => inner.map((b) => `${a}, ${b}`)));
  return new Baseline(graph, name, { name: by.join(", "), levels }, position);
}
