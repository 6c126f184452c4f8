import { listed } from "../../../src/base/wording.ts";
import type { FitResult } from "../../../src/result/result.ts";
import type { Constancy } from "../diagnosis.ts";
import { short } from "../findings.ts";

/** For the terms together. */
const LEVEL = 0.025;

export const untestedBecause = (reason: string): string =>
  `Whether the effects are constant was not tested, because ${reason}.`;

function faultOf(term: string, p: number, against: string, { baseline, design }: FitResult): string {
  const test = `score test p ${p < 1e-15 ? "< 1e-15" : `= ${short(p)}`}`;
  if (baseline) {
    const strata = design ? "with strata()" : 'with "by" in the baseline statement';
    return (
      `The effect of ${term} changes with time (${test}), so its estimate is an average over the follow-up. ` +
      `Stratify by it ${strata}, in groups if it is numeric; let it change in (start, stop] rows; or try another family.`
    );
  }
  const flag = against === "sigma" ? `--scale '~ ${term}'` : `--vary '${against} ~ ${term}'`;
  const remedy = `Let ${against} depend on it${design ? `, as with ${flag}` : ""}`;
  return `The effect of ${term} is not constant: ${against} changes with it too (${test}). ${remedy}, or try another family.`;
}

/** `remarks` are on what passed or was not tested. */
export function constancyFindings(
  { against, terms, skipped }: Constancy,
  result: FitResult,
): { faults: string[]; remarks: string[] } {
  if (against === null) return { faults: [], remarks: skipped && result.baseline ? [untestedBecause(skipped)] : [] };
  const tested = Object.entries(terms).flatMap(([term, { p }]) => (p === null ? [] : [{ term, p }]));
  const failed = tested.filter(({ p }) => p <= LEVEL / tested.length);
  const weak = tested.filter(({ p }) => p <= 0.05).map(({ term }) => term);
  const untested = Object.keys(terms).filter((term) => terms[term].p === null && terms[term].df > 0);
  const remarks = [];
  if (failed.length === 0 && weak.length > 0)
    remarks.push(
      `The test of a constant effect of ${listed(weak)} has p ≤ 0.05, which among this many checks may be chance.`,
    );
  if (result.baseline && tested.length > 0 && weak.length === 0)
    remarks.push(`There is no clear change with time in the effect of ${listed(tested.map(({ term }) => term))}.`);
  if (untested.length > 0) remarks.push(`The constancy of ${listed(untested)} was not tested, as it has no p-value.`);
  return { faults: failed.map(({ term, p }) => faultOf(term, p, against, result)), remarks };
}
