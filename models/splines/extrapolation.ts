import { listRows, showNumber } from "../../src/binding/checks/wording.ts";
import { rowLeaves, THETA, type Node } from "../../src/expressions/node.ts";
import { parseExpression } from "../../src/language/parse.ts";
import { print } from "../../src/language/print.ts";
import { namesIn } from "../../src/language/tree.ts";
import type { SplineBasis } from "../../src/result/result.ts";
import { Cells, type CellOptions } from "../fitted/cells.ts";
import type { Reopened } from "../fitted/reopen.ts";

/** A formula's smooth terms, or the bases that a model's text defines, as `linear()` does. */
function splinesOf({
  fitted: { result, model },
  scope,
}: Reopened): readonly Pick<SplineBasis, "name" | "expression" | "boundary">[] {
  if (result.design) return result.design.splines ?? [];
  return model.definitions.flatMap(({ formals = [], body }) => {
    if (formals.length === 0 || body.kind !== "call" || body.name !== "bspline" || body.args.length < 5) return [];
    const [x, , , ...knots] = body.args;
    const hasParameter = (): boolean => (scope.read(x, "kernel", "a smooth term").uses & THETA) !== 0;
    if (namesIn(x, ...knots).some((name) => formals.includes(name)) || hasParameter()) return [];
    const [from, to] = [knots[0], knots[knots.length - 1]].map((end) => scope.read(end, "kernel", "a knot").value);
    return [{ name: "its spline", expression: print(x), boundary: [from, to] as const }];
  });
}

/** A warning for each smooth term in `nodes` that some row takes beyond its boundary knots. */
export function outsideKnots(reopened: Reopened, nodes: readonly Node[], options: CellOptions): string[] {
  const { rows, scope, logScale } = reopened;
  const used = new Set(rowLeaves(nodes));
  return splinesOf(reopened).flatMap(({ name, expression, boundary: [from, to] }) => {
    const node = scope.read(parseExpression(expression, name), "kernel", "a smooth term");
    if (!rowLeaves([node]).every((leaf) => used.has(leaf))) return [];
    const cells = new Cells(reopened, [logScale.plain(node)], options);
    const outside = Array.from({ length: rows.count }, (_, row) => row).filter((row) =>
      cells.of(row).some(({ values: [x] }) => x < from || x > to),
    );
    if (outside.length === 0) return [];
    return [
      `${expression} is outside the range of the knots of ${name}, ${showNumber(from)} to ${showNumber(to)}, in ${outside.length} of ${rows.count} rows (${listRows(rows, outside)}). ` +
        `The curve's end polynomials are extrapolated there, and may be far off.`,
    ];
  });
}
