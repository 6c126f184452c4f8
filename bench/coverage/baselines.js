// The study of Cox models in docs/background/coverage.md:  npm run bench:baselines -- [--replicates 10] [--folder DIR]
// It prints that page's table, a line at a time. Finished replicates are kept in the folder, so running it again resumes.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { performanceOf } from "../../analysis/simulate/performance.ts";
import { FIGURES } from "../../analysis/simulate/task.ts";
import { fit } from "../../models/fit/fit.ts";
import { Random } from "../../src/numerics/random.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import { FitError } from "../../src/result/result.ts";
import { line, percent } from "./table.js";

const TRUTH = { z: 0.5, x: -0.5 };
const between = (random, from, to) => from + (to - from) * random.uniform();

/** H(t) = log(1 + t²), whose hazard rises and then falls. No built-in parametric family holds it. */
const lifetime = (random, z, x) => Math.sqrt(Math.expm1(random.exponential() / Math.exp(TRUTH.z * z + TRUTH.x * x)));

/** The stretch between visits that holds a value. */
const bracket = (value, visits, least, most) => [
  visits.findLast((visit) => visit < value) ?? least,
  visits.find((visit) => visit >= value) ?? most,
];

const inspected = (visitsOf) => ({
  options: { formula: "cbind(lo, hi) ~ z + x" },
  row(random, x) {
    const z = random.normal();
    const [lo, hi] = bracket(lifetime(random, z, x), visitsOf(random), 0, Infinity);
    return { z, x, lo, hi };
  },
});

const DESIGNS = {
  "current status": inspected((random) => [between(random, 0.1, 3)]),
  "two inspections": inspected((random) => {
    const first = between(random, 0.1, 1.5);
    return [first, first + between(random, 0.5, 2)];
  }),
  "censored covariate": {
    options: { formula: "Surv(time, status) ~ z + x", intervals: { z: "(z_lo, z_hi]" }, support: { z: "1:5" } },
    row(random, x) {
      const z = Math.floor(between(random, 1, 6));
      const visits = [1, 2, 3, 4].filter(() => random.uniform() < 0.4);
      const [z_lo, z_hi] = bracket(z, visits, 0, 5);
      const [failure, end] = [lifetime(random, z - 3, x), between(random, 1, 4)];
      return { z_lo, z_hi, x, time: Math.min(failure, end), status: Number(failure <= end) };
    },
  },
};

const METHODS = {
  Wald: { family: "cox" },
  sandwich: { family: "cox", robust: true },
  profile: { family: "cox", ci: "profile" },
  royston: { family: "royston", knots: 1 },
};

/** A design and its size fix the seed, so each method sees the same data sets. */
const RUNS = [
  ...Object.keys(DESIGNS).flatMap((design) => [200, 1000].map((rows) => ({ design, rows, method: "Wald" }))),
  ...["sandwich", "profile", "royston"].map((method) => ({ design: "current status", rows: 200, method })),
];

const { values: flags } = parseArgs({
  options: {
    replicates: { type: "string", default: "400" },
    folder: { type: "string", default: "node_modules/.cache/coverage-checkpoints/baselines" },
  },
});
const count = Number(flags.replicates);
if (!(count >= 2)) throw new Error("--replicates must be a whole number, 2 or more.");
mkdirSync(flags.folder, { recursive: true });

/** A replicate is the `FIGURES` of z and then of x. */
const KIND = {
  name: "baseline coverage",
  prepare({ design, rows, method, seed }) {
    return async (index) => {
      const random = new Random(seed, index);
      const data = Array.from({ length: rows }, (_, k) => DESIGNS[design].row(random, k % 2));
      try {
        const { parameters } = await fit(data, { ...DESIGNS[design].options, ...METHODS[method] });
        const slopes = parameters.filter(({ name }) => name in TRUTH);
        return { values: slopes.flatMap((slope) => FIGURES.map((figure) => slope[figure])) };
      } catch (error) {
        if (error instanceof FitError) return { failure: error.result.status };
        throw error;
      }
    };
  },
};

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const HEAD = ["Design", "Intervals", "Rows", "Bias", "SD", "Mean SE", "Coverage", "x: bias", "x: coverage", "Failures"];
console.log(line(HEAD));
console.log(line(HEAD.map((_, k) => (k < 2 ? "---" : "--:"))));
for (const run of RUNS) {
  const seed = 19000 + run.rows + Object.keys(DESIGNS).indexOf(run.design);
  const checkpoint = join(flags.folder, `${seed}-${run.method}.jsonl`);
  const replicates = await runReplicates(KIND, { ...run, seed }, count, { threads: 1, checkpoint });
  const fits = replicates.flatMap(({ values }) => (values ? [values] : []));
  const [z, x] = Object.entries(TRUTH).map(([name, truth], j) => {
    const figures = fits.map((values) =>
      Object.fromEntries(FIGURES.map((figure, k) => [figure, values[FIGURES.length * j + k]])),
    );
    const ratios = figures.map(({ estimate }) => estimate / truth);
    const centre = mean(ratios);
    return [
      centre - 1,
      Math.sqrt(mean(ratios.map((ratio) => (ratio - centre) ** 2))),
      mean(figures.map(({ se }) => se)) / Math.abs(truth),
      performanceOf(name, truth, figures).coverage.value,
    ].map((share) => percent(share));
  });
  console.log(line([run.design, run.method, run.rows.toLocaleString("en"), ...z, x[0], x[3], count - fits.length]));
}
const { user, system } = process.cpuUsage();
console.error(`This run took ${Math.round((user + system) / 1e6)} s of processor time.`);
