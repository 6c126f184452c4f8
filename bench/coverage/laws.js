// The study of latents' laws in docs/background/coverage.md:  npm run bench:laws -- [--only marker] [--replicates 10] [--folder DIR]
// It prints that page's table, a line at a time. Finished replicates are kept in the folder, so running it again resumes.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { performanceOf } from "../../analysis/simulate/performance.ts";
import { simulatorOf } from "../../analysis/simulate/simulate.ts";
import { FIGURES } from "../../analysis/simulate/task.ts";
import { fit } from "../../models/fit/fit.ts";
import { InputError } from "../../src/base/errors.ts";
import { Random } from "../../src/numerics/random.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import { FitError } from "../../src/result/result.ts";
import { LAW_SCENARIOS } from "./law-scenarios.js";
import { line, percent } from "./table.js";

const { values: flags } = parseArgs({
  options: {
    replicates: { type: "string" },
    folder: { type: "string", default: "node_modules/.cache/coverage-checkpoints/laws" },
    only: { type: "string", multiple: true },
  },
});
const asked = flags.replicates === undefined ? undefined : Number(flags.replicates);
if (asked !== undefined && !(Number.isInteger(asked) && asked >= 2))
  throw new Error("--replicates must be a whole number, 2 or more.");
if (flags.only?.some((name) => !Object.hasOwn(LAW_SCENARIOS, name)))
  throw new Error(`--only must be one of: ${Object.keys(LAW_SCENARIOS).join("; ")}.`);
mkdirSync(flags.folder, { recursive: true });

/** A replicate is 1 or 0 for whether a check warned, and then the `FIGURES` of each name. */
const KIND = {
  name: "law coverage",
  prepare({ design, seed, options, names }) {
    const draw = simulatorOf(design);
    return async (index) => {
      try {
        const { parameters, checks = [] } = await fit(draw(new Random(seed, index)), options);
        const rows = names.map((wanted) => parameters.find(({ name }) => name === wanted));
        return {
          values: [
            Number(checks.some(({ warning }) => warning)),
            ...rows.flatMap((row) => FIGURES.map((figure) => row[figure])),
          ],
        };
      } catch (error) {
        if (error instanceof FitError) return { failure: error.result.status };
        if (error instanceof InputError) return { failure: "refused" };
        throw error;
      }
    };
  },
};

function failuresOf(replicates) {
  const causes = replicates.flatMap(({ failure }) => failure ?? []);
  return [...new Set(causes)].map((cause) => `${causes.filter((each) => each === cause).length} ${cause}`);
}

const signed = (value, digits) => (value === null ? "NA" : value.toFixed(digits).replace("-", "−"));

/** The cells for the j-th name. Shares are of the fits that reached an optimum. */
function cellsOf(name, j, truth, replicates) {
  const fits = replicates.flatMap(({ values }) => {
    if (!values) return [];
    const [estimate, se, lower, upper] = values.slice(1 + FIGURES.length * j);
    return [{ warned: values[0] === 1, estimate, se, lower, upper }];
  });
  const share = (holds) => percent(fits.length > 0 ? fits.filter(holds).length / fits.length : null);
  const misses = ({ lower, upper }) => truth < (lower ?? -Infinity) || truth > (upper ?? Infinity);
  const { bias, sd, coverage, estimates, intervals } = performanceOf(name, truth, fits);
  const lost = [
    ...failuresOf(replicates),
    ...(estimates > intervals ? [`${estimates - intervals} with no interval`] : []),
  ];
  return [
    ...[name, truth, signed(bias.value, 4), signed(sd.value, 4), percent(coverage.value)],
    ...[share(({ warned }) => warned), share((one) => misses(one) && !one.warned), lost.join(", ") || "0"],
  ];
}

const seconds = () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6;

const HEAD = [
  "Design",
  "Law",
  "Data sets",
  "Estimate",
  "Truth",
  "Bias",
  "SD",
  "Coverage",
  "Warned",
  "Missed, no warning",
  "Failures",
];
console.log(line(HEAD));
console.log(line(HEAD.map((_, k) => ([0, 1, 3].includes(k) ? "---" : "--:"))));
for (const scenario of flags.only ?? Object.keys(LAW_SCENARIOS)) {
  const { design, seed, truth, analyses } = LAW_SCENARIOS[scenario];
  const names = Object.keys(truth);
  for (const [law, { options, replicates: planned }] of Object.entries(analyses)) {
    const [count, started] = [asked ?? planned, seconds()];
    const checkpoint = join(flags.folder, `${`${scenario} ${law}`.replace(/\W+/g, "-")}.jsonl`);
    const replicates = await runReplicates(KIND, { design, seed, options, names }, count, { threads: 1, checkpoint });
    const label = [scenario, law, count.toLocaleString("en")];
    names.forEach((name, j) => console.log(line([...label, ...cellsOf(name, j, truth[name], replicates)])));
    console.error(`${scenario}, ${law}: ${(seconds() - started).toFixed(1)} s of processor time`);
  }
}
console.error(`This run took ${Math.round(seconds())} s of processor time.`);
