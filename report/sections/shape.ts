/** A Weibull's shape is 1 / sigma. Every kind of interval carries over by its reciprocals. */
import type { Estimate, FitResult } from "../../src/result/result.ts";
import { percent, plain, rowFormat } from "../numbers.ts";

/** Undefined unless a formula's family is the built-in Weibull, with one estimated sigma. */
export function weibullShape({ design, families, model, parameters, inference }: FitResult): Estimate | undefined {
  if (design?.family !== "weibull" || families?.some(({ name }) => name === "weibull")) return undefined;
  if (/^\s*family\s+`?weibull\b/m.test(model)) return undefined;
  const coefficients = design.terms.flatMap((term) => term.coefficients);
  const sigma = coefficients.includes("sigma") ? undefined : parameters.find(({ name }) => name === "sigma");
  if (!sigma?.estimate) return undefined;
  const { estimate, se, lower, upper } = sigma;
  return {
    name: "shape",
    estimate: 1 / estimate,
    // The bootstrap's would need its replicates.
    se: se === null || inference?.errors === "bootstrap" ? null : se / estimate ** 2,
    lower: upper ? 1 / upper : null,
    upper: lower ? 1 / lower : null,
  };
}

export function shapeLines(result: FitResult): string[] {
  const shape = weibullShape(result);
  if (!shape) return [];
  const { estimate, se, lower, upper } = shape;
  const show = se ? rowFormat(shape) : (value: number | null): string => plain(value, 4);
  const interval =
    lower === null && upper === null
      ? ""
      : `, ${percent(result.level)} interval ${show(lower ?? 0)} to ${show(upper ?? Infinity)}`;
  return [`Weibull shape (1 / sigma) ${show(estimate)}${interval}`];
}
