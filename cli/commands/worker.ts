import type { Command } from "commander";
import { serve } from "../../src/parallel/node/serve.ts";
import { count } from "../flags/common.ts";
import type { Io } from "../io.ts";
import { URL_VARIABLE, urlFromEnvironment } from "../flags/replicates.ts";

const HELP = `
Example:
  censopt worker --redis redis://localhost:6379

Ctrl-C or SIGTERM stops it once the jobs in hand are done; a second Ctrl-C stops it at once.`;

export function addWorker(program: Command, io: Io): void {
  program
    .command("worker")
    .description("run the replicates of commands that were given --queue")
    .option("--redis <url>", `the Redis server, as redis://HOST:PORT (default: ${URL_VARIABLE})`)
    .option("--threads <count>", "run this many replicates at a time (default: one for each core)", count)
    .addHelpText("after", HELP)
    .action(async ({ redis = urlFromEnvironment("--redis"), threads }: { redis?: string; threads?: number }) => {
      const stop = new AbortController();
      const log = (message: string): void => io.err(`${message}\n`);
      const finish = (): void => {
        if (!stop.signal.aborted) log("Stopping once the jobs in hand are done.");
        stop.abort();
      };
      const releases = [io.onInterrupt?.(finish), io.onTerminate?.(finish)];
      await serve(redis, { threads, signal: stop.signal, log }).finally(() =>
        releases.forEach((release) => release?.()),
      );
    });
}
