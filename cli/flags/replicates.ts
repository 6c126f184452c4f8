/** What the commands that run replicates share: their flags, the progress bar and Ctrl-C. */
import type { Command } from "commander";
import { InputError } from "../../src/base/errors.ts";
import type { Checkpoint, ReplicateOptions, ReplicateProgress } from "../../src/parallel/task.ts";
import type { Io } from "../io.ts";
import { count } from "./common.ts";
import { ReplicateBar } from "../progress.ts";

export interface ReplicateFlags {
  readonly threads?: number;
  readonly queue?: string;
  readonly checkpoint?: Checkpoint;
}

/** The user pressed Ctrl-C. The message says how to go on. */
export class Interrupted extends Error {}

/** Unlike an argument, the environment is not shown to the machine's other users, or kept in a shell's history. */
export const URL_VARIABLE = "CENSOPT_REDIS_URL";

export function urlFromEnvironment(flag: string): string {
  const url = process.env[URL_VARIABLE];
  if (url) return url;
  throw new InputError(`No Redis server is named. Give ${flag} redis://HOST:PORT, or set ${URL_VARIABLE}.`);
}

export function addReplicateFlags(command: Command): Command {
  return command
    .option(
      "--threads <count>",
      "the most threads for replicates, or for a very large fit (default: by the cores)",
      count,
    )
    .option(
      "--queue [url]",
      `send replicates to "censopt worker" processes through this Redis server, or that in ${URL_VARIABLE}`,
    )
    .hook("preAction", () => {
      if (command.getOptionValue("queue") === true) command.setOptionValue("queue", urlFromEnvironment("--queue"));
    });
}

export function addCheckpointFlag(command: Command): Command {
  return command.option("--checkpoint <file>", "keep finished replicates in this file, and resume from it");
}

type Watch = Required<Pick<ReplicateOptions, "signal" | "onReplicate">>;

/** Calls `run` with the options that draw a progress bar and stop at Ctrl-C. */
export async function watchReplicates<T>(io: Io, flags: ReplicateFlags, run: (watch: Watch) => Promise<T>): Promise<T> {
  const bar = new ReplicateBar(io, io.status);
  const stop = new AbortController();
  let latest: ReplicateProgress | undefined;
  let release: (() => void) | undefined;
  // Ctrl-C is caught only while replicates run. Elsewhere the thread may be too busy to answer, and it kills as usual.
  const onReplicate = (progress: ReplicateProgress): void => {
    latest = progress;
    bar.show(progress);
    if (progress.done < progress.total) release ??= io.onInterrupt?.(() => stop.abort());
    else {
      release?.();
      release = undefined;
    }
  };
  // One replicate may take long, and this thread only waits for it.
  const timer = setInterval(() => latest && latest.done < latest.total && bar.show(latest), 1000).unref();
  try {
    return await run({ signal: stop.signal, onReplicate });
  } catch (error) {
    throw stop.signal.aborted && latest ? new Interrupted(howToResume(latest, flags)) : error;
  } finally {
    clearInterval(timer);
    release?.();
  }
}

function howToResume({ done, total }: ReplicateProgress, { checkpoint }: ReplicateFlags): string {
  const stopped = `Stopped after ${done} of ${total} replicates`;
  if (checkpoint !== undefined) return `${stopped}, which are in ${checkpoint}. Run the same command to resume.`;
  return `${stopped}. No checkpoint was kept, so the same command starts again.`;
}
