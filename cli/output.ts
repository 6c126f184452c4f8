import { summary } from "../report/summary.ts";
import { FitError, type Result } from "../src/inference/result.ts";
import { toJson } from "../src/inference/saved.ts";
import { checkWritable } from "../src/node/files.ts";
import { saveResult } from "../src/node/results.ts";
import type { RunOptions } from "../src/problem/solver.ts";
import type { Io } from "./io.ts";
import { StatusLine } from "./progress.ts";

export type { Io };

interface Output {
  readonly json?: boolean;
  readonly save?: string;
  /** The paths that the command reads, which `save` must not replace. */
  readonly inputs: readonly string[];
}

/** Prints and saves a run's result, optimal or not. A FitError is thrown on, to become the exit code. */
export async function printResult(
  run: (watch: Pick<RunOptions, "onProgress">) => Promise<Result>,
  { json, save, inputs }: Output,
  io: Io,
): Promise<void> {
  if (save !== undefined) await checkWritable(save, inputs);
  // Printing comes first, so that a full disk does not lose the fit.
  const deliver = async (result: Result): Promise<void> => {
    io.out(`${json ? toJson(result) : summary(result)}\n`);
    if (save !== undefined) await saveResult(save, result);
  };
  const line = new StatusLine(io);
  const result = await run({ onProgress: line.onProgress })
    .finally(() => line.clear())
    .catch(async (error: unknown) => {
      if (error instanceof FitError) await deliver(error.result);
      throw error;
    });
  await deliver(result);
}
