import type { Command } from "commander";
import { isRecord } from "../../analysis/simulate/design.ts";
import { simulate, type SimulateOptions, type Simulation } from "../../analysis/simulate/simulate.ts";
import { study, type StudyOptions } from "../../analysis/simulate/study.ts";
import { csv } from "../../report/csv.ts";
import { studySummary } from "../../report/simulation.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkWritable, readText } from "../../src/node/files.ts";
import { readResult } from "../../src/node/results.ts";
import { count, seed } from "../flags/common.ts";
import { addDataFlags, DATA_FILE, type DataFlags, readData } from "../flags/data.ts";
import type { Io } from "../io.ts";
import { addCheckpointFlag, addReplicateFlags, type ReplicateFlags, watchReplicates } from "../flags/replicates.ts";
import { SETTING_UP } from "../progress.ts";

interface DesignFlags extends DataFlags {
  readonly fit?: string;
  readonly data?: string;
  readonly rows?: number;
  readonly seed?: number;
}

type Plan = Pick<StudyOptions, "analyses" | "truth"> & { readonly design: Simulation };
type StudyFlags = DesignFlags & ReplicateFlags & { readonly replicates?: number; readonly json?: boolean };

async function readObject(path: string): Promise<object> {
  const text = await readText(path);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    throw new InputError(`${path} is not JSON: ${(cause as Error).message}. Give a design file.`, { cause });
  }
  if (!isRecord(value)) throw new InputError(`${path} is no design. It must hold one JSON object.`);
  if ("format" in value) throw new InputError(`${path} is a result, not a design. Give it with --fit, and add --data.`);
  return value;
}

/** One file serves both commands, so it may hold a study's analyses and truth beside the design. */
async function readPlan(path: string | undefined, { fit, data, rows, reading }: DesignFlags, io: Io): Promise<Plan> {
  if (reading && data === undefined) throw new InputError("The flags for reading data need --data. Leave them out.");
  if ((fit === undefined) !== (data === undefined)) throw new InputError("--fit and --data go together. Give both.");
  if (path === undefined && fit === undefined)
    throw new InputError("Say what to simulate: give a design file, or --fit and --data.");
  if (fit !== undefined && rows !== undefined)
    throw new InputError("--rows cannot go with --fit, which draws for each row of --data. Leave it out.");
  const { analyses, truth, ...written }: Partial<Plan> = path === undefined ? {} : await readObject(path);
  const source = fit !== undefined &&
    data !== undefined && { result: await readResult(fit), data: await readData(data, reading, io) };
  return { analyses, truth, design: { ...written, ...source, ...(rows && { rows }) } as unknown as Simulation };
}

const withDesign = (command: Command): Command =>
  addDataFlags(command)
    .argument("[design]", "a JSON file that describes the data; with --fit, only how it is observed")
    .option("--rows <count>", "draw this many rows, in place of the design's", count)
    .option("--fit <file>", "draw from this result of fit --save")
    .option("--data <file>", `with --fit, the rows to draw for: ${DATA_FILE}`)
    .option("--seed <number>", "the seed (default: 1)", seed);

export function addSimulate(program: Command, io: Io): void {
  withDesign(program.command("simulate"))
    .description("draw a data set from a design or a saved fit, as CSV")
    .option("--replicate <number>", "draw this replicate of the study with the same seed (default: 1)", count)
    .addHelpText("after", "\nExample:\n  censopt simulate examples/study.json --seed 7 > data.csv")
    .action(async (path: string | undefined, flags: DesignFlags & SimulateOptions) => {
      const { design } = await readPlan(path, flags, io);
      io.status.enter("Drawing the rows");
      for (const piece of csv(simulate(design, { seed: flags.seed, replicate: flags.replicate }))) io.out(piece);
    });
}

export function addStudy(program: Command, io: Io): void {
  const command = withDesign(program.command("study"))
    .description("simulate and fit many times, and report bias and coverage")
    .option("--replicates <count>", "the number of data sets (default: 1000)", count)
    .option("--json", "print the study as JSON")
    .addHelpText("after", "\nExample:\n  censopt study examples/study.json --replicates 200 --checkpoint study.jsonl");
  addCheckpointFlag(addReplicateFlags(command)).action(async (path: string | undefined, flags: StudyFlags) => {
    const { design, ...plan } = await readPlan(path, flags, io);
    const { replicates, threads, queue, checkpoint } = flags;
    if (checkpoint !== undefined)
      await checkWritable(checkpoint, [path ?? [], flags.fit ?? [], flags.data ?? []].flat());
    const options = { ...plan, replicates, threads, queue, checkpoint, seed: flags.seed };
    io.status.enter(SETTING_UP);
    const found = await watchReplicates(io, flags, (watch) => study(design, { ...options, ...watch }));
    io.out(`${flags.json ? JSON.stringify(found, null, 2) : studySummary(found)}\n`);
  });
}
