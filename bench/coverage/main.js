// The coverage study of docs/coverage.md:  npm run bench:coverage -- [--replicates 1000] [--folder DIR] [--only "case 1"]
// It prints that page's tables. Finished replicates are kept in the folder, so running it again resumes.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { runReplicates } from "../../models/replicates/run.ts";
import { tally } from "../../models/simulate/study.ts";
import { studyKind } from "../../models/simulate/task.ts";
import { analyse, known } from "./analyse.js";
import { SCENARIOS } from "./scenarios.js";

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

async function run(name, rows, width, seed) {
  const { analyses, truth, ...design } = SCENARIOS[name](width);
  const names = Object.keys(truth);
  const payload = {
    design: { rows, ...design },
    seed,
    analyses: [
      { options: analyses.ours, names: [...names, known("z")] },
      { options: analyses.midpoint, names },
    ],
  };
  const checkpoint = join(flags.folder, `${name.replace(" ", "-")}-${rows}-${width}.jsonl`);
  const replicates = await runReplicates(KIND, payload, count, { threads: 1, checkpoint });
  const [ours, midpoint] = tally(
    payload,
    ["ours", "midpoint"],
    { ...truth, [known("z")]: truth.z },
    replicates,
  ).analyses;
  return { label: [name, rows.toLocaleString("en"), width], ours, midpoint };
}

const of = (analysis, name) => analysis.parameters.find((row) => row.name === name);
const percent = (value) => (value === null ? "NA" : (100 * value).toFixed(1).replace("-", "−"));
const relative = (row, measure) => percent(row[measure].value === null ? null : row[measure].value / row.truth);
const covers = (row) => percent(row.coverage.value);
const line = (cells) => `| ${cells.join(" | ")} |`;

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

const results = [];
for (const [k, name] of Object.keys(SCENARIOS).entries()) {
  if (flags.only !== undefined && name !== flags.only) continue;
  for (const [i, rows] of [200, 1000].entries()) {
    for (const [j, width] of ["narrow", "wide"].entries()) {
      const result = await run(name, rows, width, 1 + 4 * k + 2 * i + j);
      results.push(result);
      console.error(line([...result.label, ...slopeCells(result), ...scaleCells(result)]));
    }
  }
}

function print(title, headings, cellsOf) {
  const head = ["Design", "Rows", "Intervals", ...headings];
  const rule = head.map((_, k) => (k === 0 || k === 2 ? "---" : "--:"));
  const body = results.map((result) => [...result.label, ...cellsOf(result)]);
  console.log(`### ${title}\n\n${[head, rule, ...body].map(line).join("\n")}\n`);
}

const MIDPOINT = ["Midpoint: bias", "Midpoint: coverage"];
print("The slope of z", ["Bias", "SD", "Mean SE", "Coverage", "Known masses: coverage", ...MIDPOINT], slopeCells);
print("The scale σ, and failures", ["Bias", "Coverage", ...MIDPOINT, "Failures", "Midpoint: failures"], scaleCells);
console.error(
  `${count} replicates each; this run took ${Math.round(process.cpuUsage().user / 1e6)} s of processor time.`,
);
