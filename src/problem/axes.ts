/** Tells a solver how far each of a likelihood's own parameters may sensibly move, wherever the run has got to. */
import { mapped } from "../numerics/v8-shapes.ts";
import type { Coordinates } from "./coordinates.ts";
import { reducedSupport, type Smooth } from "./objective.ts";
import type { Axes } from "./problem.ts";

export function axesOf(coordinates: Coordinates, objective: Smooth, factor: number): Axes | undefined {
  const squaredScores = objective.squaredScores?.bind(objective);
  if (!squaredScores) return undefined;
  const { links, basis, mix } = coordinates;
  const weight = Math.abs(factor);
  return {
    gradients: () => mapped(links, (_, j) => Float64Array.from(basis.columns, (column) => column[j])),
    sizes(x) {
      const u = coordinates.linked(x);
      return (mix?.solve(u) ?? u).map((value, j) => (links[j].isIdentity ? Math.abs(value) : 1));
    },
    spans(x) {
      const y = coordinates.natural(x);
      const { gradient, rows } = objective.curvature(y, reducedSupport(y, links.length));
      return squaredScores(y).map((sum, j) => {
        const score = Math.sqrt(sum / weight);
        const curvature = Math.abs(rows[j * (gradient.length + 1)]) / weight;
        // Where a parameter has all but dropped out, as a rate far too high, only the second of these stays finite.
        return links[j].isIdentity ? Math.min(1 / score, score / curvature) || 0 : 0;
      });
    },
  };
}
