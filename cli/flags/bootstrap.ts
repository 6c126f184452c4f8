/** The flags of the bootstrap, and its progress bar. */
import type { Command } from "commander";
import type { ReplicateOptions } from "../../src/parallel/task.ts";
import type { Io } from "../io.ts";
import { count } from "./common.ts";
import { addReplicateFlags, type ReplicateFlags, watchReplicates } from "./replicates.ts";

export interface BootstrapFlags extends Pick<ReplicateFlags, "threads" | "queue"> {
  readonly replicates?: number;
}

export function addBootstrapFlags(command: Command): Command {
  return addReplicateFlags(
    command.option("--replicates <count>", "the number of bootstrap resamples (default: 1000)", count),
  );
}

/** Calls `run`, with a progress bar and a clean stop at Ctrl-C if there is a bootstrap. */
export function watchBootstrap<T>(
  io: Io,
  flags: BootstrapFlags & { readonly ci?: string },
  run: (watch: ReplicateOptions) => Promise<T>,
): Promise<T> {
  return flags.ci === "bootstrap" ? watchReplicates(io, flags, run) : run({});
}
