// How often a fit with no starts reaches the maximum that R finds from the true values.
//   node bench/battery/run.js [KIND PATTERN]
// CENSOPT_DIST names a build other than dist/.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { dataSet, kinds, seeds } from "./kinds.js";

const TOLERANCE = 1e-4;
const TIME_LIMIT = 20;

const { CENSOPT_DIST } = process.env;
const { fit } = await import(
  CENSOPT_DIST ? pathToFileURL(resolve(CENSOPT_DIST, "index.js")).href : "../../dist/index.js"
);
const reference = JSON.parse(readFileSync(new URL("reference.json", import.meta.url), "utf8"));

async function measure(name, seed) {
  const { model, data } = dataSet(name, seed);
  const [maximum, optim] = ["maximum", "optim"].map((field) => reference[name][field][seeds.indexOf(seed)]);
  const began = performance.now();
  const { status, logLik, message } = await fit(data, { model, timeLimit: TIME_LIMIT }).catch(
    (error) => error.result ?? { status: error.name, message: error.message },
  );
  const seconds = (performance.now() - began) / 1000;
  const shortfall = maximum === null ? NaN : maximum - logLik;
  const isReached = status === "optimal" && shortfall <= TOLERANCE;
  const isReachedByOptim = optim !== null && maximum - optim <= TOLERANCE;
  return { name, seed, status, message, seconds, shortfall, isCounted: maximum !== null, isReached, isReachedByOptim };
}

function summary(label, runs) {
  const counted = runs.filter((run) => run.isCounted);
  const count = (test) => String(counted.filter(test).length).padStart(3);
  const missed = counted.filter((run) => !run.isReached).map((run) => run.status);
  const statuses = [...new Set(missed)]
    .sort()
    .map((status) => `${status} ${missed.filter((s) => s === status).length}`);
  return [
    label.padEnd(20),
    `reached ${count((run) => run.isReached)} of ${count(() => true)}`,
    `higher ${count((run) => run.isReached && run.shortfall < -TOLERANCE)}`,
    `R's optim ${count((run) => run.isReachedByOptim)}`,
    `mean ${(counted.reduce((sum, run) => sum + run.seconds, 0) / counted.length).toFixed(2)} s`,
    ...(missed.length > 0 ? [`missed: ${statuses.join(", ")}`] : []),
  ].join("  ");
}

function details(title, runs) {
  if (runs.length > 0) console.log(`\n${title}`);
  for (const { name, seed, status, shortfall, message = "", isCounted } of runs) {
    const short = isCounted ? `short by ${shortfall.toPrecision(3)}  ` : "";
    console.log(`${name} ${seed}  ${status}  ${short}${message.replace(/\s+/g, " ").slice(0, 90)}`);
  }
}

const chosen = kinds.map(({ name }) => name).filter((name) => new RegExp(process.argv[2] ?? "").test(name));
if (chosen.length === 0) {
  console.error(`No kind matches "${process.argv[2]}". Choose from ${kinds.map(({ name }) => name).join(", ")}.`);
  process.exit(2);
}
const runs = [];
for (const name of chosen) {
  for (const seed of seeds) runs.push(await measure(name, seed));
  console.log(summary(name, runs.slice(-seeds.length)));
}
const missed = runs.filter((run) => run.isCounted && !run.isReached);
const apart = runs.filter((run) => !run.isCounted);
details("Missed", missed);
details("Not counted: R finds no regular maximum from the true values", apart);
console.log(`\n${summary("total", runs)}`);
