import { resumingWithin, within } from "../base/deadline.ts";
import { counted } from "../base/wording.ts";
import type { RunOptions } from "../problem/solver.ts";

/** Milliseconds of work between turns of the event loop. */
const STRETCH = 50;

/** One for each call of a public function. Work that it holds to the time limit may throw `OutOfTime`. */
export interface Clock {
  /** The value of `performance.now()` from which it counts. */
  readonly started: number;
  seconds(): number;
  expired(): boolean;
  /** "The time limit of 10 seconds was reached `when`." */
  reached(when: string): string;
  /** Holds the work to the limit, as far as its first `await`. */
  limit<T>(work: () => T): T;
  /** Holds the code that awaits this to the limit, as far as its next `await`. */
  limitAfter<T>(awaited: Promise<T>): Promise<T>;
  /** Lets timers, signals and drawing run if they have waited long. Throws the signal's reason once it is aborted. */
  breathe(): Promise<void>;
}

export function startClock({ timeLimit = Infinity, signal }: RunOptions, started = performance.now()): Clock {
  const deadline = started + 1000 * timeLimit;
  let rested = started;
  return {
    started,
    seconds: () => (performance.now() - started) / 1000,
    expired: () => performance.now() >= deadline,
    reached: (when) => `The time limit of ${counted(timeLimit, "second")} was reached ${when}.`,
    limit: (work) => within(deadline, work),
    limitAfter: (awaited) => resumingWithin(deadline, awaited),
    async breathe() {
      if (performance.now() - rested >= STRETCH) {
        await new Promise((resolve) => setTimeout(resolve, 0));
        rested = performance.now();
      }
      signal?.throwIfAborted();
    },
  };
}
