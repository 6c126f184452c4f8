import type { Replicate, ReplicateOptions } from "./task.ts";

/** The replicates of one run, which may arrive in any order, and twice where a worker was wrongly given up for dead. */
export class ReplicateStore {
  /** Told of each new replicate. */
  keep?: (index: number, replicate: Replicate) => void;
  private readonly replicates: (Replicate | undefined)[];
  private readonly onReplicate: ReplicateOptions["onReplicate"];
  private readonly progress: { done: number; total: number; failed: number; workers?: number };

  constructor(total: number, onReplicate: ReplicateOptions["onReplicate"]) {
    this.replicates = new Array<Replicate | undefined>(total).fill(undefined);
    this.onReplicate = onReplicate;
    this.progress = { done: 0, total, failed: 0 };
  }

  get left(): number {
    return this.progress.total - this.progress.done;
  }

  get isWatched(): boolean {
    return this.onReplicate !== undefined;
  }

  missing(): number[] {
    return this.replicates.flatMap((replicate, index) => (replicate ? [] : [index]));
  }

  /** Takes a replicate in silence. */
  restore(index: number, replicate: Replicate): void {
    if (!this.wants(index)) return;
    this.replicates[index] = replicate;
    this.progress.done++;
    if ("failure" in replicate) this.progress.failed++;
  }

  add(index: number, replicate: Replicate): void {
    if (!this.wants(index)) return;
    this.keep?.(index, replicate);
    this.restore(index, replicate);
    this.report();
  }

  report(workers?: number): void {
    if (workers !== undefined) this.progress.workers = workers;
    this.onReplicate?.({ ...this.progress });
  }

  private wants(index: number): boolean {
    return index < this.progress.total && !this.replicates[index];
  }

  all(): Replicate[] {
    return this.replicates.map((replicate, index) => {
      if (!replicate) throw new Error(`Replicate ${index} was never run.`);
      return replicate;
    });
  }
}
