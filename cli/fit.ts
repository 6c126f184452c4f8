import type { Command } from "commander";
import { fit } from "../models/fit.ts";
import { readText } from "../src/node/files.ts";
import { readTable } from "../src/node/read-table.ts";
import { addRunFlags, level, type RunFlags } from "./flags.ts";
import { type Io, printResult } from "./output.ts";

interface FitFlags extends RunFlags {
  readonly model: string;
  readonly level?: number;
}

const EXAMPLE = `
Example:
  censopt fit examples/ascites.csv --model examples/ascites.model --level 0.9`;

export function addFit(program: Command, io: Io): void {
  const command = program
    .command("fit")
    .description("fit a model to data by maximum likelihood")
    .argument("<data>", "a CSV file whose first line names the columns")
    .requiredOption("--model <file>", "a file of model text")
    .option("--level <number>", "the confidence level of the intervals (default: 0.95)", level)
    .addHelpText("after", EXAMPLE);

  addRunFlags(command).action(async (path: string, { model: modelName, json, save, ...options }: FitFlags) => {
    const model = await readText(modelName);
    const data = await readTable(path);
    await printResult(() => fit(data, { ...options, model, modelName }), { json, save, inputs: [path, modelName] }, io);
  });
}
