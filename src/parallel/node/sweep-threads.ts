/**
 * Threads that take shares of each sweep of one very large fit.
 *
 * Each thread binds the model for itself. Shares go to whoever asks first, so the fit never waits for a thread to start,
 * and this thread sums again any share that another took and did not deliver.
 */
import { availableParallelism } from "node:os";
import { isMainThread, MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from "node:worker_threads";
import type { Column } from "../../data/table.ts";
import type { Family } from "../../families/family.ts";
import { SHARES, type Request, type Share, type ShareRunner } from "../../likelihood/sweep/sweeper.ts";
import { checkThreads, hasThreads, threadFile } from "./threads.ts";

interface Subject {
  readonly model: string;
  readonly families: readonly Family[];
  readonly columns: Readonly<Record<string, Column>>;
}

export interface SweepThreadData extends Subject {
  /** The next share to take, counted on from round to round, and the number delivered. */
  readonly counters: Int32Array;
  readonly port: MessagePort;
}

export type Round = readonly [round: number, request: Request];
export type Delivery = readonly [round: number, index: number, share: Share];

export const [NEXT, DELIVERED] = [0, 1];
/** Each thread holds a copy of the data, so more are started only on request. */
const MOST_BY_DEFAULT = 4;
/** In milliseconds. */
const PATIENCE = 10_000;

export function takeShare(counters: Int32Array, round: number): number | undefined {
  for (;;) {
    const next = Atomics.load(counters, NEXT);
    const index = next - round * SHARES;
    if (index < 0 || index >= SHARES) return undefined;
    if (Atomics.compareExchange(counters, NEXT, next, next + 1) === next) return index;
  }
}

export function startSweepThreads(
  subject: () => Subject,
  threads: number | undefined,
): { runShares: ShareRunner; close(): void } | undefined {
  if (threads !== undefined && threads > 1) checkThreads(threads);
  const count = Math.min(
    SHARES,
    threads ?? (isMainThread && hasThreads() ? Math.min(MOST_BY_DEFAULT, availableParallelism()) : 1),
  );
  if (count < 2) return undefined;
  const counters = new Int32Array(new SharedArrayBuffer(8));
  const workers = Array.from({ length: count - 1 }, () => {
    const { port1, port2 } = new MessageChannel();
    const workerData: SweepThreadData = { ...subject(), counters, port: port2 };
    const worker = new Worker(new URL("./censopt-sweeper.js", threadFile()), {
      workerData,
      transferList: [port2],
      execArgv: [],
    });
    // A thread that fails takes no more shares, which costs only time.
    worker.on("error", () => undefined).unref();
    return { worker, port: port1 };
  });

  let round = -1;
  const runShares: ShareRunner = (request, sum) => {
    const shares = new Array<Share | undefined>(SHARES).fill(undefined);
    round++;
    for (const { port } of workers) port.postMessage([round, request] satisfies Round);
    for (let index; (index = takeShare(counters, round)) !== undefined;) shares[index] = sum(index);
    for (const end = performance.now() + PATIENCE; shares.includes(undefined) && performance.now() < end;) {
      const delivered = Atomics.load(counters, DELIVERED);
      for (const { port } of workers) {
        for (let received; (received = receiveMessageOnPort(port));) {
          const [ofRound, index, share] = received.message as Delivery;
          if (ofRound === round) shares[index] = share;
        }
      }
      if (shares.includes(undefined)) Atomics.wait(counters, DELIVERED, delivered, 100);
    }
    return shares.map((share, index) => share ?? sum(index));
  };
  const close = (): void => {
    for (const { worker, port } of workers) {
      port.close();
      void worker.terminate();
    }
  };
  return { runShares, close };
}
