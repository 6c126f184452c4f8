/** What a user should know of rows that are sound but may not be meant. */
import type { Graph } from "../../expressions/graph.ts";
import type { LogScale } from "../../expressions/log-scale.ts";
import { isBranch, ROW, type Node } from "../../expressions/node.ts";
import type { Model } from "../../language/syntax.ts";
import { cellsOf, type Latent, type Sample } from "../sample.ts";
import { reached } from "./impossible-rows.ts";
import { listRows } from "./wording.ts";

interface Context {
  readonly graph: Graph;
  readonly logScale: LogScale;
  readonly sample: Sample;
  readonly kernel: Node;
}

/** Warns where a made-up support point matters: in a row whose kernel uses the latent. */
export function madeUpWarning(
  bound: Context & { readonly model: Model },
  latent: Latent,
  madeUpFor: readonly number[],
): string[] {
  const { sample, kernel, logScale } = bound;
  const affected = madeUpFor.filter((row) => {
    const [cell] = cellsOf(sample, row, []);
    return reached(logScale.log(kernel), cell.value).includes(latent.leaf);
  });
  if (affected.length === 0) return [];
  const { column, floor } = bound.model.latents.find(({ name }) => name === latent.name) ?? {};
  const advice = column === undefined || floor ? "" : ` If it has a floor, give that, as in "${column} > 0".`;
  if (latent.bins) {
    return [
      `The interval of ${latent.name} lies beyond every other end in ${listRows(sample.rows, affected)}, so a bin of the median ` +
        `width was added there. The estimates depend on that width: give the interval a finite end, or the latent a family.${advice}`,
    ];
  }
  return [
    `The interval of ${latent.name} holds no endpoint in ${listRows(sample.rows, affected)}, so a support point was ` +
      `placed in it. The estimates depend on where that point lies: give the latent a law, or a support if it is discrete.${advice}`,
  ];
}

/** An empty cell in a file makes an end unbounded, so a slip there would otherwise pass unseen. */
export function noResponseWarning({ graph, logScale, sample: { rows }, kernel }: Context): string[] {
  if (kernel.op !== "family") return [];
  const isAt = (end: Node, value: number): Node => {
    const [x, y, z] = end.args;
    if (end.low > value || end.high < value) return graph.zero;
    if (isBranch(end) && x.uses === ROW) return graph.select(x, isAt(y, value), isAt(z, value));
    if (end.op === "sub" && Number.isFinite(y.high - y.low)) return isAt(x, value);
    return end.uses & ~ROW ? graph.zero : graph.is(end, "eq", value);
  };
  const test = graph.select(isAt(kernel.args[0], -Infinity), isAt(kernel.args[1], Infinity), graph.zero);
  if (test === graph.zero) return [];
  const silent: number[] = [];
  rows.compute(logScale.plain(test)).forEach((is, row) => is && silent.push(row));
  if (silent.length === 0) return [];
  return [`The response is missing in ${listRows(rows, silent)}. Such a row says nothing of the response.`];
}
