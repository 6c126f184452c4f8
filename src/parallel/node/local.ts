/**
 * Replicates on this machine. The calling thread is one of the workers: its code is warm, and it works while the others
 * load. So a thread that comes too late to help costs next to nothing, and a short job ends before any is started.
 */
import { availableParallelism } from "node:os";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { ReplicateStore } from "../replicate-store.ts";
import type { ReplicateOptions, Task, TaskKind } from "../task.ts";
import type { Entry } from "./encoding.ts";
import { workListOf, take, Threads, untaken } from "./threads.ts";

/** In milliseconds. */
const TIMES = {
  /** Between the calling thread's looks at its events. */
  turn: 20,
  /** Before the pace of the replicates is believed. */
  trial: 100,
  /** The work that repays a thread's start. */
  worthwhile: 400,
  /** After a replicate as long as this, the calling thread hands over, so that it can answer Ctrl-C. */
  unresponsive: 500,
};

/** `task` is absent where it cannot be sent to a thread. */
export async function runLocally(
  prepare: () => ReturnType<TaskKind<unknown>["prepare"]>,
  task: Task | undefined,
  store: ReplicateStore,
  { threads, signal }: Pick<ReplicateOptions, "threads" | "signal">,
): Promise<void> {
  const workList = workListOf(store.missing());
  const most = task ? Math.min(threads ?? availableParallelism(), store.left) : 1;
  let pool: Threads | undefined;
  let started = 0;
  let isOver = false;
  let fault: { readonly error: unknown } | undefined;
  let wake = (): void => undefined;
  const onAbort = (): void => wake();

  const deliver = (entry: Entry): void => {
    if (!isOver) store.add(...entry);
    wake();
  };
  const fail = (error: unknown): void => {
    fault ??= { error };
    wake();
  };
  const growTo = async (wanted: number): Promise<void> => {
    for (; task && started < wanted && untaken(workList) > 0; started++) {
      pool ??= await Threads.open(task, most);
      pool.work(workList, deliver).catch(fail);
    }
  };
  const check = (): void => {
    signal?.throwIfAborted();
    if (fault) throw fault.error;
  };

  const takePart = async (): Promise<void> => {
    const replicate = await prepare();
    store.report();
    const start = performance.now();
    let due = start;
    for (let own = 1, index; (index = take(workList)) !== undefined; own++) {
      check();
      const before = performance.now();
      store.add(index, await replicate(index));
      const now = performance.now();
      if (most > 1 && now - before > TIMES.unresponsive) return growTo(most);
      if (now < due) continue;
      const workLeft = now - start < TIMES.trial ? 0 : ((now - start) / own) * untaken(workList);
      await growTo(Math.min(most, Math.floor(workLeft / TIMES.worthwhile)) - 1);
      await nextTurn();
      due = performance.now() + TIMES.turn;
    }
  };

  signal?.addEventListener("abort", onAbort);
  try {
    if (threads !== undefined) await growTo(most - 1);
    await takePart();
    while (store.left > 0) {
      check();
      await new Promise<void>((resolve) => (wake = resolve));
    }
  } finally {
    isOver = true;
    signal?.removeEventListener("abort", onAbort);
    pool?.close();
  }
}
