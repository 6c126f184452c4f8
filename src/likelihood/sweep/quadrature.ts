/**
 * Sums a block of rows whose latents are continuous, by rules that adapt to each row's integrand.
 *
 * A row keeps its nodes for as long as their own estimate of the error allows, and every sweep checks that. So the
 * log-likelihood is right wherever a solver, a profile or a search goes; and as the steps shorten, the nodes stay fixed
 * and the derivatives are exact for what the solver sees. A row that must be refined is taken well below the tolerance,
 * so that it does not have to be again at the next step.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { Domain } from "../../binding/domain.ts";
import type { Sample } from "../../binding/sample.ts";
import { BLOCK_ROWS, type Block, type VisitedPoints } from "../../compile/backend.ts";
import { errorOf, integralOf } from "../../numerics/cubature.ts";
import type { Kernel, Order } from "../kernel.ts";
import { Nodes } from "./nodes.ts";
import { allowedError, finerRule, isStale, MARGIN, toleranceOf, UNKNOWN } from "./accuracy.ts";
import type { SweptRows } from "./swept-rows.ts";

export class Quadrature {
  /** The estimated error of the log-likelihood in the rows that could not be refined enough, summed over all its sweeps. */
  shortfall = 0;
  private readonly nodes: Nodes;
  private readonly block: Block;
  private readonly kernel: Kernel;
  private readonly sample: Sample;
  private readonly swept: SweptRows;
  private readonly tolerance: number;
  /** By row of the block: 1 while its rule is being refined, and how many times it has been. */
  private readonly pending = new Uint8Array(BLOCK_ROWS);
  private readonly passes = new Uint8Array(BLOCK_ROWS);
  /** 1 where it could not be brought within `UNKNOWN`. */
  private readonly lost = new Uint8Array(BLOCK_ROWS);

  constructor(kernel: Kernel, sample: Sample, block: Block, swept: SweptRows) {
    const { rows, continuous = [], fineness = 1 } = sample;
    const dimensions = kernel.dimensions.map((each) => ({
      ...each,
      origins: each.pole && rows.values(each.pole.at),
      latent: continuous.find(({ leaf }) => leaf === each.latent.leaf) ?? each.latent,
    }));
    this.nodes = new Nodes(kernel, new Domain(dimensions, rows, kernel.isWhole, fineness), rows, block, swept);
    this.swept = swept;
    this.block = block;
    this.kernel = kernel;
    this.sample = sample;
    this.tolerance = toleranceOf(rows.totalWeight, dimensions.length, fineness);
  }

  /** Fills the block as a sweep over its masses alone would. It may leave some of its rows for the next block. */
  sum(visited: readonly VisitedPoints[], order: Order, careful: boolean): void {
    const { block, nodes, pending } = this;
    this.run(visited, block.count, order, careful);
    const { count } = nodes.flat;
    this.passes.fill(0);
    this.lost.fill(0);
    pending.fill(0);
    if (this.review(true)) {
      while (pending.includes(1)) {
        checkDeadline();
        this.run(visited, count, 0, false, pending);
        this.review(false);
      }
      this.run(visited, count, order, careful);
    }
    block.count = nodes.flat.count;
    for (let r = 0; r < block.count; r++) if (this.lost[r] === 1) block.logs[r] = NaN;
    if (visited.length > 0) this.gatherCells(order === 2 ? this.kernel.variables.length : 0);
  }

  private run(
    visited: readonly VisitedPoints[],
    count: number,
    order: Order,
    careful: boolean,
    wanted?: Uint8Array,
  ): void {
    const { nodes, kernel } = this;
    nodes.layOut(visited, count, wanted);
    for (const { flat } = nodes; ; kernel.includeRareBranches(order)) {
      const { code, columns, nodeTables } = kernel.routine(order, careful);
      flat.isIncomplete = false;
      flat.columns = columns.map((node) => this.swept.values(node));
      flat.tables = nodeTables.map((table) => nodes.table(table));
      code(flat);
      if (!flat.isIncomplete) return;
    }
  }

  /** Changes the rules that fall short, and marks their rows as pending. Tells whether there were any. */
  private review(isFirst: boolean): boolean {
    const { nodes, pending, passes, tolerance } = this;
    const { flat, cells, weights, rules, wholeBins } = nodes;
    let isChanged = false;
    for (let r = 0; r < flat.count; r++) if (pending[r] === 1) [pending[r], passes[r]] = [0, passes[r] + 1];
    for (let c = 0; c < nodes.cellCount; c++) {
      const { r, key, rule, from, to } = cells[c];
      if (to - from === 1 || !Number.isFinite(flat.logs[r])) continue;
      if (!rule) {
        if (
          wholeBins?.areAccurate(flat.kernels, weights, from, to, flat.sums[r], allowedError(tolerance, flat.logs[r]))
        )
          continue;
        wholeBins?.left.add(key);
        pending[r] = 1;
        isChanged = true;
        continue;
      }
      // A cell with no mass is held to its own size, since it decides whether that mass should grow.
      const size =
        this.kernel.latents.length === 0
          ? flat.sums[r]
          : Math.max(flat.sums[r], integralOf(flat.kernels, weights, from, to));
      const allowed = size * allowedError(tolerance, flat.logs[r]);
      const error = errorOf(rule, flat.kernels, weights, from);
      if (!(error > (isFirst ? allowed : allowed / MARGIN))) continue;
      if (isFirst && isStale(error / size, tolerance)) nodes.forget(cells[c]);
      else {
        const finer = finerRule(rule, flat.kernels, weights, from, allowed, passes[r]);
        if (!finer) {
          if (error > UNKNOWN * size) this.lost[r] = 1;
          else if (error > allowed)
            this.shortfall += ((this.sample.rows.weights?.[this.swept.rowAt(flat.from + r)] ?? 1) * error) / size;
          continue;
        }
        rules.set(key, finer);
      }
      pending[r] = 1;
      isChanged = true;
    }
    return isChanged;
  }

  /** Integrates each cell's kernel and its slopes, which leaves what the derivatives in the masses are made from. */
  private gatherCells(slopes: number): void {
    const { block } = this;
    const { flat, cells, cellCount, weights, wholeBins } = this.nodes;
    for (let v = -1; v < slopes; v++) {
      const source = v < 0 ? flat.kernels : flat.slopes.subarray(v * flat.kernels.length);
      const target = v < 0 ? block.kernels : block.slopes.subarray(v * block.kernels.length);
      for (let c = 0, cell = 0; c < cellCount; c++) {
        const { rule, from, to } = cells[c];
        const size = rule || !wholeBins ? to - from : wholeBins.nodesInBin;
        for (let at = from; at < to; at += size) target[cell++] = integralOf(source, weights, at, at + size);
      }
    }
  }
}
