import { abridged } from "../../src/base/wording.ts";
import { refuseBadRows } from "../../src/binding/checks/bad-rows.ts";
import { showNumber } from "../../src/binding/checks/wording.ts";
import { walk, type Node } from "../../src/expressions/node.ts";
import { parseExpression } from "../../src/language/parse.ts";
import { print } from "../../src/language/print.ts";
import type { Design } from "../../src/result/result.ts";
import { Cells, type CellOptions } from "./cells.ts";
import type { Fitted } from "./fitted.ts";
import type { Reopened } from "./reopen.ts";

const show = (level: string | number): string => (typeof level === "string" ? `"${level}"` : showNumber(level));
const asNumber = (level: string | number): number => (level === "TRUE" ? 1 : level === "FALSE" ? 0 : Number(level));

/** Those of a formula, or those that the model's text gives levels. */
export function factorsOf({ result, model }: Fitted): Design["factors"] {
  return (
    result.design?.factors ?? model.levels.map(({ expression, levels }) => ({ expression: print(expression), levels }))
  );
}

/**
 * A level that the fit never saw matches no contrast, and would pass for the baseline. Only the factors in `nodes` matter.
 * An index out of range is refused too.
 */
export function refuseUnseenLevels(reopened: Reopened, nodes: readonly Node[], options: CellOptions): void {
  const { fitted, rows, scope, logScale } = reopened;
  const used = new Set(walk(nodes));
  const names = new Set(rows.columns.namesIn(nodes));
  for (const { expression, levels } of factorsOf(fitted)) {
    const refuse = (row: number, level: string | number): never => {
      const seen = abridged(levels.map(show));
      throw rows.error(
        row,
        `${expression} is ${show(level)}, a level that the fit never saw. Use one of ${seen}, or remove the row.`,
      );
    };
    const parsed = parseExpression(expression, "a factor");
    const isLatent = parsed.kind === "name" && fitted.model.latents.some(({ name }) => name === parsed.name);
    const column = parsed.kind === "name" && !isLatent ? rows.columns.table.column(parsed.name) : undefined;
    if (parsed.kind === "name" && column && !(column instanceof Float64Array)) {
      const known = new Set(levels);
      if (!names.has(parsed.name)) continue;
      column.forEach(
        (level, row) => level === null || options.skip[row] !== 0 || known.has(level) || refuse(row, level),
      );
      continue;
    }
    const node = scope.read(parsed, "kernel", "a factor");
    if (!used.has(node)) continue;
    const known = new Set(levels.map(asNumber));
    const cells = new Cells(reopened, [logScale.plain(node)], options);
    for (let row = 0; row < rows.count; row++) {
      for (const { values } of cells.of(row)) if (!known.has(values[0])) refuse(row, values[0]);
    }
  }
  const picking = nodes.filter((node) => walk([node]).some(({ op }) => op === "pick"));
  if (picking.length === 0) return;
  const kept = rows.select(Int32Array.from(options.skip.keys()).filter((row) => options.skip[row] === 0));
  for (const node of picking) refuseBadRows(reopened.graph, { rows: kept, latents: [] }, node, false, true);
}

/** As above, in the latents' laws, for the rows whose cells need them. */
export function refuseUnseenLevelsOfLaws(reopened: Reopened, cells: Cells, { prefer }: CellOptions): void {
  for (const { node, skip } of cells.priorsInUse()) refuseUnseenLevels(reopened, [node], { prefer, skip });
}
