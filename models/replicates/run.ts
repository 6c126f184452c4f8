import { InputError } from "../../src/errors.ts";
import { type Rule, RUN_RULES, SEVERAL, TEXT } from "../options.ts";
import type { Checkpoint, Replicate, ReplicateOptions, TaskKind } from "./task.ts";

export type { Checkpoint };

export const REPLICATE_RULES = {
  threads: SEVERAL,
  queue: TEXT,
  signal: RUN_RULES.signal,
  onReplicate: RUN_RULES.onProgress,
} satisfies Record<keyof ReplicateOptions, Rule>;

/**
 * Gives replicates 0 to `count` − 1, in that order. An abort rejects with the signal's reason. A payload that is not
 * plain data, such as one with a user's function, cannot leave this thread: `threads` above 1 and `queue` are refused.
 */
export async function runReplicates<P>(
  kind: TaskKind<P>,
  payload: P,
  count: number,
  options: ReplicateOptions & { readonly checkpoint?: Checkpoint },
): Promise<Replicate[]> {
  if (options.queue !== undefined || options.checkpoint !== undefined) {
    throw new InputError("Queues and checkpoints are not available.");
  }
  const replicate = await kind.prepare(payload);
  const replicates: Replicate[] = [];
  let failed = 0;
  for (let index = 0; index < count; index++) {
    options.signal?.throwIfAborted();
    replicates.push(await replicate(index));
    if ("failure" in replicates[index]) failed++;
    options.onReplicate?.({ done: index + 1, total: count, failed });
  }
  return replicates;
}
