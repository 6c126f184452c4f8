import { Command, CommanderError } from "commander";
import { version } from "../package.json";
import { InputError } from "../src/base/errors.ts";
import { FitError } from "../src/result/result.ts";
import { addCompare } from "./commands/compare.ts";
import { addDiagnose } from "./commands/diagnose.ts";
import { addFit } from "./commands/fit.ts";
import { refuseRepeatedFlags } from "./flags/common.ts";
import { addLrtest } from "./commands/lrtest.ts";
import { addNpmle } from "./commands/npmle.ts";
import { type Io, ioOf } from "./io.ts";
import type { Streams } from "./streams.ts";
import { passwordHider } from "./passwords.ts";
import { addPredict } from "./commands/predict.ts";
import { Interrupted } from "./flags/replicates.ts";
import { addSimulate, addStudy } from "./commands/simulate.ts";
import { addSolve } from "./commands/solve.ts";
import { addUi } from "./commands/ui.ts";
import { addWorker } from "./commands/worker.ts";

const COMMANDS = [
  addFit,
  addDiagnose,
  addCompare,
  addLrtest,
  addNpmle,
  addPredict,
  addSimulate,
  addStudy,
  addSolve,
  addUi,
  addWorker,
];

/** A fault of ours has a code of its own (EX_SOFTWARE), so that no script takes it for a printed result. */
const EXIT = { success: 0, notOptimal: 1, badInput: 2, fault: 70, interrupted: 130 };

const HELP = `
Example:
  censopt fit examples/ascites.csv --model examples/ascites.model

The exit code is 0 at an optimum, 1 for any other result, and 2 for bad input.`;

/** Runs the command line on the arguments after the program's name, and returns the exit code. */
export async function main(argv: readonly string[], streams: Streams): Promise<number> {
  const io = ioOf(streams, passwordHider(argv));
  const program = new Command("censopt")
    .description("Write a censored likelihood, pick a solver, get standard errors.")
    .version(version)
    .addHelpText("after", HELP)
    .configureOutput({ writeOut: io.out, writeErr: io.err })
    .exitOverride();
  for (const add of COMMANDS) add(program, io);
  program.commands.forEach(refuseRepeatedFlags);

  try {
    await io.status.during(() => program.parseAsync(argv, { from: "user" }));
    return EXIT.success;
  } catch (error) {
    return explain(error, io);
  }
}

function explain(error: unknown, io: Io): number {
  // Commander has already printed its message, or the help that was asked for.
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.success : EXIT.badInput;
  if (error instanceof InputError) {
    io.err(`error: ${error.message}\n`);
    return EXIT.badInput;
  }
  if (error instanceof Interrupted) {
    io.err(`${error.message}\n`);
    return EXIT.interrupted;
  }
  if (error instanceof FitError) {
    io.err(`error: no optimum was reached (${error.result.status}).\n`);
    return EXIT.notOptimal;
  }
  io.err(`This is a fault in censopt ${version}. Please report it.\n`);
  io.err(`${error instanceof Error ? error.stack : String(error)}\n`);
  return EXIT.fault;
}
