import { StatusLine } from "./progress.ts";
import type { Streams } from "./streams.ts";

/** What a command is given: the streams, and the one line of progress, which makes way for whatever is written. */
export interface Io extends Omit<Streams, "isTerminal"> {
  readonly status: StatusLine;
}

/** Every message passes through `censor`. */
export function ioOf(streams: Streams, censor: (text: string) => string): Io {
  const status = new StatusLine(streams);
  return {
    status,
    out: (text) => (status.clear(), streams.out(text)),
    err: (text) => (status.clear(), streams.err(censor(text))),
    onInterrupt: streams.onInterrupt,
    onTerminate: streams.onTerminate,
  };
}
