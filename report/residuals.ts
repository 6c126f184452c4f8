import { parseModel } from "../src/language/parse.ts";
import { everyResidual } from "../analysis/residuals/residuals.ts";
import type { Data } from "../src/data/from.ts";
import type { FitResult } from "../src/result/result.ts";
import { csv } from "./csv.ts";

/** A line for each row of the data, and a column for each type of residual that applies. */
export async function residualsCsv(
  result: FitResult,
  data: Data,
  seed: number,
): Promise<{ text: string; warnings: string[] }> {
  const hasLatent = parseModel(result.model).latents.length > 0;
  const columns: Record<string, readonly (number | string | null)[]> = {};
  const warnings = new Set<string>();
  for await (const { type, rows, censoring, fitted, priorFitted, ...found } of everyResidual(result, data, seed)) {
    if (type === "randomised")
      Object.assign(columns, { row: rows, censoring, fitted }, hasLatent && { prior_fitted: priorFitted });
    columns[type.replaceAll("-", "_")] = found.values;
    for (const warning of found.warnings) warnings.add(warning);
  }
  return { text: [...csv(columns)].join(""), warnings: [...warnings] };
}
