/** Where a command writes: results to `out`, messages and progress to `err`. */
export interface Streams {
  readonly out: (text: string) => void;
  readonly err: (text: string) => void;
  /** Whether `err` goes to a terminal. */
  readonly isTerminal?: boolean;
  /** Has the next Ctrl-C call `stop` and not kill the program. Returns the way to undo that. */
  readonly onInterrupt?: (stop: () => void) => () => void;
  /** Likewise for SIGTERM, however often it comes: a wrapper may pass on the one that its whole group was sent. */
  readonly onTerminate?: (stop: () => void) => () => void;
}
