import type { Node } from "../../src/expressions/node.ts";
import { Cells } from "./cells.ts";
import { refuseUnseenLevels, refuseUnseenLevelsOfLaws } from "./levels.ts";
import type { Reopened } from "./reopen.ts";

/** Nodes such as the location and scale, in rows that need no response and no weight. A row that lacks a value has no cells. */
export function cellsOfNewRows(reopened: Reopened, nodes: readonly Node[]): Cells {
  reopened.refuseAbsent(nodes);
  const options = { prefer: "exact", skip: reopened.incomplete(nodes) } as const;
  refuseUnseenLevels(reopened, nodes, options);
  const cells = new Cells(reopened, nodes.map(reopened.logScale.plain), options);
  refuseUnseenLevelsOfLaws(reopened, cells, options);
  return cells;
}
