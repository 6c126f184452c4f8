import { refuseBadRows } from "../../src/binding/checks/bad-rows.ts";
import type { Node } from "../../src/expressions/node.ts";
import { refuseUnseenLevels } from "./levels.ts";
import type { Reopened } from "./reopen.ts";

/** 1 in each row that has weight 0, no cluster, or no value for the kernel or the nodes. The others are checked. */
export function unobservedRows(reopened: Reopened, nodes: readonly Node[]): Float64Array {
  const { graph, kernel, rows } = reopened;
  reopened.refuseAbsent([...nodes, kernel]);
  const skip = reopened.leftOut([...nodes, kernel]);
  const kept = Int32Array.from(skip.keys()).filter((row) => skip[row] === 0);
  refuseBadRows(graph, { rows: rows.select(kept), latents: [] }, kernel);
  refuseUnseenLevels(reopened, [...nodes, kernel], { prefer: "interval", skip });
  return skip;
}
