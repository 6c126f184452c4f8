/** What to tell the user of the shapes of a heavy-tailed family. */
import { listed } from "../../src/base/wording.ts";
import type { Bound } from "../../src/binding/bind.ts";
import { withComputedShapes } from "../../src/binding/family-bounds.ts";
import { CONTAMINATED, MOST_NU } from "../../src/families/heavy-tailed.ts";
import type { ParameterEstimate } from "../../src/result/result.ts";
import { logLikOf, SAME, type Finding, type Searched } from "./family-edges.ts";
import { type Caveat, worded } from "../../src/inference/caveats.ts";

const indicesOf = ({ nu, gamma }: Finding): number[] => [nu, gamma].filter((j) => j !== undefined);
const shown = (logLik: number): string => logLik.toFixed(4);

function ofDegrees({ edge }: Finding, { name, estimate, se }: ParameterEstimate): string[] {
  if (edge) {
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

function ofContaminated(finding: Finding, parameters: readonly ParameterEstimate[], logLik: number): string[] {
  const { edge, normal, gamma, maxima = [], failures = [], spikes = [] } = finding;
  const shapes = indicesOf(finding).map((j) => parameters[j]);
  const names = `${listed(shapes.map(({ name }) => name))} ${shapes.length > 1 ? "are" : "is"}`;
  const warnings: string[] = [];
  if (edge === "normal") {
    const held = listed(shapes.map(({ name, estimate }) => `${name} = ${estimate}`));
    warnings.push(
      `${names} not identified: the errors look normal, with no sign of contamination. The fit is held at ${held}, so the other estimates and standard errors are those of the family normal.`,
    );
  } else if (edge === "endless") {
    const { name, estimate } = parameters[gamma as number];
    warnings.push(
      `${name} is not identified: every outlier is censored, so the likelihood levels off as their spread grows without end. It is held at ${estimate}. The other estimates do not depend on that value, but imputed values and far quantiles do.`,
    );
  }
  // Akaike's criterion would prefer the normal law.
  if (edge !== "normal" && normal !== undefined && logLik - normal < shapes.length) {
    warnings.push(
      `${names} barely identified: the errors look nearly normal, and the family normal has a log-likelihood only ${(logLik - normal).toPrecision(2)} lower. Prefer that family, or fix the shapes.`,
    );
  }
  const lower = [...maxima]
    .sort((a, b) => b - a)
    .filter((value, k, all) => value < Math.min(logLik, all[k - 1] ?? Infinity) - SAME);
  if (lower.length > 0) {
    warnings.push(
      `The likelihood has several maxima, and the highest found is shown. Other starts for the shapes reached ${listed(lower.map(shown))}.`,
    );
  }
  if (spikes.some((value) => value > logLik + SAME)) {
    warnings.push(
      `A log-likelihood of ${shown(Math.max(...spikes))} was set aside as spurious: there sigma shrinks onto a few rows that happen to line up, and most rows count as outliers.`,
    );
  }
  if (failures.some((value) => value > logLik + 100 * SAME)) {
    warnings.push(
      `Another start for the shapes passed this maximum and reached none, as when sigma shrinks onto a few rows. The maximum shown is a local one.`,
    );
  }
  return warnings;
}

function afterFailure(bound: Bound, findings: readonly Finding[]): string[] {
  const computed = withComputedShapes(bound).map(
    ({ name, parameters }) =>
      `A shape of ${name} is computed from parameters, so it may have run into the family's limits (${parameters
        .slice(1)
        .join(", ")
        .replace(
          / := \d+/,
          "",
        )}), as it does when the errors look normal. Declare the shape itself with var, or fix it.`,
  );
  const spike = findings.some(({ family, failures = [] }) => family === CONTAMINATED && failures.length > 0);
  const remedy = `No start for the shapes of contaminated reached a maximum. If sigma or gamma is running to 0, as when many rows tie, fix gamma.`;
  return [...computed, ...(spike ? [remedy] : [])];
}

/** `caveats` are the covariance's. Those that only say that a shape is held give way to the reason. */
export function withShapeWarnings(
  caveats: readonly Caveat[],
  bound: Bound,
  searched: Searched,
  parameters: readonly ParameterEstimate[],
): string[] {
  const { posed, findings, solution, isCutShort } = searched;
  if (solution.status !== "optimal") return afterFailure(bound, findings);
  const held = findings.flatMap((finding) =>
    finding.edge === "endless" ? [finding.gamma as number] : finding.edge ? indicesOf(finding) : [],
  );
  return [
    ...worded(
      caveats.filter((caveat) => caveat.kind !== "bound" || !held.includes(caveat.parameter)),
      posed,
    ),
    ...findings.flatMap((finding) =>
      finding.family === CONTAMINATED
        ? ofContaminated(finding, parameters, logLikOf(searched))
        : ofDegrees(finding, parameters[finding.nu as number]),
    ),
    ...(isCutShort ? [`The time limit cut short the search over the shapes, so a higher maximum may exist.`] : []),
  ];
}
