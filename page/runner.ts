/** The page's end of the worker. */
import type { Job, Message } from "./messages.ts";

/** The build fills this in. */
declare const WORKER_CODE: string;

// A worker made from a blob is bound by the page's Content-Security-Policy. One loaded from an address is not.
const address = URL.createObjectURL(new Blob([WORKER_CODE], { type: "text/javascript" }));

let worker: Worker | undefined;
let isBusy = false;

/** Ending the worker stops a job at once, even in the middle of an iteration. */
export function stopJob(): void {
  if (!worker || !isBusy) return;
  worker.onmessage = worker.onerror = null;
  worker.terminate();
  worker = undefined;
  isBusy = false;
}

/** Takes the place of any job that is running. */
export function startJob(job: Job, receive: (message: Message) => void): void {
  stopJob();
  isBusy = true;
  worker ??= new Worker(address);
  worker.onmessage = ({ data }: MessageEvent<Message>): void => {
    if (data.kind === "done" || data.kind === "error") isBusy = false;
    receive(data);
  };
  worker.onerror = ({ message }): void => {
    stopJob();
    receive({ kind: "error", text: message || "The worker could not start." });
  };
  worker.postMessage(job);
}
