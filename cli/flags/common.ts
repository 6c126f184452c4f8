/** The flags that several commands share. Each has its library option's name, so it is passed on as it is. */
import { type Command, InvalidArgumentError } from "commander";
import { SOLVERS } from "../../solvers/registry.ts";
import { isRepeatable } from "./data.ts";

export interface RunFlags {
  readonly solver?: string;
  readonly starts?: number;
  readonly seed?: number;
  readonly trace?: boolean;
  readonly tolerance?: number;
  readonly maxIterations?: number;
  readonly timeLimit?: number;
  readonly json?: boolean;
  readonly save?: string;
}

/** A parser for a flag whose value is a finite number that passes `accepts`. */
export function numeric(wanted: string, accepts: (value: number) => boolean): (text: string) => number {
  return (text) => {
    const value = text.trim() === "" ? NaN : Number(text);
    if (!Number.isFinite(value) || !accepts(value)) throw new InvalidArgumentError(`Give ${wanted}.`);
    return value;
  };
}

export const positive = numeric("a number above 0", (value) => value > 0);
export const seed = numeric("a whole number", Number.isSafeInteger);
export const count = numeric("a whole number, 1 or more", (value) => Number.isSafeInteger(value) && value >= 1);
export const level = numeric("a number between 0 and 1, such as 0.95", (value) => value > 0 && value < 1);

/** Adds the flags of every command that solves. */
export function addRunFlags(command: Command): Command {
  return command
    .option("--solver <name>", `${SOLVERS.map(({ name }) => name).join(", ")}, or all to compare them (default: sqp)`)
    .option("--starts <count>", "run the solver from exactly this many starts (default: as many as are needed)", count)
    .option("--seed <number>", "the seed of whatever is random (default: 1)", seed)
    .option("--trace", "show every iteration")
    .option("--tolerance <number>", "the KKT residual that counts as an optimum (default: the solver's)", positive)
    .option("--max-iterations <count>", "stop after this many iterations", count)
    .option("--time-limit <seconds>", "stop after this long", positive)
    .option("--json", "print the result as JSON")
    .option("--save <file>", "write the result to this file, as JSON");
}

/** Commander keeps the last of a repeated flag, ignoring the others. Only a flag that collects a list may repeat. */
export function refuseRepeatedFlags(command: Command): void {
  for (const option of command.options.filter((flag) => (flag.required || flag.optional) && !isRepeatable(flag))) {
    let uses = 0;
    command.on(`option:${option.name()}`, () => {
      if (++uses > 1 && !Array.isArray(command.getOptionValue(option.attributeName()))) {
        command.error(`error: option '${option.flags}' is given more than once. Keep one.`);
      }
    });
  }
}
