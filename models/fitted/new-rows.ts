import type { Node } from "../../src/expressions/node.ts";
import { Cells, type ClusterEvidence } from "./cells.ts";
import { refuseUnseenLevels, refuseUnseenLevelsOfLaws } from "./levels.ts";
import type { Reopened } from "./reopen.ts";
import type { Strata } from "./baseline/strata.ts";

/** Nodes such as the location and scale, in rows that need no response and no weight. A row that lacks a value has no cells. */
export function cellsOfNewRows(
  reopened: Reopened,
  nodes: readonly Node[],
  evidence?: ClusterEvidence,
  strata?: Strata,
): Cells {
  const needed = strata ? [...nodes, strata.node] : nodes;
  reopened.refuseAbsent(needed);
  const ids = evidence && reopened.clusters().ids;
  const skip = reopened.incomplete(needed).map((lacks, row) => (ids?.[row] === -1 ? 1 : lacks));
  const options = { prefer: "exact", skip } as const;
  refuseUnseenLevels(reopened, nodes, options);
  const cells = new Cells(reopened, nodes.map(reopened.logScale.plain), { ...options, evidence });
  refuseUnseenLevelsOfLaws(reopened, cells, options);
  return cells;
}
