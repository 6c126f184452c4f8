// Every measurement is a new process, so that no run gains from the compiled code of an earlier one.
import { spawnSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const CENSOPT = "dist/cli.js";

export class RunFailure extends Error {}

function run(program, args, stdout = "pipe") {
  const start = performance.now();
  const stdio = ["ignore", stdout, "pipe", "pipe"];
  const child = spawnSync(program, args, { cwd: root, encoding: "utf8", stdio, maxBuffer: 2 ** 30 });
  if (child.status !== 0) {
    throw new RunFailure(child.error?.message ?? `exit ${child.status ?? child.signal}: ${child.stderr.trim()}`);
  }
  return { stdout: child.stdout, extra: child.output[3], elapsed: (performance.now() - start) / 1000 };
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** The median of each figure over repeated measurements. */
function medians(samples) {
  return Object.fromEntries(Object.keys(samples[0]).map((key) => [key, median(samples.map((sample) => sample[key]))]));
}

const repeat = (length, measure) => Array.from({ length }, measure);

export const hasR = () => spawnSync("Rscript", ["--version"]).status === 0;

export function generate({ kind, rows }, folder) {
  const path = join(folder, `${kind}-${rows}.csv`);
  const file = openSync(path, "w");
  try {
    run(process.execPath, ["bench/generate.js", kind, String(rows)], file);
  } finally {
    closeSync(file);
  }
  return path;
}

export function measureCensopt(args, runs) {
  const samples = repeat(runs, () => {
    const child = run(process.execPath, ["--import", "./bench/peak-memory.js", CENSOPT, ...args, "--json"]);
    const { seconds, logLik, iterations } = JSON.parse(child.stdout);
    return { seconds, logLik, iterations, elapsed: child.elapsed, megabytes: Number(child.extra) / 1024 };
  });
  return medians(samples);
}

export function measurePeers(name, data, runs) {
  const lines = repeat(runs, () => run("Rscript", ["bench/peers/peers.R", name, data]).stdout.split("\n"))
    .flat()
    .filter((line) => line.startsWith("{"))
    .map((line) => JSON.parse(line));
  return [...new Set(lines.map(({ peer }) => peer))].map((peer) => {
    const own = lines.filter((line) => line.peer === peer);
    return { peer, ...medians(own.map(({ seconds, logLik }) => ({ seconds, logLik }))) };
  });
}

/** The `seconds` of a cold fit, and of its bootstrap on one thread and on two. They take turns. */
export function measureBootstrap(args, replicates, runs) {
  const fit = (...more) => JSON.parse(run(process.execPath, [CENSOPT, ...args, ...more, "--json"]).stdout);
  const on = (threads) => fit("--ci", "bootstrap", "--replicates", String(replicates), "--threads", threads);
  const figures = (result) => JSON.stringify({ ...result, seconds: 0 });
  const samples = repeat(runs, () => {
    const [cold, one, two] = [fit(), on("1"), on("2")];
    if (figures(one) !== figures(two)) throw new RunFailure("one thread and two give different results");
    return { cold: cold.seconds, one: one.seconds, two: two.seconds, failed: replicates - one.bootstrap.used };
  });
  return medians(samples);
}

/** The two take turns, so that a busy spell slows both. */
export function measureStartup(args, runs) {
  const elapsed = (...nodeArgs) => run(process.execPath, nodeArgs).elapsed;
  return medians(repeat(runs, () => ({ censopt: elapsed(CENSOPT, ...args), node: elapsed("-e", "0") })));
}
