import { type Command, InvalidArgumentError, Option } from "commander";
import { predict } from "../analysis/predict/predict.ts";
import { TYPES, type PredictOptions } from "../analysis/predict/request.ts";
import { predictionNotes, predictionsCsv } from "../report/predictions.ts";
import { readTable } from "../src/node/read-table.ts";
import { readResult } from "../src/node/results.ts";
import type { FitResult } from "../src/result/result.ts";
import { addDataFlags, DATA_FILE, type DataFlags } from "./data-flags.ts";
import { level } from "./flags.ts";
import type { Io } from "./output.ts";

const HELP = `
Types:
  lp           the linear predictor
  survival     the probability of outlasting each time in --at
  cumhazard    the cumulative hazard at each time in --at
  hazard       the hazard at each time in --at
  quantile     the quantile at each probability in --at (default: the median)
  mean         the mean response
  remaining    the mean remaining life beyond each time in --at
  latent       a latent's posterior mean, given all of the row
  conditional  a censored response's mean, given its interval
  weight       a row's weight under t, slash or contaminated: small for an outlier
  outlier      the probability that a row is an outlier, under contaminated

Times are measured from the model's origin, if it has one. The output is CSV.
Where rows share a latent, the first seven types are for the population, unless
--history is given.

Example:
  censopt fit examples/ascites.csv --model examples/ascites.model --save fit.json
  censopt predict fit.json examples/ascites.csv --type survival --at 12,24`;

function numbers(text: string, earlier: readonly number[] = []): number[] {
  const values = text.split(",").map((part) => (part.trim() === "" ? NaN : Number(part)));
  if (!values.every(Number.isFinite))
    throw new InvalidArgumentError("Give numbers with commas between, such as 12,24.");
  return [...earlier, ...values];
}

export function addPredict(program: Command, io: Io): void {
  addDataFlags(program.command("predict"))
    .description("predict from a saved fit, with standard errors and intervals")
    .argument("<fit>", "a result that fit --save wrote")
    .argument("<data>", `the rows to predict for: ${DATA_FILE}`)
    .addOption(new Option("--type <type>", "what to predict").choices(TYPES).makeOptionMandatory())
    .option("--at <numbers>", "the times, or for quantiles the probabilities", numbers)
    .option("--latent <name>", "for --type latent, if the model has several: which one")
    .option("--history <data>", "observed rows, usually the fit's data: predict for each row's own cluster")
    .option("--level <number>", "the confidence level of the intervals (default: the fit's)", level)
    .option("--json", "print the predictions as JSON")
    .addHelpText("after", HELP)
    .action(
      async (
        fitPath: string,
        path: string,
        {
          json,
          reading,
          history,
          ...options
        }: DataFlags & Omit<PredictOptions, "history"> & { json?: boolean; history?: string },
      ) => {
        const predictions = predict((await readResult(fitPath)) as FitResult, await readTable(path, reading), {
          ...options,
          ...(history !== undefined && { history: await readTable(history, reading) }),
        });
        io.out(`${json ? JSON.stringify(predictions, null, 2) : predictionsCsv(predictions)}\n`);
        if (!json) for (const note of predictionNotes(predictions)) io.err(`${note}\n`);
      },
    );
}
