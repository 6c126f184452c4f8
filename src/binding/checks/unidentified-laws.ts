/** A latent's law is learnt from its intervals, and only faintly from the response. These say when that is too little. */
import { THETA, walk, type Node } from "../../expressions/node.ts";
import { errorAt } from "../../language/place.ts";
import type { Bound } from "../bind.ts";
import type { Continuous } from "../continuous.ts";
import { showInterval } from "./wording.ts";

/** Whether the kernel sees the latent only through products with a parameter, which take up its scale. */
function isOnlyScaled(kernel: Node, leaf: Node): boolean {
  const isScaled = ({ op, args }: Node): boolean => op === "mul" && args.some(({ uses }) => uses === THETA);
  return !walk([kernel], (node) => (isScaled(node) ? [] : node.args)).includes(leaf);
}

function faultOf({ kind, lower, upper, leaf }: Continuous, law: Node, kernel: Node): string | undefined {
  const least = kind === "positive" ? 0 : -Infinity;
  const [isOpenBelow, isOpenAbove] = [lower.every((end) => end === least), upper.every((end) => end === Infinity)];
  // With no end at all, it is a random effect, which the response alone may identify.
  if (isOpenBelow && isOpenAbove) {
    const hasFreeScale = law.args.length > 3 && law.args[3].uses & THETA;
    return hasFreeScale && isOnlyScaled(kernel, leaf)
      ? "it is missing in every row, so its place and spread cannot be told from its coefficient"
      : undefined;
  }
  if (isOpenBelow || isOpenAbove)
    return `no row has ${isOpenBelow ? "a lower" : "an upper"} end, so nothing tells how far ${isOpenBelow ? "below" : "above"} its limits it lies`;
  const isSame = lower.every((end, row) => end === lower[0] && upper[row] === upper[0]);
  return isSame ? `it lies in ${showInterval(lower[0], upper[0])} in every row` : undefined;
}

/** Refuses a law whose location the intervals leave open. Such a likelihood only rises as the law leaves them or shrinks. */
export function refuseUnidentifiedLaws({ model, kernel, priors, sample }: Bound): void {
  for (const latent of sample.continuous ?? []) {
    const [prior, { law }] = [priors[latent.leaf.value], model.latents[latent.leaf.value]];
    const fault = law && prior && prior.args[2].uses & THETA && faultOf(latent, prior, kernel);
    if (!fault) continue;
    throw errorAt(
      law.at,
      `the law of ${latent.name} is not identified: ${fault}. Give the law numbers in place of parameters, or leave ${latent.name} out.`,
    );
  }
}

/** `parameters` are those that a fit found not to be identified. */
export function unidentifiedLawWarnings({ model, priors }: Bound, parameters: readonly number[]): string[] {
  return model.latents.flatMap(({ name }, k) => {
    const prior = priors[k];
    const isLost = prior && walk([prior]).some(({ op, value }) => op === "parameter" && parameters.includes(value));
    return isLost
      ? [`The law of ${name} is not identified by these data. Give it fewer parameters, or hold some at known values.`]
      : [];
  });
}
