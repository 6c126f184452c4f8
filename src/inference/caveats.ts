/** What a reader must know of a covariance. These are records until the result is made, so that others can act on them. */
import { listed } from "../base/wording.ts";
import { MOST_DENSE } from "../driver/second-order/second-order.ts";
import type { Posed } from "../problem/pose.ts";

/** Parameters and constraints are given by their indices. */
export type Caveat =
  | { readonly kind: "bound"; readonly parameter: number; readonly isLower: boolean }
  | { readonly kind: "active"; readonly constraint: number }
  | { readonly kind: "unidentified" | "no-curvature"; readonly parameters: readonly number[] }
  | { readonly kind: "masses-not-unique"; readonly latent: string }
  | { readonly kind: "too-many-masses" }
  | { readonly kind: "too-many-for-sandwich"; readonly most: number }
  | { readonly kind: "few-units"; readonly count: number; readonly unit: "clusters" | "rows" };

export function worded(caveats: readonly Caveat[], posed: Posed): string[] {
  const parametersHold = posed.parameters.length > 0 && !caveats.some((caveat) => "parameters" in caveat);
  return caveats.map((caveat) => {
    switch (caveat.kind) {
      case "bound":
        return onBound(posed.parameters[caveat.parameter], caveat.isLower);
      case "active":
        return `The constraint "${posed.problem.constraints[caveat.constraint].name}" is active, so the standard errors treat it as an equality.`;
      case "unidentified":
      case "no-curvature":
        return withoutErrors(
          caveat.parameters.map((j) => posed.parameters[j].label),
          caveat.kind === "unidentified",
        );
      case "masses-not-unique":
        return `The masses of ${caveat.latent} are not unique: the data cannot tell some of its support points apart, so those have no standard errors.${parametersHold ? " The parameters' standard errors remain valid." : ""}`;
      case "too-many-masses":
        return `More than ${MOST_DENSE} masses are positive, so they have no standard errors, and were not checked for uniqueness.`;
      case "too-many-for-sandwich":
        return `More than ${caveat.most} masses are positive, so they have no sandwich standard errors.`;
      case "few-units":
        return `With only ${caveat.count} ${caveat.unit}, sandwich standard errors are likely to be too small.`;
    }
  });
}

function onBound({ label, lower, upper }: Posed["parameters"][number], isLower: boolean): string {
  if (lower === upper) return `${label} is fixed at ${lower} by its bounds, so it has no standard error.`;
  // A member of a simplex may be declared with no bound of its own.
  const bound = isLower ? `lower bound ${Number.isFinite(lower) ? lower : 0}` : `upper bound ${upper}`;
  return `${label} is on its ${bound}, so it has no standard error.`;
}

function withoutErrors(labels: readonly string[], isFlat: boolean): string {
  const names = listed(labels);
  const [are, they] = labels.length > 1 ? ["are", "they have no standard errors"] : ["is", "it has no standard error"];
  if (!isFlat) return `The likelihood has no finite second derivative in ${names}, so ${they}.`;
  // The powers of a calendar year are collinear to every digit of the information, which centring cures.
  const remedy = labels.length > 2 ? " If they multiply powers of a covariate far from 0, centre it." : "";
  return `${names} ${are} not identified: other values fit the data equally well, so ${they}.${remedy}`;
}
