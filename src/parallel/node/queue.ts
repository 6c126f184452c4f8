/** The side of the queue that asks for replicates and gathers them. */
import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { InputError } from "../../base/errors.ts";
import type { ReplicateStore } from "../replicate-store.ts";
import { decodeEntry } from "./encoding.ts";
import { type Batch, connect, QUEUE, reasonOf, runKey, type Server } from "./redis.ts";

/** In seconds: how long a run's list outlives its last renewal. */
const LIFETIME = 600;
/** In milliseconds: between looks for replicates, between looks at the workers, and the most spent on tidying up. */
const PACE = { gather: 50, inspect: 1000, tidy: 3000 };
/** A run is cut into this many jobs, so that workers end together, unless that makes a job too much to lose. */
const JOBS = { count: 200, largest: 50 };

export async function runOnQueue(
  url: string,
  task: string,
  store: ReplicateStore,
  signal?: AbortSignal,
): Promise<void> {
  const server = await connect(url, "run");
  const run = new Run(server, store);
  try {
    await run.submit(task);
    await run.gather(signal);
  } finally {
    // What cannot be removed now expires, or is dropped by the next worker.
    await Promise.race([run.remove().catch(() => undefined), sleep(PACE.tidy, undefined, { ref: false })]);
    server.redis.disconnect();
  }
}

class Run {
  private readonly id = crypto.randomUUID();
  private readonly key = runKey(this.id);
  private readonly server: Server;
  private readonly store: ReplicateStore;
  private readonly queue: Queue<Batch>;
  private readonly jobs: string[] = [];
  private hasWarned = false;

  constructor(server: Server, store: ReplicateStore) {
    this.server = server;
    this.store = store;
    const options = { connection: server.redis, prefix: QUEUE.prefix, streams: { events: { maxLen: 100 } } };
    // A broken connection also fails the next command, and is reported there.
    this.queue = new server.bullmq.Queue<Batch>(QUEUE.name, options).on("error", () => undefined);
  }

  async submit(task: string): Promise<void> {
    const missing = this.store.missing();
    const size = Math.min(Math.ceil(missing.length / JOBS.count), JOBS.largest);
    const jobs = [];
    for (let start = 0; start < missing.length; start += size) {
      const jobId = `${this.id}-${start}`;
      const opts = { jobId, attempts: 3, removeOnComplete: true, removeOnFail: { age: LIFETIME } };
      jobs.push({ name: "batch", data: { run: this.id, indices: missing.slice(start, start + size) }, opts });
      this.jobs.push(jobId);
    }
    const { redis } = this.server;
    await this.ask(Promise.all([redis.rpush(this.key, task), redis.expire(this.key, LIFETIME)]));
    await this.ask(this.queue.addBulk(jobs));
  }

  async gather(signal?: AbortSignal): Promise<void> {
    for (let read = 1, due = 0; this.store.left > 0;) {
      signal?.throwIfAborted();
      if (performance.now() >= due) {
        await this.inspect();
        due = performance.now() + PACE.inspect;
      }
      const lines = await this.ask(this.server.redis.lrange(this.key, read, read + 999));
      read += lines.length;
      for (const line of lines) {
        const entry = decodeEntry(line);
        if (!entry) throw new InputError(`Redis at ${this.server.address} holds a damaged replicate. Run again.`);
        this.store.add(...entry);
      }
      if (lines.length === 0) await sleep(PACE.gather);
    }
  }

  async remove(): Promise<void> {
    await this.server.redis.del(this.key);
    await Promise.all(this.jobs.map((job) => this.queue.remove(job)));
    await this.queue.close();
  }

  /** Renews the run, and looks for what would keep it waiting for ever. */
  private async inspect(): Promise<void> {
    const { redis, address } = this.server;
    if ((await this.ask(redis.expire(this.key, LIFETIME))) === 0) {
      throw new InputError(`Redis at ${address} no longer holds this run; it may have been restarted. Run again.`);
    }
    const failed = (await this.ask(this.queue.getFailed())).find((job) => job?.data?.run === this.id);
    if (failed) throw new InputError(`A worker could not run its replicates. ${failed.failedReason}`);
    // Some servers do not list their clients.
    const workers = await this.queue.getWorkersCount().catch(() => undefined);
    this.store.report(workers);
    if (workers === 0 && !this.store.isWatched && !this.hasWarned) {
      this.hasWarned = true;
      process.emitWarning(`No worker is connected to ${address}. Waiting for "censopt worker --redis URL".`);
    }
  }

  private ask<T>(request: Promise<T>): Promise<T> {
    return request.catch((error: unknown) => {
      throw new InputError(`Redis at ${this.server.address} failed (${reasonOf(error)}). Check it, and run again.`);
    });
  }
}
