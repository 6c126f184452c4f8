// Runs every built-in solver on one problem of each kind:  npm run bench:solvers
// Times are of the processor, in one warm process, so that other work on the machine moves them little.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { generate } from "./measure.js";
import { fit, FitError, InputError, npmle, solve } from "censopt";
import { readTable } from "censopt/node";

/** A solver's log-likelihood may differ from that of the default by this much of its size. */
const AGREEMENT = 1e-8;
/** Quick fits are repeated until they have used this many seconds. */
const LEAST_SECONDS = 0.5;
const TIME_LIMIT = 60;

const model = (name) => readFileSync(new URL(`models/${name}.model`, import.meta.url), "utf8");
const fitting = (name, more) => (data, options) => fit(data, { model: model(name), ...more, ...options });
const PROBLEMS = [
  { kind: "regression", rows: 20_000, run: fitting("regression") },
  { kind: "covariate", rows: 2_000, run: fitting("covariate") },
  { kind: "covariate", rows: 2_000, note: ", constrained", run: fitting("covariate", { subjectTo: "E(z) <= 40" }) },
  { kind: "mixed", rows: 500, run: fitting("covariate") },
  { kind: "continuous", rows: 100, run: fitting("covariate") },
  { kind: "npmle", rows: 2_000, run: (data, options) => npmle(data, { intervals: { t: "(lo, hi]" }, ...options }) },
];

function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** The result, with the least time of several runs. Undefined if the solver refuses the problem. */
async function measure(run) {
  const began = cpuSeconds();
  let [result, least] = [undefined, Infinity];
  for (let runs = 0; cpuSeconds() - began < (runs < 3 ? 4 : 1) * LEAST_SECONDS; runs++) {
    const before = cpuSeconds();
    try {
      result = await run();
    } catch (error) {
      if (error instanceof InputError && error.message.startsWith("The solver")) return undefined;
      if (!(error instanceof FitError)) throw error;
      result = error.result;
    }
    least = Math.min(least, cpuSeconds() - before);
  }
  return { ...result, seconds: least };
}

function cell(result, base) {
  if (!result) return "refuses";
  const ratio = result.seconds / base.seconds;
  const cost = result === base ? `${base.seconds.toFixed(3)} s` : `×${ratio.toFixed(ratio < 10 ? 1 : 0)}`;
  const agrees = Math.abs(result.logLik - base.logLik) <= AGREEMENT * Math.abs(base.logLik);
  const gap = agrees ? "" : ` (log-likelihood ${(result.logLik - base.logLik).toExponential(1)})`;
  return `${result.iterations}, ${cost}${result.status === "optimal" ? "" : `, ${result.status}`}${gap}`;
}

const printRow = (...cells) => console.log(`| ${cells.map((text) => text.padEnd(28)).join(" | ")} |`);

const solvers = (await solve("var x\nminimize (x - 1)^2", { solver: "all" })).solvers.map(({ solver }) => solver);
console.log(`Node ${process.version} on ${cpus()[0]?.model ?? "an unknown processor"}`);
console.log(`Iterations, then processor time: that of ${solvers[0]}, and the others' as a multiple of it.\n`);
printRow("Problem", ...solvers);
const folder = mkdtempSync(join(tmpdir(), "censopt-bench-"));
try {
  for (const problem of PROBLEMS) {
    const data = await readTable(generate(problem, folder));
    const results = [];
    for (const solver of solvers)
      results.push(await measure(() => problem.run(data, { solver, timeLimit: TIME_LIMIT })));
    printRow(
      `${problem.kind}:${problem.rows}${problem.note ?? ""}`,
      ...results.map((result) => cell(result, results[0])),
    );
  }
} finally {
  rmSync(folder, { recursive: true });
}
