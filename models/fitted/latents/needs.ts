/**
 * Which latents and priors a question about a row needs. Beyond the latents that it uses, those are the ones that a
 * prior ties to a censored one: the earlier latents of its law, and later ones of which the row says something.
 * A prior of exact values alone is the same in every cell and drops out, and so the columns that it uses are not needed.
 */
import { CELL, FIRST_LATENT, type Node } from "../../../src/expressions/node.ts";
import type { LatentValues } from "./latent-values.ts";

/** Sets of latents, with a bit for each index. */
export interface Needs {
  readonly latents: number;
  /** Those of them that are not exact. */
  readonly censored: number;
  readonly priors: number;
}

type Priors = readonly (Node | undefined)[];

const setOf = (node: Node | undefined): number => (node ? (node.uses & CELL) / FIRST_LATENT : 0);

export const has = (set: number, index: number): boolean => (set & (1 << index)) !== 0;

/** Follows the `active` priors from the latents in `used`, through all that are not `exact`. */
export function reach(priors: Priors, used: number, exact = 0, active = ~0): Needs {
  let [latents, taken] = [used, 0];
  for (let k = 0; k < priors.length; k++) {
    if (has(taken, k) || !has(active, k) || !(setOf(priors[k]) & latents & ~exact)) continue;
    latents |= setOf(priors[k]);
    taken |= 1 << k;
    k = -1;
  }
  return { latents, censored: latents & ~exact, priors: taken };
}

function saysNothing({ exact, continuous }: LatentValues, row: number): boolean {
  if (!continuous || !Number.isNaN(exact[row])) return false;
  const least = continuous.kind === "positive" ? 0 : -Infinity;
  return continuous.lower[row] === least && continuous.upper[row] === Infinity;
}

/** `values` has every latent that `reach` can come to. */
export function needsOf(
  priors: Priors,
  values: readonly (LatentValues | undefined)[],
  used: number,
  row: number,
): Needs {
  let [exact, active, wanted] = [0, 0, used];
  for (let k = priors.length - 1; k >= 0; k--) {
    const own = values[k];
    if (!own) continue;
    if (!Number.isNaN(own.exact[row])) exact |= 1 << k;
    // A density integrates to 1 over its whole range. A tilt does not, as tilts are normalised together.
    if (priors[k]?.op === "family" && !has(wanted, k) && saysNothing(own, row)) continue;
    active |= 1 << k;
    wanted |= setOf(priors[k]);
  }
  return reach(priors, used, exact, active);
}
