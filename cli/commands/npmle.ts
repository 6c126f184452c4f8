import { basename } from "node:path";
import { type Command, Option } from "commander";
import { npmle } from "../../models/npmle/npmle.ts";
import { InputError } from "../../src/base/errors.ts";
import { addBootstrapFlags, type BootstrapFlags, watchBootstrap } from "../flags/bootstrap.ts";
import { addDataFlags, DATA_FILE, type DataFlags, readData } from "../flags/data.ts";
import { addRunFlags, level, type RunFlags } from "../flags/common.ts";
import { type ModelFlags, pairs, SUBSET_FLAG } from "../flags/model.ts";
import { HTML_FLAG, printResult } from "../output.ts";
import type { Io } from "../io.ts";
import { PLOT_FLAG, type PlotRequest } from "../flags/plots.ts";

interface NpmleFlags extends DataFlags, Pick<ModelFlags, "interval">, RunFlags, BootstrapFlags {
  readonly ci?: "wald" | "bootstrap";
  readonly cluster?: string;
  readonly formula?: string;
  readonly by?: string;
  readonly weights?: string;
  readonly truncate?: string;
  readonly ranges?: boolean;
  readonly level?: number;
  readonly plot?: readonly PlotRequest[];
  readonly html?: string;
}

const EXAMPLE = `
Example:
  censopt npmle examples/data/late-entry.csv --formula 'Surv(entry, exit, status) ~ 1'
  censopt npmle examples/data/cosmesis.csv --interval 't=(lower,upper]' --by treat`;

export function addNpmle(program: Command, io: Io): void {
  const command = program
    .command("npmle")
    .description("estimate a distribution with no model: Turnbull's estimate, or Kaplan-Meier's")
    .argument("<data>", DATA_FILE)
    .option(
      "--formula <formula>",
      "as in 'Surv(time, status) ~ sex': an estimate for each group, and the log-rank test",
    )
    .option("--interval <name=interval>", "the censored variable; give two for a joint estimate", pairs("t=(lo,hi]"))
    .option("--by <column>", "make an estimate for each value of this column")
    .option(...SUBSET_FLAG)
    .option("--weights <column>", "frequency weights")
    .option("--truncate <interval>", "the sampling window, as in '(entry,Inf)'")
    .option("--ranges", "give each mass's range over the estimates that fit equally well")
    .option("--level <number>", "the confidence level of the intervals (default: 0.95)", level)
    .addOption(new Option("--ci <method>", "how the bands are found (default: wald)").choices(["wald", "bootstrap"]))
    .option("--cluster <column>", "for the bootstrap: resample the rows with the same value together")
    .option(...HTML_FLAG)
    .option(...PLOT_FLAG)
    .addHelpText("after", EXAMPLE);

  addRunFlags(addBootstrapFlags(addDataFlags(command))).action(
    async (path: string, { json, save, html, plot, interval, reading, ...flags }: NpmleFlags) => {
      if (!interval && flags.formula === undefined)
        throw new InputError(
          "Say what to estimate, as in --formula 'Surv(time, status) ~ 1' or --interval 't=(lo,hi]'.",
        );
      const data = await readData(path, reading, io);
      const options = { ...flags, intervals: interval && Object.fromEntries(interval) };
      await printResult(
        (watch) => watchBootstrap(io, flags, (bar) => npmle(data, { ...options, ...watch, ...bar })),
        { json, save, html, plot, page: { title: basename(path) }, inputs: [path] },
        io,
      );
    },
  );
}
