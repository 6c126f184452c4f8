import type { Averages } from "../analysis/predict/average.ts";
import type { Setting } from "../analysis/predict/covariates.ts";
import type { Figures } from "../analysis/predict/figures.ts";
import type { Predictions } from "../analysis/predict/predict.ts";
import { checkDeadline } from "../src/base/deadline.ts";
import { csv } from "./csv.ts";
import { counted } from "./numbers.ts";

type Column = readonly [name: string, values: readonly (number | string | null)[]];

const FIGURES = ["estimate", "se", "lower", "upper", "least", "most"] as const;
const DIGITS = { least: 7, most: 15 };

/** Seven significant digits, as R prints, since programs read these too; and every whole one, and more where it takes more to show a hundredth of the uncertainty. */
function rounded(figures: Figures, name: (typeof FIGURES)[number]): number | null {
  const { se, lower, upper, [name]: value = null } = figures;
  // A quantile under a baseline is a time from the data.
  if (!value || (se === null && Number(value.toPrecision(12)) === value)) return value;
  const power = (x: number): number => Math.floor(Math.log10(Math.abs(x)));
  const spread = se ?? (lower !== null && upper !== null ? upper - lower : 0);
  const needed = Math.max(DIGITS.least, power(value) + 1, spread > 0 ? power(value) - power(spread) + 3 : 0);
  return Number(value.toPrecision(name === "se" ? DIGITS.least : Math.min(needed, DIGITS.most)));
}

function figureColumns(entries: readonly (Figures & { readonly at?: number })[]): Column[] {
  const names = entries.some((entry) => "least" in entry) ? FIGURES : FIGURES.slice(0, 4);
  const figures = names.map((name): Column => {
    checkDeadline();
    return [name, entries.map((entry) => rounded(entry, name))];
  });
  return entries[0].at === undefined ? figures : [["at", entries.map(({ at }) => at ?? null)], ...figures];
}

function rowColumns({ predictions, covariates }: Predictions): Column[] {
  const own: Column[] = [["row", predictions.map(({ row }) => row)], ...figureColumns(predictions)];
  const isTaken = (name: string): boolean => own.some(([other]) => other === name);
  return [
    ...own,
    ...Object.entries(covariates).map(([name, values]): Column => [
      isTaken(name) ? `data.${name}` : name,
      predictions.map(({ row }) => values[row - 1]),
    ]),
  ];
}

function averageColumns({ predictions, differences }: Averages): Column[] {
  const entries = [...predictions, ...differences];
  const label = (set: Setting): string =>
    Object.entries(set)
      .map(([name, value]) => `${name}=${value}`)
      .join(", ");
  const labels = entries.map((entry) => {
    const own = entry.set ? label(entry.set) : "as observed";
    return "minus" in entry ? `${own} minus ${label(entry.minus as Setting)}` : own;
  });
  return [["average", labels], ...figureColumns(entries)];
}

/** A line for each prediction. Covariates come last, so that the figures keep their columns whatever the model. */
export function predictionsCsv(found: Predictions | Averages): string {
  const columns = "average" in found ? averageColumns(found) : rowColumns(found);
  return [...csv(Object.fromEntries(columns))].join("").trimEnd();
}

/** What a reader of the figures must be told beside them. */
export function predictionNotes(found: Predictions | Averages): string[] {
  const { type, origin, clusters, warnings } = found;
  const notes = origin === null || type === "lp" ? [] : [`note: Times are measured from ${origin}.`];
  const average = "average" in found ? found.average : undefined;
  if (average) {
    const how = average.weighted ? ", by their weights" : "";
    notes.push(`note: Averaged over ${counted(average.rows, "row")}${how}. The intervals take those rows as fixed.`);
  }
  if (clusters === "population") {
    const other = average ? "" : " For each row's own cluster, give --history.";
    notes.push(`note: These are for the population of clusters.${other}`);
  }
  return [...notes, ...warnings.map((warning) => `warning: ${warning}`)];
}
