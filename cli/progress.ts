import { plain, scientific } from "../report/numbers.ts";
import { watchWork } from "../src/base/deadline.ts";
import type { ReplicateProgress } from "../src/parallel/task.ts";
import type { Progress } from "../src/problem/solver.ts";
import type { Io } from "./io.ts";

/** In milliseconds: the wait before the first line and between lines, on a terminal and in a log. */
const PACE = { terminal: { first: 1000, next: 100 }, log: { first: 5000, next: 5000 } };

/** A line on standard error that shows how a long run is going. A terminal has it written over, and at last cleared. */
export class StatusLine {
  private readonly io: Io;
  private due: number;
  private isShown = false;
  private latest: Progress | undefined;

  constructor(io: Io) {
    this.io = io;
    this.due = performance.now() + PACE[io.isTerminal ? "terminal" : "log"].first;
  }

  show(text: () => string): void {
    const { io } = this;
    if (performance.now() < this.due) return;
    this.due = performance.now() + PACE[io.isTerminal ? "terminal" : "log"].next;
    this.isShown = true;
    io.err(io.isTerminal ? `\r${text()}\x1b[K` : `${text()}\n`);
  }

  clear(): void {
    if (this.isShown && this.io.isTerminal) this.io.err("\r\x1b[K");
    this.isShown = false;
  }

  readonly onProgress = (progress: Progress): void => {
    this.latest = progress;
    this.show(() => stage(progress, progress.seconds));
  };

  /** Keeps the line going before the first iteration and within a long one, and clears it at the end. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    const began = performance.now();
    const text = (): string => stage(this.latest, (performance.now() - began) / 1000);
    watchWork(() => this.show(text));
    try {
      return await work();
    } finally {
      watchWork(undefined);
      this.clear();
    }
  }
}

function stage(progress: Progress | undefined, seconds: number): string {
  const time = `${seconds.toFixed(0)} s`;
  if (!progress) return `Setting up, ${time}`;
  const { iteration, objective, kkt } = progress;
  return `Iteration ${iteration}: objective ${plain(objective, 10)}, KKT residual ${scientific(kkt)}, ${time}`;
}

const BAR_WIDTH = 20;

function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export class ReplicateBar {
  private readonly io: Io;
  private readonly line: StatusLine;
  /** Where the pace is measured from, so that replicates from a checkpoint do not count. */
  private origin?: { readonly time: number; readonly done: number };
  private isWaiting = false;

  constructor(io: Io) {
    this.io = io;
    this.line = new StatusLine(io);
  }

  show(progress: ReplicateProgress): void {
    // The bar takes over from the line of the first fit.
    watchWork(undefined);
    const { done, total, workers } = progress;
    const isWaiting = workers === 0 && done < total;
    if (isWaiting && !this.isWaiting) {
      this.line.clear();
      this.io.err('No worker is connected. Waiting for "censopt worker --redis URL".\n');
    }
    this.isWaiting = isWaiting;
    if (!this.origin || isWaiting) this.origin = { time: performance.now(), done };
    const { time, done: before } = this.origin;
    const secondsLeft = (((performance.now() - time) / 1000) * (total - done)) / (done - before);
    if (done === total) this.line.clear();
    else if (!isWaiting) this.line.show(() => describe(progress, secondsLeft));
  }

  clear(): void {
    this.line.clear();
  }
}

function describe({ done, total, failed, workers }: ReplicateProgress, secondsLeft: number): string {
  const bar = "#".repeat(Math.floor((BAR_WIDTH * done) / total)).padEnd(BAR_WIDTH, "-");
  const parts = [`[${bar}] ${done}/${total} replicates`];
  if (failed > 0) parts.push(`${failed} failed`);
  if (workers) parts.push(workers === 1 ? "1 worker" : `${workers} workers`);
  if (Number.isFinite(secondsLeft)) parts.push(`${duration(secondsLeft)} left`);
  return parts.join(", ");
}
