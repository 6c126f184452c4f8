// The coverage study of docs/background/coverage.md:  npm run bench:coverage -- [--replicates 1000] [--folder DIR] [--only "case 1"]
// It prints that page's tables. Finished replicates are kept in the folder, so running it again resumes.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { tally } from "../../analysis/simulate/study.ts";
import { STUDY, studyKind } from "../../analysis/simulate/task.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import { analyse, known } from "./analyse.js";
import { ALTERNATIVES, SCENARIOS } from "./scenarios.js";
import { line, percent } from "./table.js";

const { values: flags } = parseArgs({
  options: {
    replicates: { type: "string", default: "1000" },
    folder: { type: "string", default: "node_modules/.cache/coverage-checkpoints" },
    only: { type: "string" },
  },
});
const count = Number(flags.replicates);
if (!Number.isInteger(count) || count < 2) throw new Error("--replicates must be a whole number, 2 or more.");
if (flags.only !== undefined && !Object.hasOwn(SCENARIOS, flags.only))
  throw new Error(`--only must be one of: ${Object.keys(SCENARIOS).join(", ")}.`);
mkdirSync(flags.folder, { recursive: true });

const KIND = studyKind("coverage", analyse);

/** `analyses` are by name, each with its options and the estimates to follow. */
async function run(kind, label, { truth, design, seed }, analyses) {
  const payload = { design, seed, analyses: Object.values(analyses) };
  const checkpoint = join(flags.folder, `${label.join(" ").replaceAll(" ", "-")}.jsonl`);
  const replicates = await runReplicates(kind, payload, count, { threads: 1, checkpoint });
  return tally(payload, Object.keys(analyses), { ...truth, [known("z")]: truth.z }, replicates).analyses;
}

async function runScenario(name, rows, width, seed) {
  const { analyses, truth, ...design } = SCENARIOS[name](width);
  const names = Object.keys(truth);
  const data = { truth, design: { rows, ...design }, seed };
  const [ours, midpoint] = await run(KIND, [name, rows, width], data, {
    ours: { options: analyses.ours, names: [...names, known("z")] },
    midpoint: { options: analyses.midpoint, names },
  });
  const others = [];
  for (const [label, more] of rows === 200 && width === "wide" ? Object.entries(ALTERNATIVES) : []) {
    const analysis = { options: { ...analyses.ours, ...more }, names };
    others.push(...(await run(STUDY, [name, rows, width, label], data, { [label]: analysis })));
  }
  return { label: [name, rows.toLocaleString("en"), width], ours, midpoint, others };
}

const of = (analysis, name) => analysis.parameters.find((row) => row.name === name);
const relative = (row, measure) => percent(row[measure].value === null ? null : row[measure].value / row.truth);
const covers = (row) => percent(row.coverage.value);

function slopeCells({ ours, midpoint }) {
  const [z, shortcut] = [of(ours, "z"), of(midpoint, "z")];
  const spread = ["bias", "sd", "se"].map((measure) => relative(z, measure));
  return [...spread, covers(z), covers(of(ours, known("z"))), relative(shortcut, "bias"), covers(shortcut)];
}

function lost(analysis) {
  const failures = analysis.failures.map(({ cause, count }) => `${count} ${cause}`);
  const { estimates, intervals } = of(analysis, "z");
  return (
    [...failures, ...(estimates > intervals ? [`${estimates - intervals} with no interval`] : [])].join(", ") || "0"
  );
}

const scaleCells = ({ ours, midpoint }) => [
  ...[ours, midpoint].flatMap((analysis) => [relative(of(analysis, "sigma"), "bias"), covers(of(analysis, "sigma"))]),
  lost(ours),
  lost(midpoint),
];

const otherCells = ({ ours, others }) => [
  ...["z", "sigma"].flatMap((name) => [ours, ...others].map((analysis) => covers(of(analysis, name)))),
  others
    .map(lost)
    .filter((text) => text !== "0")
    .join("; ") || "0",
];

const results = [];
for (const [k, name] of Object.keys(SCENARIOS).entries()) {
  if (flags.only !== undefined && name !== flags.only) continue;
  for (const [i, rows] of [200, 1000].entries()) {
    for (const [j, width] of ["narrow", "wide"].entries()) {
      const result = await runScenario(name, rows, width, 1 + 4 * k + 2 * i + j);
      results.push(result);
      console.error(line([...result.label, ...slopeCells(result), ...scaleCells(result), ...otherCells(result)]));
    }
  }
}

function print(title, headings, cellsOf, shown = results) {
  const head = ["Design", "Rows", "Intervals", ...headings];
  const rule = head.map((_, k) => (k === 0 || k === 2 ? "---" : "--:"));
  const body = shown.map((result) => [...result.label, ...cellsOf(result)]);
  console.log(`### ${title}\n\n${[head, rule, ...body].map(line).join("\n")}\n`);
}

const MIDPOINT = ["Midpoint: bias", "Midpoint: coverage"];
print("The slope of z", ["Bias", "SD", "Mean SE", "Coverage", "Known masses: coverage", ...MIDPOINT], slopeCells);
print("The scale σ, and failures", ["Bias", "Coverage", ...MIDPOINT, "Failures", "Midpoint: failures"], scaleCells);
const KINDS = ["Wald", ...Object.keys(ALTERNATIVES)];
print(
  "Other intervals",
  [...KINDS, ...KINDS.map((kind) => `σ: ${kind}`), "Failures"],
  otherCells,
  results.filter(({ others }) => others.length > 0),
);
console.error(
  `${count} replicates each; this run took ${Math.round(process.cpuUsage().user / 1e6)} s of processor time.`,
);
