import type { Predictions } from "../models/predict/predict.ts";
import { MISSING } from "./numbers.ts";

/** A line for each prediction, with every digit. All fields are numbers, so none needs quoting. */
export function predictionsCsv({ predictions }: Predictions): string {
  const fields = (["row", "at", "estimate", "se", "lower", "upper"] as const).filter((name) => name in predictions[0]);
  const lines = predictions.map((prediction) => fields.map((name) => prediction[name] ?? MISSING).join(","));
  return [fields.join(","), ...lines].join("\n");
}

/** What a reader of the figures must be told beside them. */
export function predictionNotes({ type, origin, warnings }: Predictions): string[] {
  const notes = origin === null || type === "lp" ? [] : [`note: Times are measured from ${origin}.`];
  return [...notes, ...warnings.map((warning) => `warning: ${warning}`)];
}
