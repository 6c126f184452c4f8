/** The fitted law of each latent, in the form in which it is drawn. */
import type { Reopened } from "../../models/fitted/reopen.ts";
import { familyOf } from "../../src/binding/laws.ts";
import type { Node } from "../../src/expressions/node.ts";
import type { Family } from "../../src/families/family.ts";

/** Each mass is spread evenly from its `lower` to its `upper`, which are equal for a point. */
export interface MassLaw {
  readonly kind: "points" | "bins";
  readonly index: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly masses: Float64Array;
  /** The tilt, if there is one. */
  readonly nodes: readonly Node[];
}

/** `nodes` are the family's parameters, or for `uniform()` the row's two ends. A law of scale 0 is uniform on its point. */
export interface ContinuousLaw {
  readonly kind: "continuous";
  readonly index: number;
  readonly family: Family | "uniform";
  readonly nodes: readonly Node[];
}

export type LatentLaw = MassLaw | ContinuousLaw;

export const isUniform = (law: LatentLaw): boolean => law.kind === "continuous" && law.family === "uniform";

/** In the order of the model's latents. */
export function latentLawsOf({ fitted, scope, latents, values }: Reopened): LatentLaw[] {
  return fitted.model.latents.map((latent, index) => {
    const { name, law, tilt } = latent;
    if (values[index] !== latents[index])
      return { kind: "continuous", index, family: "uniform", nodes: [values[index], values[index]] };
    const family = familyOf(latent, fitted.families);
    const written = family === "uniform" ? [latent.lower, latent.upper] : (law?.args ?? (tilt ? [tilt] : []));
    const nodes = written.map((expression) => scope.read(expression, "kernel", `the law of ${name}`));
    if (family) return { kind: "continuous", index, family, nodes };
    const { points, bins, masses } = fitted.latents[index];
    return { kind: bins ? "bins" : "points", index, ...(bins ?? { lower: points, upper: points }), masses, nodes };
  });
}
