import { evaluator } from "../../expressions/evaluate.ts";
import { ROW, THETA, walk, type Node } from "../../expressions/node.ts";
import { cellsOf } from "../sample.ts";
import { brokenOperation, columnValues, reached, type Context } from "./impossible-rows.ts";

/**
 * Refuses an infinite covariate in a family's location, such as log(0). It would not always give an undefined
 * likelihood: it can instead confine its coefficient to one sign, in silence.
 */
export function refuseInfiniteCovariates(context: Context, root: Node, isGiven: boolean): void {
  const { sample, logScale } = context;
  const { rows, latents } = sample;
  const locations = walk([root]).flatMap(({ op, args }) => (op === "family" ? args.slice(2) : []));
  const products = walk(locations).filter(({ op, uses }) => op === "mul" && uses & THETA);
  for (const product of products) {
    const covariate = product.args.find(({ uses, low, high }) => !(uses & THETA) && high - low === Infinity);
    const latent = latents.find(({ leaf }) => leaf.uses === covariate?.uses);
    if (!covariate || !(latent || covariate.uses === ROW)) continue;
    const plain = logScale.plain(covariate);
    const isInfinite = (value: number): boolean => Math.abs(value) === Infinity;
    const values = latent ? latent.points.map((point) => evaluator(() => point)(plain)) : rows.values(plain);
    if (!values.some(isInfinite)) continue;
    const points = latent ? [...values.keys()].filter((j) => isInfinite(values[j])) : [];
    for (let row = 0; row < rows.count; row++) {
      const admits = (j: number): boolean =>
        isGiven || (latent !== undefined && latent.starts[row] <= j && j < latent.ends[row]);
      if (!(latent ? points.some(admits) : isInfinite(values[row]))) continue;
      for (const cell of cellsOf(sample, row, [], isGiven)) {
        const value = (node: Node): number => cell.value(logScale.plain(node));
        if (!isInfinite(value(covariate)) || !reached(root, value).includes(product)) continue;
        const nodes = reached(covariate, value);
        const where = latent ? `${latent.name} = ${value(latent.leaf)}` : columnValues(rows, row, nodes).join(", ");
        const remedy = latent ? ` An open end, as in (lo, hi], or a support of your own leaves that point out.` : "";
        throw rows.error(
          row,
          `a covariate is infinite at ${where}. ${brokenOperation(nodes, value) ?? "Correct the value."}${remedy}`,
        );
      }
    }
  }
}
