import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import {
  generate,
  hasR,
  measureBootstrap,
  measureCensopt,
  measurePeers,
  measureStartup,
  RunFailure,
} from "./measure.js";
import { STARTUP, WORKLOADS } from "./workloads.js";

/** These have a line of their own, and no peer. */
const APART = ["startup", "bootstrap"];
const REPLICATES = 1000;
const NAMES = [...APART, ...new Set(WORKLOADS.map(({ kind }) => kind))];

/** Our log-likelihood may fall short of a peer's by this much of its size. */
const AGREEMENT = 1e-9;

const LEGEND = `Seconds: the fit with its standard errors, from the loaded table. Process: the whole command.
Ratio: the peer's seconds over ours. Lead: our log-likelihood less the peer's.`;
const HEADINGS = ["Workload", "Program", "Seconds", "Ratio", "Log-likelihood", "Lead", "Iterations", "Process", "MB"];
const WIDTHS = [19, 12, 8, 6, 17, 8, 10, 7, 5];

function printRow(...cells) {
  const padded = cells.map((cell, at) => (at < 2 ? cell.padEnd(WIDTHS[at]) : String(cell).padStart(WIDTHS[at])));
  console.log(padded.join("  "));
}

function fail(message) {
  console.log(`  FAILED: ${message}`);
  process.exitCode = 1;
}

/** Reports a process that failed, and lets the other workloads go on. */
function attempt(what, measure) {
  try {
    return measure();
  } catch (error) {
    if (!(error instanceof RunFailure)) throw error;
    fail(`${what}: ${error.message}`);
    return undefined;
  }
}

function compare(workload, folder, { runs, rRuns, withR }) {
  const label = `${workload.kind}:${workload.rows}`;
  const data = generate(workload, folder);
  const ours = attempt(label, () => measureCensopt(workload.command(data), runs));
  if (!ours) return;
  const cost = [ours.iterations, ours.elapsed.toFixed(2), ours.megabytes.toFixed(0)];
  printRow(label, "censopt", ours.seconds.toFixed(3), "", ours.logLik.toFixed(6), "", ...cost);
  if (!withR || !workload.peer) return;

  const what = "R (bench/peers/peers.R names the packages that it needs)";
  for (const { peer, seconds, logLik } of attempt(what, () => measurePeers(workload.peer, data, rRuns)) ?? []) {
    const lead = ours.logLik - logLik;
    printRow(
      "",
      peer,
      seconds.toFixed(3),
      (seconds / ours.seconds).toFixed(1),
      logLik.toFixed(6),
      lead.toExponential(1),
    );
    if (lead < -AGREEMENT * Math.abs(logLik)) fail(`our log-likelihood is below that of ${peer}`);
  }
}

function compareStartup(runs) {
  // These runs are short and noisy, so they get more repeats.
  const times = attempt("startup", () => measureStartup(STARTUP, 3 * runs));
  if (!times) return;
  const ratio = (times.censopt / times.node).toFixed(1);
  console.log(`startup: the ascites command takes ${times.censopt.toFixed(3)} s, ${ratio} times node -e 0\n`);
}

function compareBootstrap(runs) {
  const times = attempt("bootstrap", () => measureBootstrap(STARTUP, REPLICATES, runs));
  if (!times) return;
  const { cold, one, two, failed } = times;
  console.log(
    `bootstrap: ${REPLICATES} replicates of the ascites fit (${failed} failed) take ${one.toFixed(2)} s on one thread, ` +
      `as long as ${(one / cold).toFixed(0)} cold fits (target: under 300)`,
  );
  console.log(
    `  two threads take ${two.toFixed(2)} s, and are ${(one / two).toFixed(2)} times as fast (target: 1.6)\n`,
  );
}

function count(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number, 1 or more.");
  return Number(text);
}

function choose(text, chosen = []) {
  if (APART.includes(text)) return [...chosen, text];
  const [, kind, rows] = /^([^:]*)(?::(.*))?$/.exec(text);
  const listed = WORKLOADS.filter((workload) => workload.kind === kind);
  if (listed.length === 0) throw new InvalidArgumentError(`The workloads are ${NAMES.join(", ")}.`);
  return [...chosen, ...(rows === undefined ? listed : [{ ...listed[0], rows: count(rows) }])];
}

function benchmark(named, { runs, rRuns, skipR }) {
  const chosen = named.length > 0 ? named : [...APART, ...WORKLOADS];
  const withR = !skipR && hasR();
  console.log(
    `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model ?? "an unknown processor"}`,
  );
  console.log(`Medians of cold processes: ${runs} of censopt, ${withR ? rRuns : "none"} of R`);
  if (!skipR && !withR) console.log("Rscript was not found, so there are no peers.");
  console.log();
  if (chosen.includes("startup")) compareStartup(runs);
  if (chosen.includes("bootstrap")) compareBootstrap(runs);

  const workloads = chosen.filter((workload) => !APART.includes(workload));
  if (workloads.length === 0) return;
  const folder = mkdtempSync(join(tmpdir(), "censopt-bench-"));
  try {
    printRow(...HEADINGS);
    for (const workload of workloads) compare(workload, folder, { runs, rRuns, withR });
    console.log(`\n${LEGEND}`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

new Command("npm run bench --")
  .description("Times censopt beside R. Fails if a fit does, or if a peer finds a higher log-likelihood.")
  .argument("[workloads...]", `${NAMES.join(", ")}; NAME:ROWS for one size (default: all)`, choose)
  .option("--runs <count>", "runs of censopt", count, 5)
  .option("--r-runs <count>", "runs of each R peer, which may take minutes", count, 1)
  .option("--skip-r", "time censopt alone")
  .addHelpText("after", "\nExample:\n  npm run bench -- covariate:10000 regression --skip-r")
  .action(benchmark)
  .parse();
