import { basename } from "node:path";
import { type Command, Option } from "commander";
import { fit, showModel } from "../../models/fit/fit.ts";
import type { Inference } from "../../src/result/result.ts";
import { addBootstrapFlags, type BootstrapFlags, watchBootstrap } from "../flags/bootstrap.ts";
import { addDataFlags, DATA_FILE, type DataFlags, readData } from "../flags/data.ts";
import { addRunFlags, level, type RunFlags } from "../flags/common.ts";
import { addModelFlags, modelOptions, type ModelFlags } from "../flags/model.ts";
import { HTML_FLAG, printResult } from "../output.ts";
import type { Io } from "../io.ts";
import { PLOT_FLAG, type PlotRequest } from "../flags/plots.ts";

export interface FitFlags extends DataFlags, ModelFlags, RunFlags, BootstrapFlags {
  readonly level?: number;
  readonly showModel?: boolean;
  readonly ci?: Inference["ci"];
  readonly html?: string;
  readonly plot?: readonly PlotRequest[];
  readonly csv?: string;
}

const EXAMPLE = `
Example:
  censopt fit examples/ascites.csv --model examples/ascites.model
  censopt fit examples/ascites.csv --formula 'Surv(end, died) ~ onset + age' --family weibull \\
    --interval 'onset=(last_free,first_seen]' --origin onset`;

/** `addReplicates` adds the flags for repeated work. */
export function addFitFlags(command: Command, addReplicates = addBootstrapFlags): Command {
  addModelFlags(command.argument("<data>", DATA_FILE))
    .addOption(
      new Option("--show-model", "print the model text instead of fitting").conflicts(["save", "html", "csv", "plot"]),
    )
    .option("--level <number>", "the confidence level of the intervals (default: 0.95)", level)
    .addOption(
      new Option("--ci <method>", "how the intervals are found (default: wald)").choices([
        "wald",
        "profile",
        "bootstrap",
      ]),
    )
    .option("--anova", "test each term of the formula, by fitting again without it")
    .option("--robust", "sandwich standard errors")
    .option("--cluster <column>", "rows with the same value are not independent");
  addReplicates(command).option("--bca", "BCa bootstrap intervals, in place of percentile ones");
  return addRunFlags(addDataFlags(command))
    .option(...HTML_FLAG)
    .option(...PLOT_FLAG)
    .option("--csv <file>", "write the estimates to this file, as one table");
}

/** The seed that the fit itself needs, where there are residuals to seed too. A fit refuses one that it would not use. */
export const seedOfFit = ({ seed, starts = 1, ci }: FitFlags): number | undefined =>
  starts > 1 || ci === "bootstrap" ? seed : undefined;

export function printModel(model: string, json: boolean | undefined, io: Io): void {
  io.out(json ? `${JSON.stringify({ model })}\n` : model);
}

export function addFit(program: Command, io: Io): void {
  const command = program
    .command("fit")
    .description("fit a model to data by maximum likelihood")
    .addHelpText("after", EXAMPLE);
  addFitFlags(command).action(
    async (path: string, { json, save, html, csv, plot, showModel: onlyShow, reading, ...flags }: FitFlags) => {
      const options = await modelOptions(html === undefined && !plot ? flags : { ...flags, seed: seedOfFit(flags) });
      const data = await readData(path, reading, io);
      if (onlyShow) return printModel(showModel(data, options), json, io);
      const inputs = flags.model === undefined ? [path] : [path, flags.model];
      await printResult(
        (watch) => watchBootstrap(io, flags, (bar) => fit(data, { ...options, ...watch, ...bar })),
        { json, save, html, csv, plot, page: { data, title: basename(path), seed: flags.seed }, inputs },
        io,
      );
    },
  );
}
