/** What to tell the user of a family's shapes. */
import { listed } from "../../src/base/wording.ts";
import type { Bound } from "../../src/binding/bind.ts";
import { shapesOf, withComputedShapes, type Shapes } from "../../src/binding/family-bounds.ts";
import { CONTAMINATED, HEAVY_TAILED, MOST_NU } from "../../src/families/heavy-tailed.ts";
import { worded, type Caveat } from "../../src/inference/caveats.ts";
import type { ParameterEstimate } from "../../src/result/result.ts";
import { edgeOf, type Values } from "./family-edges.ts";
import type { Run } from "./run.ts";
import type { Searched } from "./search.ts";

function ofDegrees({ name, estimate, se }: ParameterEstimate): string[] {
  if (estimate === MOST_NU) {
    return [
      `${name} is on its upper bound ${MOST_NU}, so it has no standard error. It is at its limit because the errors look normal: the family normal fits as well.`,
    ];
  }
  // Then 1 / nu is within one standard error of 0.
  if (se === null || estimate === null || se < estimate) return [];
  return [
    `${name} is poorly determined, as the data can hardly tell these errors from normal ones. Its standard error means little: compare the fit with the family normal.`,
  ];
}

function ofContaminated(
  searched: Searched,
  edge: Values,
  shapes: readonly ParameterEstimate[],
  isHeld: boolean,
): string[] {
  const names = `${listed(shapes.map(({ name }) => name))} ${shapes.length > 1 ? "are" : "is"}`;
  const isNormal = ({ y, held }: Run): boolean =>
    !!held && edge.size > 0 && [...edge].every(([j, value]) => y[j] === value);
  if (isNormal(searched)) {
    const held = listed(shapes.map(({ name, estimate }) => `${name} = ${estimate}`));
    return [
      `${names} not identified: the errors look normal, with no sign of contamination. The fit is held at ${held}, so the other estimates and standard errors are those of the family normal.`,
    ];
  }
  const { name, estimate } = shapes[shapes.length - 1];
  const endless = `${name} is not identified: every outlier is censored, so the likelihood levels off as their spread grows without end. It is held at ${estimate}. The other estimates do not depend on that value, but imputed values and far quantiles do.`;
  const gain = searched.height - (searched.runs.find(isNormal)?.height ?? -Infinity);
  const barely = `${names} barely identified: the errors look nearly normal, and the family normal has a log-likelihood only ${gain.toPrecision(2)} lower. Prefer that family, or fix the shapes.`;
  // With so small a gain, Akaike's criterion would prefer the normal law.
  return [...(isHeld ? [endless] : []), ...(gain >= 0 && gain < shapes.length ? [barely] : [])];
}

function afterFailure(bound: Bound): string[] {
  const computed = withComputedShapes(bound).map((family) => {
    const limits = family.parameters.join(", ").replace(/ := [^,]+/g, "");
    const when = HEAVY_TAILED.includes(family) ? ", as it does when the errors look normal" : "";
    return `A shape of ${family.name} is computed from parameters, so it may have run into the family's limits (${limits})${when}. Declare the shape itself with var, or fix it.`;
  });
  const remedy = `No start for the shapes of contaminated reached a maximum. If sigma or gamma is running to 0, as when many rows tie, fix gamma.`;
  return [...computed, ...(shapesOf(bound).some(({ family }) => family === CONTAMINATED) ? [remedy] : [])];
}

/** `caveats` are the covariance's. Those that only say that a shape is at its limit give way to the reason. */
export function withShapeWarnings(
  caveats: readonly Caveat[],
  bound: Bound,
  searched: Searched,
  parameters: readonly ParameterEstimate[],
): string[] {
  const { posed, solution, held = [], y } = searched;
  if (solution.status !== "optimal") return afterFailure(bound);
  const builtIn = shapesOf(bound).filter(({ family }) => HEAVY_TAILED.includes(family));
  const indicesOf = ({ shapes }: Shapes): number[] => shapes.map(({ parameter }) => parameter);
  const explained = builtIn.flatMap(indicesOf).filter((j) => held.includes(j) || y[j] === MOST_NU);
  const general = caveats
    .filter((caveat) => caveat.kind !== "bound" || !explained.includes(caveat.parameter))
    .map((caveat) =>
      caveat.kind === "bound" && held.includes(caveat.parameter)
        ? { ...caveat, isLower: y[caveat.parameter] === bound.model.parameters[caveat.parameter].lower }
        : caveat,
    );
  return [
    ...worded(general, { ...posed, parameters: bound.model.parameters }),
    ...builtIn.flatMap((each) => {
      const shapes = indicesOf(each).map((j) => parameters[j]);
      if (each.family !== CONTAMINATED) return ofDegrees(shapes[0]);
      return ofContaminated(
        searched,
        edgeOf({ bound }, each),
        shapes,
        indicesOf(each).some((j) => held.includes(j)),
      );
    }),
  ];
}
