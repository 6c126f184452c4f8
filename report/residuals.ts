import { parseModel } from "../src/language/parse.ts";
import { residuals, residualTypes } from "../analysis/residuals/residuals.ts";
import type { Data } from "../src/data/from.ts";
import type { FitResult } from "../src/result/result.ts";
import { csv } from "./csv.ts";

/** A line for each row of the data, and a column for each type of residual that applies. */
export async function residualsCsv(
  result: FitResult,
  data: Data,
  seed: number,
): Promise<{ text: string; warnings: string[] }> {
  const randomised = await residuals(result, data, { seed });
  const { rows, censoring, fitted, priorFitted } = randomised;
  const hasLatent = parseModel(result.model).latents.length > 0;
  const columns: Record<string, readonly (number | string | null)[]> = {
    row: rows,
    censoring,
    fitted,
    ...(hasLatent && { prior_fitted: priorFitted }),
  };
  const warnings = new Set<string>();
  for (const type of residualTypes(result, data)) {
    const found =
      type === "randomised"
        ? randomised
        : await residuals(result, data, { type, ...((type === "hillis" || result.clusters) && { seed }) });
    columns[type.replaceAll("-", "_")] = found.values;
    for (const warning of found.warnings) warnings.add(warning);
  }
  return { text: [...csv(columns)].join(""), warnings: [...warnings] };
}
