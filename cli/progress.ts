import { plain, scientific } from "../report/numbers.ts";
import { watchWork } from "../src/base/deadline.ts";
import type { ReplicateProgress } from "../src/parallel/task.ts";
import type { Progress } from "../src/problem/solver.ts";
import type { Streams } from "./streams.ts";

/** In milliseconds: the wait before the first line and between lines, on a terminal and in a log. */
const PACE = { terminal: { first: 1000, next: 100 }, log: { first: 2000, next: 5000 } };

export const SETTING_UP = "Setting up";

/** A line on standard error that shows how a long command is going. A terminal has it written over, and at last cleared. */
export class StatusLine {
  private readonly streams: Streams;
  private readonly began = performance.now();
  private shownAt: number | undefined;
  private isOnScreen = false;
  private stage: (() => string) | undefined;

  constructor(streams: Streams) {
    this.streams = streams;
  }

  /** Says what the command is at from now on. Without a stage, the line is silent. */
  enter(stage?: string): void {
    this.stage = stage === undefined ? undefined : () => stage;
    this.refresh();
  }

  show(text: () => string): void {
    const { streams, shownAt } = this;
    const now = performance.now();
    // Asking whether there is a terminal would slow the start of every command.
    if (now < this.began + PACE.terminal.first || now < (shownAt ?? 0) + PACE.terminal.next) return;
    const { first, next } = PACE[streams.isTerminal ? "terminal" : "log"];
    if (now < (shownAt === undefined ? this.began + first : shownAt + next)) return;
    this.shownAt = now;
    this.isOnScreen = streams.isTerminal === true;
    streams.err(this.isOnScreen ? `\r${text()}\x1b[K` : `${text()}\n`);
  }

  clear(): void {
    if (this.isOnScreen) this.streams.err("\r\x1b[K");
    this.isOnScreen = false;
  }

  readonly onProgress = ({ iteration, objective, kkt }: Progress): void => {
    this.stage = () => `Iteration ${iteration}: objective ${plain(objective, 10)}, KKT residual ${scientific(kkt)}`;
    this.refresh();
  };

  /** Keeps the line going from within every long loop of the work, and clears it at the end. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    watchWork(this.refresh);
    try {
      return await work();
    } finally {
      watchWork(undefined);
      this.clear();
    }
  }

  private readonly refresh = (): void => {
    if (this.stage) this.show(this.text);
  };

  private readonly text = (): string => `${this.stage?.()}, ${((performance.now() - this.began) / 1000).toFixed(0)} s`;
}

const BAR_WIDTH = 20;

function duration(seconds: number): string {
  if (seconds < 100) return `${Math.ceil(seconds)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}

export class ReplicateBar {
  private readonly streams: Streams;
  private readonly line: StatusLine;
  /** Where the pace is measured from, so that replicates from a checkpoint do not count. */
  private origin?: { readonly time: number; readonly done: number };
  private isWaiting = false;

  constructor(streams: Streams, line: StatusLine) {
    this.streams = streams;
    this.line = line;
  }

  show(progress: ReplicateProgress): void {
    const { done, total, workers } = progress;
    // The bar takes the line over until the replicates are done.
    this.line.enter(done === total ? "Summing up" : undefined);
    const isWaiting = workers === 0 && done < total;
    if (isWaiting && !this.isWaiting)
      this.streams.err('No worker is connected. Waiting for "censopt worker --redis URL".\n');
    this.isWaiting = isWaiting;
    if (!this.origin || isWaiting) this.origin = { time: performance.now(), done };
    const { time, done: before } = this.origin;
    const secondsLeft = (((performance.now() - time) / 1000) * (total - done)) / (done - before);
    if (done === total) this.line.clear();
    else if (!isWaiting) this.line.show(() => describe(progress, secondsLeft));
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
