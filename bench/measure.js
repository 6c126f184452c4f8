// Every measurement is a new process, so that no run gains from the compiled code of an earlier one.
import { spawnSync } from "node:child_process";
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
/** The folder of the build that is measured. */
const BUILD = process.env.CENSOPT_BUILD ?? "dist";
const CENSOPT = join(BUILD, "cli.js");

// With this variable Node reads certificates at every start, which would flatter the ratio to `node -e 0`.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

export class RunFailure extends Error {}

function run(program, args, stdout = "pipe") {
  const start = performance.now();
  const stdio = ["ignore", stdout, "pipe", "pipe"];
  const child = spawnSync(program, args, { cwd: root, env, encoding: "utf8", stdio, maxBuffer: 2 ** 30 });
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

export function generate({ kind, rows, program }, folder) {
  if (program) {
    const path = join(folder, `${kind}-${rows}.model`);
    writeFileSync(path, program(rows));
    return path;
  }
  const path = join(folder, `${kind}-${rows}.csv`);
  if (existsSync(path)) return path;
  const file = openSync(path, "w");
  try {
    run(process.execPath, ["bench/generate.js", kind, String(rows)], file);
  } finally {
    closeSync(file);
  }
  return path;
}

function runCensopt(args, command = CENSOPT) {
  const { stdout, extra, elapsed } = run(process.execPath, [
    "--import",
    "./bench/usage.js",
    command,
    ...args,
    "--json",
  ]);
  const { maxRSS, userCPUTime, systemCPUTime } = JSON.parse(extra);
  return { stdout, elapsed, megabytes: maxRSS / 1024, busy: (userCPUTime + systemCPUTime) / 1e6 / elapsed };
}

function timed(args, command) {
  const { stdout, elapsed, megabytes } = runCensopt(args, command);
  const { seconds, objective, logLik = objective, iterations } = JSON.parse(stdout);
  return { seconds, logLik, iterations, elapsed, megabytes };
}

/** `release` is the folder of another build. The two take turns, and its `ratio` is the median over the pairs. */
export function measureCensopt(args, runs, release) {
  const pairs = repeat(runs, () => [timed(args), release && timed(args, resolve(release, "cli.js"))]);
  return {
    ...medians(pairs.map(([ours]) => ours)),
    release: release && medians(pairs.map(([ours, other]) => ({ ...other, ratio: other.seconds / ours.seconds }))),
  };
}

/** The seconds of the checks of a model's latent, and of the fit that they follow in the same process. */
export function measureChecks(data, model, runs) {
  run(process.execPath, ["node_modules/.bin/tsdown", "-c", "bench/tsdown.config.js", "--log-level", "error"]);
  const args = ["node_modules/.cache/bench/check-cost.mjs", data, model];
  return medians(repeat(runs, () => JSON.parse(run(process.execPath, args).stdout)));
}

/** The cells of one sweep, for latents on whole numbers whose closed ends are the columns NAME_lo and NAME_hi. */
export function countCells(data, latents) {
  const [header, ...lines] = readFileSync(data, "utf8").trimEnd().split("\n");
  const ends = latents.map((name) => ["lo", "hi"].map((end) => header.split(",").indexOf(`${name}_${end}`)));
  const cellsOf = (fields) => ends.reduce((cells, [lo, hi]) => cells * (fields[hi] - fields[lo] + 1), 1);
  return lines.reduce((total, line) => total + cellsOf(line.split(",")), 0);
}

/** The seconds of one `Math.exp`. */
export const measureExp = (runs) =>
  median(repeat(runs, () => Number(run(process.execPath, ["bench/exp-cost.js"]).stdout)));

/** The seconds of one cell in a sweep with second derivatives, beside `few` exact covariates and `many`. */
export function measureCells(few, many, runs) {
  const cost = (covariates) => Number(run(process.execPath, ["bench/cell-cost.js", BUILD, String(covariates)]).stdout);
  return medians(repeat(runs, () => ({ few: cost(few), many: cost(many) })));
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

/**
 * The `seconds` of a cold fit, and of its bootstrap on one thread and on two. They take turns. `busy` is the number of
 * cores that the run on one thread keeps busy, since V8 compiles and collects garbage beside it.
 */
export function measureBootstrap(args, replicates, runs) {
  const fit = (...more) => {
    const { stdout, busy } = runCensopt([...args, ...more]);
    return { ...JSON.parse(stdout), busy };
  };
  const on = (threads) => fit("--ci", "bootstrap", "--replicates", String(replicates), "--threads", threads);
  const figures = (result) => JSON.stringify({ ...result, seconds: 0, busy: 0 });
  const samples = repeat(runs, () => {
    const [cold, one, two] = [fit(), on("1"), on("2")];
    if (figures(one) !== figures(two)) throw new RunFailure("one thread and two give different results");
    return {
      cold: cold.seconds,
      one: one.seconds,
      two: two.seconds,
      busy: one.busy,
      failed: replicates - one.bootstrap.used,
    };
  });
  return medians(samples);
}

/** The two take turns, so that a busy spell slows both. */
export function measureStartup(args, runs) {
  const elapsed = (...nodeArgs) => run(process.execPath, nodeArgs).elapsed;
  return medians(repeat(runs, () => ({ censopt: elapsed(CENSOPT, ...args), node: elapsed("-e", "0") })));
}
