/** Stands in for the product's list of kinds, with one whose replicates are known in closed form. */
import { isMainThread, threadId } from "node:worker_threads";
import type { TaskKind } from "../../../src/parallel/task.ts";

export interface Toy {
  /** The time that a replicate takes, in milliseconds. */
  pause?: number;
  showThread?: boolean;
  /** What becomes of a worker thread. */
  fate?: "exit" | "throw";
  extra?: unknown;
}

export const squares = (count: number) =>
  Array.from({ length: count }, (_, index) =>
    index % 7 === 3 ? { failure: `No "square"\nof ${index}` } : { values: [index ** 2, null, -Infinity, NaN, -0] },
  );

export const toy: TaskKind<Toy> = {
  name: "toy",
  prepare:
    ({ pause = 0, showThread, fate }) =>
    async (index) => {
      if (!isMainThread && fate === "exit") process.exit(0);
      if (!isMainThread && fate === "throw") throw new Error("A fault in a thread.");
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
      return showThread ? { values: [threadId] } : squares(index + 1)[index];
    },
};

export const KINDS = [toy];
