/** Where a latent's law lies in a row at the current parameters. An unbounded interval is searched there first. */
import type { Bound } from "../binding/bind.ts";
import { fromLog, type Continuous } from "../binding/continuous.ts";
import type { Place } from "../binding/domain.ts";
import type { Rows } from "../binding/rows.ts";
import { compileAtPoint } from "../compile/at-point.ts";
import { walk } from "../expressions/node.ts";
import { HEAVY_TAILED } from "../families/heavy-tailed.ts";
import { LOCATION_SCALE } from "../families/location-scale.ts";

/** The parameters come first in `y`. */
export type PlaceOfLaw = (rows: Rows, row: number, y: Float64Array) => Place;

/** Undefined unless the latent has a family of location and scale. */
export function placeOfLaw(
  { graph, logScale, families, priors, sample }: Bound,
  latent: Continuous,
): PlaceOfLaw | undefined {
  const law = priors[latent.leaf.value];
  if (law?.op !== "family" || ![...LOCATION_SCALE, ...HEAVY_TAILED].includes(families[law.value])) return undefined;
  const earlier = new Map([
    ...sample.latents.map(({ leaf, points }) => [leaf, graph.constant(points[points.length >> 1])] as const),
    ...(sample.continuous ?? []).map(
      ({ leaf, kind, centre }) => [leaf, graph.constant(kind === "positive" ? fromLog(centre) : centre)] as const,
    ),
  ]);
  const [, , location, scale = graph.one] = law.args;
  const roots = [location, scale].map((node) => logScale.plain(graph.substitute(node, earlier)));
  const leaves = walk(roots).filter(({ op }) => op === "parameter" || op === "column");
  const code = compileAtPoint(graph, roots, leaves);
  const [inputs, outputs] = [new Float64Array(leaves.length), new Float64Array(2)];
  // An earlier latent moves the law about, which only the data's own spread allows for.
  const isMoved = [location, scale].some((node) => walk([node]).some((part) => earlier.has(part)));
  return (rows, row, y) => {
    leaves.forEach((leaf, k) => (inputs[k] = leaf.op === "parameter" ? y[leaf.value] : rows.values(leaf)[row]));
    code(inputs, outputs);
    const [centre, spread] = outputs;
    if (!Number.isFinite(centre + spread) || !(spread > 1e-12 * Math.abs(centre))) return latent;
    return { centre, spread: isMoved ? Math.max(spread, latent.spread) : spread };
  };
}
