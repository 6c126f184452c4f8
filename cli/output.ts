import { summary } from "../report/summary.ts";
import { FitError, type Result } from "../src/inference/result.ts";

/** Where a command writes: results to `out`, messages and progress to `err`. */
export interface Io {
  readonly out: (text: string) => void;
  readonly err: (text: string) => void;
}

/** Prints a run's result, optimal or not. A FitError is thrown on, to become the exit code. */
export async function printResult(run: Promise<Result>, flags: { readonly json?: boolean }, io: Io): Promise<void> {
  const print = (result: Result): void => io.out(`${flags.json ? JSON.stringify(result, null, 2) : summary(result)}\n`);
  try {
    print(await run);
  } catch (error) {
    if (error instanceof FitError) print(error.result);
    throw error;
  }
}
