import type { RunOptions } from "../problem/solver.ts";

/** Milliseconds of work between turns of the event loop. */
const STRETCH = 50;

export interface Clock {
  seconds(): number;
  expired(): boolean;
  /** Lets timers, signals and drawing run if they have waited long. Throws the signal's reason once it is aborted. */
  breathe(): Promise<void>;
}

export function startClock({ timeLimit = Infinity, signal }: RunOptions): Clock {
  const started = performance.now();
  let rested = started;
  const seconds = (): number => (performance.now() - started) / 1000;
  return {
    seconds,
    expired: () => seconds() >= timeLimit,
    async breathe() {
      if (performance.now() - rested >= STRETCH) {
        await new Promise((resolve) => setTimeout(resolve, 0));
        rested = performance.now();
      }
      signal?.throwIfAborted();
    },
  };
}
