import { type Command, InvalidArgumentError, Option } from "commander";
import type { Averages } from "../../analysis/predict/average.ts";
import { pointsIn } from "../../analysis/predict/points.ts";
import { predict, type Predictions } from "../../analysis/predict/predict.ts";
import { TYPES, type AverageOptions, type PredictOptions } from "../../analysis/predict/request.ts";
import { predictionNotes, predictionsCsv } from "../../report/predictions.ts";
import { readResult } from "../../src/node/results.ts";
import type { FitResult } from "../../src/result/result.ts";
import { addDataFlags, DATA_FILE, type DataFlags, readData } from "../flags/data.ts";
import { level } from "../flags/common.ts";
import type { Io } from "../io.ts";

const HELP = `
Types:
  lp           the linear predictor
  survival     the probability of outlasting each time in --at
  cumhazard    the cumulative hazard at each time in --at
  hazard       the hazard at each time in --at
  quantile     the quantile at each probability in --at (default: the median)
  mean         the mean response
  remaining    the mean remaining life beyond each time in --at
  restricted   the restricted mean, E[min(Y, t)], at each t in --at
  floored      the floored mean, E[max(Y, t)]: at 0, a Tobit model's observed mean
  latent       a latent's posterior mean, given all of the row
  conditional  a censored response's mean, given its interval
  weight       a row's weight under t, slash or contaminated: small for an outlier
  outlier      the probability that a row is an outlier, under contaminated

Times are measured from the model's origin, if it has one. The output is CSV.
Where rows share a latent, the first nine types are for the population, unless
--history is given.

Example:
  censopt fit examples/ascites.csv --model examples/ascites.model --save fit.json
  censopt predict fit.json examples/ascites.csv --type survival --at 12,24
  censopt predict fit.json examples/ascites.csv --type restricted --at 24 --average \\
    --set age=45 --set age=65`;

type Pair = readonly [column: string, value: string];

interface Flags extends Omit<PredictOptions, "history" | "set" | "average"> {
  readonly json?: boolean;
  readonly history?: string;
  readonly average?: boolean;
  readonly set?: readonly Pair[];
}

function numbers(text: string, earlier: readonly number[] = []): number[] {
  try {
    return [...earlier, ...pointsIn(text)];
  } catch (error) {
    throw new InvalidArgumentError((error as Error).message);
  }
}

function settings(text: string, earlier: readonly Pair[] = []): Pair[] {
  const [, column, value] = /^\s*(`[^`]+`|[^=]*[^=\s])\s*=\s*([^=\s].*?)\s*$/.exec(text) ?? [];
  if (!value) throw new InvalidArgumentError("Give a column and its value, such as arm=drug.");
  return [...earlier, [column.replace(/^`(.*)`$/, "$1"), value.replace(/^(["'])(.*)\1$/, "$2")]];
}

function byColumn(pairs: readonly Pair[]): AverageOptions["set"] {
  return Object.fromEntries(
    pairs.map(([name]) => [name, pairs.flatMap(([column, value]) => (column === name ? [value] : []))]),
  );
}

export function addPredict(program: Command, io: Io): void {
  addDataFlags(program.command("predict"))
    .description("predict from a saved fit, with standard errors and intervals")
    .argument("<fit>", "a result that fit --save wrote")
    .argument("<data>", `the rows to predict for: ${DATA_FILE}`)
    .addOption(new Option("--type <type>", "what to predict").choices(TYPES).makeOptionMandatory())
    .option("--at <numbers>", "the times, or for quantiles the probabilities: as 12,24 or 0:5 or 0:0.5:5", numbers)
    .option("--average", "the mean over the rows, in place of a prediction for each")
    .option(
      "--set <column=value>",
      "give every row this value; with --average, set a column twice for the difference",
      settings,
    )
    .option("--latent <name>", "for --type latent, if the model has several: which one")
    .option("--history <data>", "observed rows, usually the fit's data: predict for each row's own cluster")
    .option("--level <number>", "the confidence level of the intervals (default: the fit's)", level)
    .option("--json", "print the predictions as JSON, with every digit")
    .addHelpText("after", HELP)
    .action(
      async (fitPath: string, path: string, { json, reading, history, set = [], ...options }: DataFlags & Flags) => {
        const result = (await readResult(fitPath)) as FitResult;
        const data = await readData(path, reading, io);
        const observed = history !== undefined && { history: await readData(history, reading, io) };
        io.status.enter("Predicting");
        const predictions: Predictions | Averages = predict(result, data, {
          ...options,
          set: byColumn(set),
          ...observed,
        } as PredictOptions);
        io.status.enter("Writing the predictions");
        io.out(`${json ? JSON.stringify(predictions, null, 2) : predictionsCsv(predictions)}\n`);
        if (!json) for (const note of predictionNotes(predictions)) io.err(`${note}\n`);
      },
    );
}
