import { listRows, showNumber } from "../../src/binding/checks/wording.ts";
import { walk, type Node } from "../../src/expressions/node.ts";
import { parseExpression } from "../../src/language/parse.ts";
import { Cells, type CellOptions } from "../fitted/cells.ts";
import type { Reopened } from "../fitted/reopen.ts";

const inputsOf = (nodes: readonly Node[]): Node[] => walk(nodes).filter(({ op }) => op === "column" || op === "latent");

/** A warning for each smooth term in `nodes` that some row takes beyond its boundary knots. */
export function outsideKnots(reopened: Reopened, nodes: readonly Node[], options: CellOptions): string[] {
  const { fitted, rows, scope, logScale } = reopened;
  const used = new Set(inputsOf(nodes));
  return (fitted.result.design?.splines ?? []).flatMap(({ name, expression, boundary: [from, to] }) => {
    const node = scope.read(parseExpression(expression, name), "kernel", "a smooth term");
    if (!inputsOf([node]).every((leaf) => used.has(leaf))) return [];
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
