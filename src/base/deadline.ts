/**
 * The deadline of the code that is running now. Long loops call `checkDeadline`, and need not know whose it is.
 *
 * A deadline is in force only for one synchronous stretch, never across an `await`. So jobs that take turns in one
 * process cannot meet each other's, and code that was given none is never stopped.
 */

/** Thrown by `checkDeadline`. Whoever put the deadline in force catches it, and says how far the work had come. */
export class OutOfTime extends Error {}

/** As `performance.now()` counts. */
let current = Infinity;
let watcher: (() => void) | undefined;

/** Has every long loop in this thread call `watch`, so that a command can show that it is at work. */
export function watchWork(watch: (() => void) | undefined): void {
  watcher = watch;
}

export function checkDeadline(): void {
  watcher?.();
  if (current < Infinity && performance.now() >= current) throw new OutOfTime("The time limit was reached.");
}

/** The deadline holds until `work` returns, or first awaits. */
export function within<T>(deadline: number, work: () => T): T {
  const outer = current;
  current = deadline;
  try {
    return work();
  } finally {
    current = outer;
  }
}

/**
 * The same promise, to be awaited at once. The deadline holds from that `await` to the next. A promise's reactions run
 * in the order of their registration with nothing between them, and the awaiting code is the second of three.
 */
export function resumingWithin<T>(deadline: number, awaited: Promise<T>): Promise<T> {
  if (deadline === Infinity) return awaited;
  const enter = (): void => void (current = deadline);
  const leave = (): void => void (current = Infinity);
  const resumed = new Promise<T>((resolve, reject) => {
    const last = (): void => void resumed.then(leave, leave);
    void awaited.then(
      (value) => (last(), resolve(value)),
      (error: unknown) => (last(), reject(error)),
    );
  });
  void resumed.then(enter, enter);
  return resumed;
}

/** The value of the work, or undefined if a deadline stopped it. */
export async function unlessOutOfTime<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof OutOfTime) return undefined;
    throw error;
  }
}
