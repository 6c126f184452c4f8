import { showNumber } from "../../src/binding/checks/wording.ts";
import { walk, type Node } from "../../src/expressions/node.ts";
import { parseExpression } from "../../src/language/parse.ts";
import { Cells, type CellOptions } from "./cells.ts";
import type { Reopened } from "./reopen.ts";

const show = (level: string | number): string => (typeof level === "string" ? `"${level}"` : showNumber(level));
const asNumber = (level: string | number): number => (level === "TRUE" ? 1 : level === "FALSE" ? 0 : Number(level));

/** A level that the fit never saw matches no contrast, and would pass for the baseline. Only the factors in `nodes` matter. */
export function refuseUnseenLevels(reopened: Reopened, nodes: readonly Node[], options: CellOptions): void {
  const { fitted, rows, scope, logScale } = reopened;
  const used = new Set(walk(nodes));
  const names = new Set([...used].flatMap(({ op, value }) => (op === "column" ? [rows.columns.list[value].name] : [])));
  for (const { expression, levels } of fitted.result.design?.factors ?? []) {
    const refuse = (row: number, level: string | number): never => {
      const seen = levels.slice(0, 20).map(show).join(", ") + (levels.length > 20 ? ", …" : "");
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
}

/** As above, in the latents' laws, for the rows whose cells need them. */
export function refuseUnseenLevelsOfLaws(reopened: Reopened, cells: Cells, { prefer }: CellOptions): void {
  for (const { node, skip } of cells.priorsInUse()) refuseUnseenLevels(reopened, [node], { prefer, skip });
}
