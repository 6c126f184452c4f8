import type { Predictions } from "../analysis/predict/predict.ts";
import { csv } from "./csv.ts";

/** A line for each prediction, with every digit. */
export function predictionsCsv({ predictions }: Predictions): string {
  const fields = (["row", "at", "estimate", "se", "lower", "upper"] as const).filter((name) => name in predictions[0]);
  const columns = fields.map((name) => [name, predictions.map((prediction) => prediction[name])] as const);
  return [...csv(Object.fromEntries(columns))].join("").trimEnd();
}

/** What a reader of the figures must be told beside them. */
export function predictionNotes({ type, origin, clusters, warnings }: Predictions): string[] {
  const notes = origin === null || type === "lp" ? [] : [`note: Times are measured from ${origin}.`];
  if (clusters === "population")
    notes.push("note: These are for the population of clusters. For each row's own cluster, give --history.");
  return [...notes, ...warnings.map((warning) => `warning: ${warning}`)];
}
