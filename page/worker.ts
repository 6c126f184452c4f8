/** The worker's entry. It does one job at a time, away from the page's thread. */
import { InputError } from "../src/base/errors.ts";
import { runJob } from "./job.ts";
import type { Job, Message } from "./messages.ts";

const post = (message: Message): void => postMessage(message);

const explained = (error: unknown): string =>
  error instanceof InputError ? error.message : `This is a fault in censopt. Please report it.\n${String(error)}`;

onmessage = ({ data: job }: MessageEvent<Job>): void => {
  runJob(job, post).then(
    (outcome) => post({ kind: "done", outcome }),
    (error: unknown) => post({ kind: "error", text: explained(error) }),
  );
};
