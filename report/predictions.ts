import type { Predictions } from "../analysis/predict/predict.ts";
import { csv } from "./csv.ts";

const FIELDS = ["row", "at", "estimate", "se", "lower", "upper", "least", "most"] as const;

/** A line for each prediction, with every digit. */
export function predictionsCsv({ predictions }: Predictions): string {
  const fullest = predictions.find((prediction) => "least" in prediction) ?? predictions[0];
  const fields = FIELDS.filter((name) => name in fullest);
  const columns = fields.map((name) => [name, predictions.map((prediction) => prediction[name] ?? null)] as const);
  return [...csv(Object.fromEntries(columns))].join("").trimEnd();
}

/** What a reader of the figures must be told beside them. */
export function predictionNotes({ type, origin, clusters, warnings }: Predictions): string[] {
  const notes = origin === null || type === "lp" ? [] : [`note: Times are measured from ${origin}.`];
  if (clusters === "population")
    notes.push("note: These are for the population of clusters. For each row's own cluster, give --history.");
  return [...notes, ...warnings.map((warning) => `warning: ${warning}`)];
}
