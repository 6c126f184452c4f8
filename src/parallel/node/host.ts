import { InputError } from "../../base/errors.ts";
import type { ReplicateStore } from "../replicate-store.ts";
import type { Checkpoint, ReplicateOptions, TaskKind } from "../task.ts";
import { openCheckpoint } from "./checkpoint.ts";
import { encodeTask, isPlain } from "./encoding.ts";
import { runLocally } from "./local.ts";
import { runOnQueue } from "./queue.ts";
import { checkThreads, hasThreads } from "./threads.ts";

/** Fills the store: first from the checkpoint, then on the queue or on this machine. */
export async function runInNode<P>(
  kind: TaskKind<P>,
  payload: P,
  store: ReplicateStore,
  { threads, queue, checkpoint, signal }: ReplicateOptions & { readonly checkpoint?: Checkpoint },
): Promise<void> {
  const task = { kind: kind.name, payload };
  const isPortable = isPlain(payload);
  const isParallel = threads !== undefined && threads > 1;
  if (!isPortable && (isParallel || queue !== undefined || checkpoint !== undefined)) {
    const option = isParallel ? "threads" : queue !== undefined ? "queue" : "checkpoint";
    throw new InputError(
      `"${option}" cannot be used with functions of your own, such as a solver or a family. Leave it out.`,
    );
  }
  if (isParallel) checkThreads(threads);

  const close = checkpoint === undefined ? undefined : await openCheckpoint(checkpoint, task, store);
  try {
    if (store.left === 0) store.report();
    else if (queue !== undefined) await runOnQueue(queue, encodeTask(task), store, signal);
    else {
      const portable = isPortable && hasThreads() ? task : undefined;
      await runLocally(() => kind.prepare(payload), portable, store, { threads, signal });
    }
  } finally {
    close?.();
  }
}

export { startSweepThreads } from "./sweep-threads.ts";
