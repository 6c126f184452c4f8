import { plain, scientific } from "../report/numbers.ts";
import type { Progress } from "../src/problem/solver.ts";
import type { Io } from "./io.ts";

/** In milliseconds: the wait before the first line and between lines, on a terminal and in a log. */
const PACE = { terminal: { first: 1000, next: 100 }, log: { first: 5000, next: 5000 } };

/** A line on standard error that shows how a long run is going. A terminal has it written over, and at last cleared. */
export class StatusLine {
  private readonly io: Io;
  private due: number;
  private isShown = false;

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

  readonly onProgress = ({ iteration, objective, kkt, seconds }: Progress): void =>
    this.show(
      () =>
        `Iteration ${iteration}: objective ${plain(objective, 10)}, KKT residual ${scientific(kkt)}, ${seconds.toFixed(0)} s`,
    );
}
