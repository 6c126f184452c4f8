/** Where a command writes: results to `out`, messages and progress to `err`. */
export interface Io {
  readonly out: (text: string) => void;
  readonly err: (text: string) => void;
  /** Whether `err` goes to a terminal. */
  readonly isTerminal?: boolean;
}
