/** A shared latent's scale may be estimated at 0. Its law is then one point, and has no density. */
import { evaluator } from "../expressions/evaluate.ts";
import { CELL, ROW, type Node } from "../expressions/node.ts";
import { HEAVY_TAILED } from "../families/heavy-tailed.ts";
import { LOCATION_SCALE } from "../families/location-scale.ts";
import type { Scope } from "./scope.ts";

/** The latent's one value, if at `theta` its `prior` has a scale of 0. */
export function pointOfLaw(scope: Scope, prior: Node | undefined, theta: Float64Array): Node | undefined {
  if (prior?.op !== "family") return undefined;
  const family = scope.families[prior.value];
  const [, , location, scale] = prior.args;
  if (!scale || scale.uses & (ROW | CELL) || ![...LOCATION_SCALE, ...HEAVY_TAILED].includes(family)) return undefined;
  if (evaluator((leaf) => theta[leaf.value])(scope.logScale.plain(scale)) !== 0) return undefined;
  return family.support === "positive" ? scope.graph.apply("exp", location) : location;
}
