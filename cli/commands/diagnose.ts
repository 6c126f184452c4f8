import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { diagnose, type DiagnoseOptions } from "../../analysis/diagnose/diagnose.ts";
import type { Diagnosis } from "../../analysis/diagnose/diagnosis.ts";
import { fit, showModel } from "../../models/fit/fit.ts";
import { residualsCsv } from "../../report/residuals.ts";
import { writeAtomically } from "../../src/node/files.ts";
import type { RunOptions } from "../../src/problem/solver.ts";
import { watchBootstrap } from "../flags/bootstrap.ts";
import { addFitFlags, type FitFlags, printModel, seedOfFit } from "./fit.ts";
import { positive } from "../flags/common.ts";
import { collect, modelOptions } from "../flags/model.ts";
import { printResult } from "../output.ts";
import type { Io } from "../io.ts";
import { addReplicateFlags, watchReplicates } from "../flags/replicates.ts";
import { readData } from "../flags/data.ts";

interface DiagnoseFlags extends FitFlags, Pick<DiagnoseOptions, "against" | "window" | "edge" | "width"> {
  readonly residuals?: string;
}

const EXAMPLE = `
Example:
  censopt diagnose examples/data/superalloy.csv --formula 'Surv(kcycles, failed) ~ 1' \\
    --against pseudostress --html report.html`;

function replicateCount(text: string): number {
  if (!/^\d{1,15}$/.test(text)) throw new InvalidArgumentError("Give a whole number, 0 or more.");
  return Number(text);
}

const addReplicates = (command: Command): Command =>
  addReplicateFlags(
    command.option("--replicates <count>", "for the p-values (0 gives none), and any bootstrap", replicateCount),
  );

function addOwnFlags(command: Command): Command {
  const options = [
    new Option(
      "--against <expression>",
      "look for a trend in this; may be repeated (default: the covariates)",
    ).argParser(collect),
    new Option("--window <axis>", "where the smoothing window is fixed (default: events)").choices([
      "events",
      "covariate",
    ]),
    new Option("--edge <correction>", "how smoothing treats the ends (default: reflect)").choices([
      "reflect",
      "boundary",
    ]),
    new Option("--width <number>", "the window's width (default: cross-validated)").argParser(positive),
    new Option("--residuals <file>", "write every type of residual that applies to this file, as CSV"),
  ];
  for (const option of options) command.addOption(option.conflicts("showModel"));
  return command;
}

async function run(path: string, { reading, ...flags }: DiagnoseFlags, io: Io): Promise<void> {
  const {
    json,
    save,
    html,
    csv,
    plot,
    residuals,
    showModel: onlyShow,
    against,
    window,
    edge,
    width,
    ...fitting
  } = flags;
  const { replicates, threads, queue, ...once } = fitting;
  const options = await modelOptions(
    flags.ci === "bootstrap" || onlyShow ? fitting : { ...once, threads, seed: seedOfFit(flags) },
  );
  const data = await readData(path, reading, io);
  if (onlyShow) return printModel(showModel(data, options), json, io);
  const checks = { against, window, edge, width, replicates, threads, queue, seed: flags.seed };
  const fitAndCheck = async (watch: Pick<RunOptions, "onProgress">): Promise<Diagnosis> => {
    const result = await watchBootstrap(io, flags, (bar) => fit(data, { ...options, ...watch, ...bar }));
    io.status.enter("Checking the fit");
    return watchReplicates(io, flags, (bar) => diagnose(result, data, { ...checks, ...bar }));
  };
  const inputs = flags.model === undefined ? [path] : [path, flags.model];
  const page = { data, title: basename(path) };
  const diagnosis = await printResult(fitAndCheck, { json, save, html, csv, plot, page, other: residuals, inputs }, io);
  if (residuals === undefined) return;
  const { text, warnings } = await residualsCsv(diagnosis, data, diagnosis.residuals.seed);
  await writeAtomically(residuals, text);
  for (const warning of warnings) if (!diagnosis.warnings.includes(warning)) io.err(`warning: ${warning}\n`);
}

export function addDiagnose(program: Command, io: Io): void {
  const command = program
    .command("diagnose")
    .description("fit a model, and say what its residuals show to be wrong")
    .addHelpText("after", EXAMPLE);
  addOwnFlags(addFitFlags(command, addReplicates)).action((path: string, flags: DiagnoseFlags) => run(path, flags, io));
}
