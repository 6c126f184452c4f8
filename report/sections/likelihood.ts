import type { FitResult } from "../../src/result/result.ts";
import { paragraph } from "../layout.ts";
import { fixed } from "../numbers.ts";

/** The log-likelihood and the criteria. With a baseline they are not on a parametric fit's scale, nor on coxph's. */
export function likelihoodLines(result: FitResult): string[] {
  const { df, logLik, aic, bic, design, censoring, fingerprint } = result;
  const figures = `Log-likelihood ${fixed(logLik, 3)} on ${df} df, AIC ${fixed(aic, 2)}, BIC ${fixed(bic, 2)}`;
  if (!fingerprint?.baselines) return [figures];
  const hasTies = design?.family === "cox" && (censoring?.response?.exact ?? 0) > 1;
  return [
    figures,
    ...paragraph(
      `This is the full likelihood at the best baseline, not a partial likelihood, and df leaves out the jumps.${hasTies ? " Ties are Breslow's." : ""} ` +
        "Compare it only with fits that have a baseline on the same rows and strata, never with a parametric fit.",
    ),
  ];
}
