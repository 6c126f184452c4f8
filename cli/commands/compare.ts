import { type Command, InvalidArgumentError } from "commander";
import { compareFits, type CompareOptions } from "../../analysis/compare/compare.ts";
import { MOST_KNOTS } from "../../models/formula/splines/bs.ts";
import { ranking } from "../../report/ranking.ts";
import { InputError } from "../../src/base/errors.ts";
import { toJson } from "../../src/result/saved.ts";
import { addDataFlags, DATA_FILE, type DataFlags, readData } from "../flags/data.ts";
import { addRunFlags, type RunFlags } from "../flags/common.ts";
import type { Io } from "../io.ts";
import { addModelFlags, modelOptions, type ModelFlags } from "../flags/model.ts";

interface CompareFlags extends DataFlags, ModelFlags, RunFlags {
  readonly family?: string[];
  readonly knots?: number[];
}

const EXAMPLE = `
Example:
  censopt compare examples/data/affairs.csv --family normal,logistic,t --knots 0:3 \\
    --formula 'Surv(affairs, affairs > 0, type = "left") ~ rating + bs(age)'`;

/** The flags of fit that have no meaning here, or another. */
const NOT_SHARED = ["--model", "--family", "--knots", "--report", "--trace", "--save"];

const names = (text: string, earlier: string[] = []): string[] => [
  ...earlier,
  ...text.split(",").map((name) => name.trim()),
];

function counts(text: string, earlier: number[] = []): number[] {
  const runs = names(text).map((part) => {
    const [, from, to = from] = /^(\d+)(?::(\d+))?$/.exec(part) ?? [];
    if (!(Number(from) <= Number(to) && Number(to) <= MOST_KNOTS))
      throw new InvalidArgumentError(`Give whole numbers from 0 to ${MOST_KNOTS}, as in 0:5 or 2,4,8.`);
    return Array.from({ length: Number(to) - Number(from) + 1 }, (_, k) => Number(from) + k);
  });
  return [...earlier, ...runs.flat()];
}

export function addCompare(program: Command, io: Io): void {
  const command = program
    .command("compare")
    .description("rank families and numbers of knots by AIC and BIC")
    .argument("<data>", DATA_FILE)
    .option("--family <names>", "the families, as in normal,t,slash", names)
    .option("--knots <counts>", "numbers of interior knots for royston and each plain bs(), as in 0:5 or 2,4,8", counts)
    .addHelpText("after", EXAMPLE);
  const { options: ofFit } = addRunFlags(addModelFlags(program.createCommand()));
  for (const option of ofFit) if (!NOT_SHARED.includes(option.long as string)) command.addOption(option);

  addDataFlags(command).action(async (path: string, { json, reading, ...flags }: CompareFlags) => {
    if (flags.formula === undefined) throw new InputError("Say what to compare, with --formula.");
    const options = (await modelOptions(flags)) as CompareOptions;
    const data = await readData(path, reading, io);
    const { comparison, failure } = await compareFits(data, { ...options, onProgress: io.status.onProgress });
    io.out(`${json ? toJson(comparison) : ranking(comparison)}\n`);
    if (failure) throw failure;
  });
}
