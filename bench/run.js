import { mkdtempSync, rmSync } from "node:fs";
import { availableParallelism, cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { Command, InvalidArgumentError } from "commander";
import {
  countCells,
  generate,
  hasR,
  measureBootstrap,
  measureCells,
  measureCensopt,
  measureChecks,
  measureExp,
  measureStartup,
  RunFailure,
} from "./measure.js";
import { peerSource } from "./peer-source.js";
import { PAIRED, printFloors, printTargets } from "./targets.js";
import { STARTUP, WORKLOADS } from "./workloads.js";

/** These have a line of their own, and no peer. */
const APART = ["startup", "bootstrap", "cells"];
const REPLICATES = 1000;
const COVARIATES = [10, 50];
const NAMES = [...APART, ...new Set(WORKLOADS.map(({ name }) => name))];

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

/** Prints a workload's rows of the table, and gives its figures. */
function compare(workload, label, folder, { runs, release }, peersOf) {
  const data = generate(workload, folder);
  const paired = PAIRED.includes(label) ? release : undefined;
  const ours = attempt(label, () => measureCensopt(workload.command(data), runs, paired));
  if (!ours) return undefined;
  const cost = [ours.iterations, ours.elapsed.toFixed(2), ours.megabytes.toFixed(0)];
  printRow(label, "censopt", ours.seconds.toFixed(3), "", ours.logLik.toFixed(6), "", ...cost);

  const what = "R (bench/peers/peers.R names the packages that it needs)";
  const peers = (workload.peer && attempt(what, () => peersOf(workload, data))) || [];
  const others = ours.release ? [{ peer: "the release", ...ours.release }, ...peers] : peers;
  for (const { peer, seconds, logLik, reused, ratio = seconds / ours.seconds } of others) {
    const lead = ours.logLik - logLik;
    const figures = [seconds.toFixed(3), ratio.toFixed(ratio < 10 ? 2 : 1), logLik.toFixed(6), lead.toExponential(1)];
    printRow("", peer, ...figures, ...(reused ? [`reused from ${reused}`] : []));
    if (lead < -(workload.agreement ?? AGREEMENT * Math.abs(logLik)))
      fail(`our log-likelihood is below that of ${peer}`);
  }
  const [peer] = peers.toSorted((a, b) => a.seconds - b.seconds);
  const checked = workload.checks && attempt("checks", () => measureChecks(data, workload.checks, runs));
  if (checked) printRow("", "its checks", checked.checks.toFixed(3));
  const cells = workload.latents && countCells(data, workload.latents);
  return { ...ours, rows: workload.rows, peer, cells, checked };
}

function compareAll(workloads, found, options, peersOf) {
  const folder = mkdtempSync(join(tmpdir(), "censopt-bench-"));
  try {
    printRow(...HEADINGS);
    for (const workload of workloads) {
      const label = `${workload.name}:${workload.rows}`;
      found[label] = compare(workload, label, folder, options, peersOf);
    }
    console.log(`\n${LEGEND}\n`);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function compareStartup(runs) {
  // These runs are short and noisy, so they get more repeats.
  const times = attempt("startup", () => measureStartup(STARTUP, 3 * runs));
  if (times)
    console.log(
      `startup: the ascites command takes ${times.censopt.toFixed(3)} s, and node -e 0 ${times.node.toFixed(3)} s, ` +
        `a ratio of ${(times.censopt / times.node).toFixed(2)}\n`,
    );
}

function compareCells(runs) {
  const costs = attempt("cells", () => measureCells(...COVARIATES, runs));
  if (!costs) return;
  const [few, many] = [costs.few, costs.many].map(
    (seconds, k) => `${(seconds * 1e9).toFixed(1)} ns with ${COVARIATES[k]}`,
  );
  const ratio = (costs.many / costs.few).toFixed(2);
  console.log(
    `cells: with its second derivatives, a cell takes ${few} exact covariates, and ${many}, a ratio of ${ratio}\n`,
  );
}

/** Each thread optimises the code for itself, which takes seconds, so the gain from a second one grows with the job. */
function compareBootstrap(runs) {
  for (const [replicates, repeats] of [
    [REPLICATES, runs],
    [20 * REPLICATES, 1],
  ]) {
    const times = attempt("bootstrap", () => measureBootstrap(STARTUP, replicates, repeats));
    if (!times) return;
    const { cold, one, two, busy, failed } = times;
    const target = replicates === REPLICATES ? " (target: under 300)" : "";
    console.log(
      `bootstrap: ${replicates} replicates of the ascites fit (${failed} failed) take ${one.toFixed(2)} s on one thread, ` +
        `as long as ${(one / cold).toFixed(0)} cold fits${target}`,
    );
    console.log(`  two threads take ${two.toFixed(2)} s, and are ${(one / two).toFixed(2)} times as fast`);
    console.log(
      `  one thread keeps ${busy.toFixed(2)} cores busy, so the same work on two cores could be at most ` +
        `${(2 / busy).toFixed(2)} times as fast\n`,
    );
  }
}

function count(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Give a whole number, 1 or more.");
  return Number(text);
}

function choose(text, chosen = []) {
  if (APART.includes(text)) return [...chosen, text];
  const [, name, rows] = /^([^:]*)(?::(.*))?$/.exec(text);
  const listed = WORKLOADS.filter((workload) => workload.name === name);
  if (listed.length === 0) throw new InvalidArgumentError(`The workloads are ${NAMES.join(", ")}.`);
  if (rows === undefined) return [...chosen, ...listed];
  return [
    ...chosen,
    { ...(listed.find((workload) => workload.rows >= count(rows)) ?? listed.at(-1)), rows: count(rows) },
  ];
}

function benchmark(named, { runs, rRuns, skipR, peers, release }) {
  const chosen = named.length > 0 ? named : [...APART, ...WORKLOADS];
  const withR = !skipR && hasR();
  console.log(
    `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model ?? "an unknown processor"}`,
  );
  console.log(`Medians of cold processes: ${runs} of censopt, ${withR ? rRuns : "none"} of R`);
  if (!skipR && !withR) console.log("Rscript was not found, so there are no peers.");
  console.log();
  const peersOf = peerSource({ runs: withR ? rRuns : 0, file: peers });
  const found = {};
  if (chosen.includes("startup")) compareStartup(runs);
  if (chosen.includes("bootstrap")) compareBootstrap(runs);
  if (chosen.includes("cells")) compareCells(runs);

  const workloads = chosen.filter((workload) => !APART.includes(workload));
  if (workloads.length > 0) compareAll(workloads, found, { runs, release }, peersOf);
  printFloors(found, () => measureExp(runs));
  printTargets(found);
}

new Command("npm run bench --")
  .description(
    "Times censopt beside R. Fails if a fit does, or if a peer finds a higher log-likelihood; a missed target is only reported.",
  )
  .argument("[workloads...]", `${NAMES.join(", ")}; NAME:ROWS for one size (default: all)`, choose)
  .option("--runs <count>", "runs of censopt", count, 5)
  .option("--r-runs <count>", "runs of each R peer, which may take minutes", count, 1)
  .option("--peers <file>", "keep the slow peers' results in this file, and reuse those that it has")
  .option("--release <folder>", "the dist/ of commit 521bb30, to run in turn where a target is set against it")
  .option("--skip-r", "run no R peer")
  .addHelpText("after", "\nExample:\n  npm run bench -- covariate:10000 regression --skip-r")
  .action(benchmark)
  .parse();
