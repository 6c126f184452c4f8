// The study of a random-intercept Tobit model in docs/background/coverage.md:  npm run bench:clusters -- [--replicates 10] [--folder DIR]
// It prints that page's table, a line at a time. Finished replicates are kept in the folder, so running it again resumes.
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { likelihoodRatio } from "../../analysis/compare/likelihood-ratio.ts";
import { performanceOf } from "../../analysis/simulate/performance.ts";
import { FIGURES } from "../../analysis/simulate/task.ts";
import { fit } from "../../models/fit/fit.ts";
import { Random } from "../../src/numerics/random.ts";
import { runReplicates } from "../../src/parallel/run.ts";
import { FitError } from "../../src/result/result.ts";
import { line, percent } from "./table.js";

/** The profile is dear, so it sees only the first `profiled` data sets. */
const DESIGNS = [
  { clusters: 100, size: 4, sd: 1, seed: 1801, replicates: 500, profiled: 0 },
  { clusters: 20, size: 4, sd: 1, seed: 1802, replicates: 500, profiled: 0 },
  { clusters: 20, size: 4, sd: 0.4, seed: 1803, replicates: 500, profiled: 200 },
  { clusters: 50, size: 4, sd: 0, seed: 1804, replicates: 500, profiled: 0 },
];
const FIXED = "Surv(y, seen, type = 'left') ~ time + treated";
const truthOf = (sd) => ({ "(Intercept)": 1, time: -0.3, treated: -0.5, sigma: 1, "sd(id)": sd });

const { values: flags } = parseArgs({
  options: {
    replicates: { type: "string" },
    folder: { type: "string", default: "node_modules/.cache/coverage-checkpoints/clusters" },
  },
});
const asked = flags.replicates === undefined ? Infinity : Number(flags.replicates);
if (!(asked >= 2)) throw new Error("--replicates must be a whole number, 2 or more.");
mkdirSync(flags.folder, { recursive: true });

/** The detection limit is 0. */
function draw({ clusters, size, sd }, random) {
  return Array.from({ length: clusters }, (_, id) => {
    const [effect, treated] = [sd * random.normal(), id % 2];
    return Array.from({ length: size }, (__, time) => {
      const y = 1 - 0.3 * time - 0.5 * treated + effect + random.normal();
      return { id, time, treated, y: Math.max(0, y), seen: Number(y > 0) };
    });
  }).flat();
}

/** A replicate is the p-value of the test for the random intercept, and then the `FIGURES` of each parameter. */
const KIND = {
  name: "cluster coverage",
  prepare({ design, ci }) {
    return async (index) => {
      const data = draw(design, new Random(design.seed, index));
      try {
        const mixed = await fit(data, { formula: `${FIXED} + (1 | id)`, family: "normal", ci });
        const { p } = likelihoodRatio(mixed, await fit(data, { formula: FIXED, family: "normal" }));
        return { values: [p, ...mixed.parameters.flatMap((row) => FIGURES.map((figure) => row[figure]))] };
      } catch (error) {
        if (error instanceof FitError) return { failure: error.result.status };
        throw error;
      }
    };
  },
};

const NAMES = Object.keys(truthOf(0));
const HEAD = ["Clusters", "sd(id)", "Intervals", "Data sets", ...NAMES, "Mean sd(id)", "At 0", "Rejected", "Failures"];
console.log(line(HEAD));
console.log(line(HEAD.map((_, k) => (k === 2 ? "---" : "--:"))));
for (const design of DESIGNS) {
  for (const [ci, planned] of Object.entries({ wald: design.replicates, profile: design.profiled })) {
    const count = Math.min(asked, planned);
    if (count === 0) continue;
    const checkpoint = join(flags.folder, `${design.seed}-${ci}.jsonl`);
    const replicates = await runReplicates(KIND, { design, ci }, count, { threads: 1, checkpoint });
    const fits = replicates.flatMap(({ values }) => (values ? [values] : []));
    const figuresOf = (j) =>
      fits.map((values) =>
        Object.fromEntries(FIGURES.map((figure, k) => [figure, values[1 + FIGURES.length * j + k]])),
      );
    const coverages = Object.entries(truthOf(design.sd)).map(([name, truth], j) =>
      truth === 0 ? "" : percent(performanceOf(name, truth, figuresOf(j)).coverage.value),
    );
    const sds = figuresOf(NAMES.length - 1).map(({ estimate }) => estimate);
    console.log(
      line([
        ...[design.clusters, design.sd, ci === "wald" ? "Wald" : "profile", count.toLocaleString("en"), ...coverages],
        (sds.reduce((sum, sd) => sum + sd) / sds.length).toFixed(3),
        percent(sds.filter((sd) => sd === 0).length / sds.length),
        percent(fits.filter(([p]) => p < 0.05).length / fits.length),
        count - fits.length,
      ]),
    );
  }
}
const { user, system } = process.cpuUsage();
console.error(`This run took ${Math.round((user + system) / 1e6)} s of processor time.`);
