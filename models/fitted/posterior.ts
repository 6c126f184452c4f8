/**
 * A row's posterior over its cells is proportional to kernel · masses. `given` divides all cells alike, and drops out.
 * Where rows share latents, the masses include what the cluster's other rows say.
 */
import type { Node } from "../../src/expressions/node.ts";
import { Cells } from "./cells.ts";
import { Evidence } from "./clusters/evidence.ts";
import { refuseUnseenLevelsOfLaws } from "./levels.ts";
import { unobservedRows } from "./observed-rows.ts";
import type { Reopened } from "./reopen.ts";

/** Some nodes in the cells of rows whose response was observed. */
export class Posterior {
  /** A row of weight 0 has no cells, nor has one that lacks a value. */
  readonly cells: Cells;
  readonly weights: Float64Array | undefined;
  /** The place of the kernel's logarithm among the nodes: it follows those that were asked for. */
  readonly logKernel: number;

  constructor(reopened: Reopened, nodes: readonly Node[]) {
    const { kernel, logScale } = reopened;
    const skip = unobservedRows(reopened, nodes);
    const options = { prefer: "interval", skip } as const;
    this.cells = new Cells(reopened, [...nodes.map(logScale.plain), logScale.log(kernel)], {
      ...options,
      written: [...nodes, kernel],
      logWeight: ({ values }) => values[nodes.length],
      evidence: reopened.isClustered ? new Evidence(reopened, skip).ofOthers() : undefined,
    });
    refuseUnseenLevelsOfLaws(reopened, this.cells, options);
    this.weights = reopened.weights();
    this.logKernel = nodes.length;
  }
}
