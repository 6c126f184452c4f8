import type { Command } from "commander";
import { serve } from "../src/parallel/node/serve.ts";
import type { Io } from "./io.ts";
import { threadCount } from "./replicates.ts";

const HELP = `
Example:
  censopt worker --redis redis://localhost:6379

Ctrl-C stops it once the jobs in hand are done; a second Ctrl-C stops it at once.`;

export function addWorker(program: Command, io: Io): void {
  program
    .command("worker")
    .description("run the replicates of commands that were given --queue")
    .requiredOption("--redis <url>", "the Redis server, as redis://HOST:PORT")
    .option("--threads <count>", "run this many replicates at a time (default: one for each core)", threadCount)
    .addHelpText("after", HELP)
    .action(async ({ redis, threads }: { redis: string; threads?: number }) => {
      const stop = new AbortController();
      const log = (message: string): void => io.err(`${message}\n`);
      const release = io.onInterrupt?.(() => {
        log("Stopping once the jobs in hand are done.");
        stop.abort();
      });
      await serve(redis, { threads, signal: stop.signal, log }).finally(release);
    });
}
