/** The side of the queue that runs replicates. They run on threads, so that this one is free to renew the jobs' locks. */
import { once } from "node:events";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { InputError } from "../../base/errors.ts";
import { decodeTask, encodeEntry, isIndex } from "./encoding.ts";
import { type Batch, connect, QUEUE, reasonOf, runKey, type Server } from "./redis.ts";
import { checkThreads, workListOf, Threads } from "./threads.ts";

/** A dead worker's job goes to another once its lock has lapsed. Times are in milliseconds. */
const RECOVERY = { lockDuration: 10_000, stalledInterval: 2000, maxStalledCount: 5 };
/** How long a run's threads are kept without a job, in milliseconds. */
const LINGER = 5000;

interface ServeOptions {
  readonly threads?: number;
  readonly signal: AbortSignal;
  readonly log: (message: string) => void;
}

/** Runs jobs until the signal aborts, and then finishes those in hand. */
export async function serve(
  url: string,
  { threads = availableParallelism(), signal, log }: ServeOptions,
): Promise<void> {
  checkThreads(threads);
  const server = await connect(url, "worker");
  const { bullmq, redis, address } = server;
  const runs = new Runs(server, threads, log);
  const options = { ...RECOVERY, connection: redis, prefix: QUEUE.prefix, concurrency: threads };
  const worker = new bullmq.Worker(
    QUEUE.name,
    ({ data }) =>
      runs.work(checkBatch(data)).catch((error: unknown) => {
        throw error instanceof InputError ? new bullmq.UnrecoverableError(error.message) : error;
      }),
    options,
  );
  let last = "";
  const logOnce = (message: string): void => {
    if (message !== last) log(message);
    last = message;
  };
  worker.on("failed", (_, error) => logOnce(`A job failed. ${reasonOf(error)}`));
  worker.on("error", (error) => logOnce(`Redis at ${address} failed (${reasonOf(error)}). Trying again.`));
  log(`Waiting for replicates from ${address}, with ${threads} ${threads === 1 ? "thread" : "threads"}.`);

  if (!signal.aborted) await once(signal, "abort");
  // Without a connection the jobs in hand cannot be handed in, and closing would wait for one.
  if (redis.status === "ready") await worker.close();
  else await Promise.race([worker.close(true), sleep(1000)]);
  redis.disconnect();
  runs.close();
}

function checkBatch(data: unknown): Batch {
  const { run, indices } = (data ?? {}) as Record<string, unknown>;
  if (typeof run === "string" && /^[\da-f-]{36}$/.test(run) && Array.isArray(indices) && indices.every(isIndex)) {
    return { run, indices };
  }
  throw new InputError("It is not one of censopt's.");
}

interface Held {
  readonly threads: Promise<Threads>;
  jobs: number;
  timer?: NodeJS.Timeout;
}

/** The threads of each run in hand, so that a task is fetched once, and prepared once in each thread. */
class Runs {
  private readonly held = new Map<string, Held>();
  private readonly server: Server;
  private readonly threads: number;
  private readonly log: ServeOptions["log"];

  constructor(server: Server, threads: number, log: ServeOptions["log"]) {
    this.server = server;
    this.threads = threads;
    this.log = log;
  }

  async work({ run, indices }: Batch): Promise<void> {
    const { redis } = this.server;
    // The job of a run that has ended is dropped.
    if (!(await redis.exists(runKey(run)))) return;
    const held = this.held.get(run) ?? { threads: this.open(run), jobs: 0 };
    this.held.set(run, held);
    clearTimeout(held.timer);
    held.jobs++;
    try {
      const lines: string[] = [];
      await (await held.threads).work(workListOf(indices), (entry) => lines.push(encodeEntry(entry)));
      if (lines.length > 0) await redis.rpushx(runKey(run), ...lines);
    } catch (error) {
      // The next attempt gets new threads.
      this.forget(run, held);
      if (await redis.exists(runKey(run))) throw error;
    } finally {
      if (--held.jobs === 0) held.timer = setTimeout(() => this.release(run, held), LINGER).unref();
    }
  }

  close(): void {
    for (const [run, held] of this.held) this.release(run, held);
  }

  private async open(run: string): Promise<Threads> {
    const task = decodeTask((await this.server.redis.lindex(runKey(run), 0)) ?? "");
    this.log(`Working on run ${run.slice(0, 8)}.`);
    return Threads.open(task, this.threads);
  }

  private forget(run: string, held: Held): void {
    if (this.held.get(run) === held) this.held.delete(run);
  }

  private release(run: string, held: Held): void {
    this.forget(run, held);
    held.threads.then((threads) => threads.close()).catch(() => undefined);
  }
}
