import type { Command } from "commander";
import { solve } from "../../models/fit/solve.ts";
import { readText } from "../../src/node/files.ts";
import { addRunFlags, type RunFlags } from "../flags/common.ts";
import { printResult } from "../output.ts";
import type { Io } from "../io.ts";

const EXAMPLE = `
Example:
  censopt solve box.model

where box.model holds:
  var width > 0
  var height > 0
  maximize width * height
  subject to 2 * width + height <= 12`;

export function addSolve(program: Command, io: Io): void {
  const command = program
    .command("solve")
    .description("solve a plain program, which has an objective and no data")
    .argument("<file>", "a file of model text with maximize or minimize")
    .addHelpText("after", EXAMPLE);

  addRunFlags(command).action(async (modelName: string, { json, save, ...options }: RunFlags) => {
    const text = await readText(modelName);
    await printResult(
      (watch) => solve(text, { ...options, ...watch, modelName }),
      { json, save, inputs: [modelName] },
      io,
    );
  });
}
