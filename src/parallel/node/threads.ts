/** Worker threads that hold one task. */
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { MessageChannel, type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { Tinypool } from "tinypool";
import { InputError } from "../../base/errors.ts";
import type { Task } from "../task.ts";
import type { Entry } from "./encoding.ts";

/** The indices to run, and a count of those taken. Threads take one at a time, so none idles while work is left. */
interface WorkList {
  readonly indices: Int32Array;
  readonly taken: Int32Array;
}

export interface Order {
  readonly workList: WorkList;
  readonly port: MessagePort;
}

export const workListOf = (indices: readonly number[]): WorkList => ({
  indices: Int32Array.from(indices),
  taken: new Int32Array(new SharedArrayBuffer(4)),
});

export const take = ({ indices, taken }: WorkList): number | undefined => indices[Atomics.add(taken, 0, 1)];

export const untaken = ({ indices, taken }: WorkList): number => Math.max(0, indices.length - Atomics.load(taken, 0));

const MOST_THREADS = 256;

/** Given `new URL("./name", import.meta.url)`, webpack would copy that file without those that it imports. */
const beside = (name: string, module: string): URL => new URL(name, module);

export const threadFile = (): URL => beside("./censopt-thread.js", import.meta.url);

/** The threads' files are absent where censopt runs from its source, or inside another program's bundle. */
export function hasThreads(): boolean {
  try {
    createRequire(import.meta.url).resolve("tinypool");
    return existsSync(threadFile());
  } catch {
    return false;
  }
}

export function checkThreads(count: number): void {
  if (count > MOST_THREADS) {
    throw new InputError(
      `"threads" is ${count}. Give at most ${MOST_THREADS}; more than one for each core gains nothing.`,
    );
  }
  if (!hasThreads()) {
    throw new InputError(
      "Threads need the built and installed package, and this censopt runs from its source or from a bundle. " +
        'Install it, keep censopt out of the bundle, or leave "threads" out.',
    );
  }
}

export class Threads {
  private readonly pool: Tinypool;
  private readonly watched = new WeakSet<object>();
  /** Rejects once any thread has died. */
  private readonly death: Promise<never>;
  private die!: (cause: unknown) => void;

  /** A thread starts when it is first needed, and is sent the task then. */
  static async open(task: Task, most: number): Promise<Threads> {
    const { Tinypool } = await import("tinypool");
    // The caller's flags are not passed on, as some (--input-type, --eval) would stop a thread from starting.
    const lasting = { minThreads: 0, maxThreads: most, idleTimeout: 2 ** 31 - 1, execArgv: [] };
    return new Threads(new Tinypool({ ...lasting, filename: threadFile().href, workerData: task }));
  }

  private constructor(pool: Tinypool) {
    this.pool = pool;
    this.death = new Promise((_, reject) => (this.die = reject));
    this.death.catch(() => undefined);
    pool.on("error", this.die);
  }

  /** Has one more thread work on the list until it is empty. */
  async work(workList: WorkList, deliver: (entry: Entry) => void): Promise<void> {
    const { port1, port2 } = new MessageChannel();
    try {
      const undelivered = new Promise<never>((_, reject) => {
        port1.on("message", (entry: Entry) => {
          try {
            deliver(entry);
          } catch (error) {
            reject(error);
          }
        });
      });
      const finished = this.pool.run({ workList, port: port2 } satisfies Order, { transferList: [port2] as never });
      this.watch();
      await Promise.race([finished, undelivered, this.death]);
      for (let last; (last = receiveMessageOnPort(port1));) deliver(last.message as Entry);
    } finally {
      port1.close();
    }
  }

  /** Ends the threads, busy or not. The pool would wait for ever on one that is dead already, so nobody waits for it. */
  close(): void {
    this.pool.destroy().catch(() => undefined);
  }

  /** The pool notices a thread that throws, but not one that exits. */
  private watch(): void {
    for (const thread of this.pool.threads.filter((thread) => !this.watched.has(thread))) {
      this.watched.add(thread);
      thread.once("exit", () => this.die(new Error("A worker thread ended before its replicates were done.")));
    }
  }
}
