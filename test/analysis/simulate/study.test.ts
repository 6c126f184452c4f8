import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { performanceOf } from "../../../analysis/simulate/performance.ts";
import { analyse, known } from "../../../bench/coverage/analyse.js";
import { fit, simulate, study } from "../../../index.ts";
import { readTable } from "../../../node.ts";
import { censopt, scratch } from "../../cli/run.ts";
import { expectClose, named, refusal, text } from "../../helpers.ts";

const { folder, write } = scratch();
const design = { rows: 5, variables: { y: "normal(3, 2)" } };
const normal = { formula: "y ~ 1", family: "normal" };
const options = { analyses: { normal }, truth: { "(Intercept)": 3, sigma: 2 } };

it("finds the known faults of the normal model in five rows", async () => {
  const [mean, sigma] = (await study(design, { ...options, replicates: 400 })).analyses[0].parameters;
  const expectNear = ({ value, error }, wanted) => expectClose(value, wanted, 0, 3.5 * error);
  expectNear(mean.bias, 0);
  expectNear(mean.sd, 2 / Math.sqrt(5));
  // 2 * pt(qnorm(0.975) * sqrt(4 / 5), 4) - 1, and 2 * sqrt(2 / 5) * gamma(2.5) / gamma(2) - 2.
  expectNear(mean.coverage, 0.8455);
  expectNear(sigma.bias, -0.3185);
});

it("measures a small table as by hand", () => {
  const rows = [
    { estimate: 1, se: 1, lower: 0, upper: 1.5 },
    { estimate: 3, se: 2, lower: 1, upper: null },
    { estimate: 5, se: null, lower: null, upper: null },
    { estimate: null, se: null, lower: null, upper: null },
  ];
  expect(performanceOf("a", 2, rows)).toMatchObject({
    estimates: 3,
    intervals: 2,
    unbounded: 1,
    bias: { value: 1, error: 2 / Math.sqrt(3) },
    sd: { value: 2 },
    se: { value: 1.5 },
    coverage: { value: 0.5, error: Math.sqrt(1 / 8) },
    width: { value: null },
  });
});

it("takes a standard error with no limits for no interval, and not for one that covers", () => {
  const rows = [
    { estimate: 1, se: 1, lower: 0, upper: 1.5 },
    { estimate: 9, se: 1, lower: null, upper: null },
  ];
  expect(performanceOf("a", 2, rows)).toMatchObject({ intervals: 1, unbounded: 0, coverage: { value: 0 } });
});

it("counts failures for each analysis, and names a data set that shows them", async () => {
  const lifetime = { formula: "y ~ 1", family: "lognormal" };
  const { analyses } = await study(design, { ...options, analyses: { normal, lifetime }, replicates: 30 });
  const negative = Array.from({ length: 30 }, (_, k) => simulate(design, { replicate: k + 1 }).y.some((y) => y <= 0));
  const count = negative.filter(Boolean).length;
  expect(analyses[0].failures).toEqual([]);
  expect(analyses[1].failures).toEqual([{ cause: "refused", count, first: negative.indexOf(true) + 1 }]);
  expect(analyses[1].parameters[0].estimates).toBe(30 - count);
});

it("resumes from a checkpoint", async () => {
  const checkpoint = join(folder, "study.jsonl");
  await study(design, { ...options, replicates: 4, checkpoint });
  const resumed = await study(design, { ...options, replicates: 9, checkpoint });
  expect(resumed).toEqual(await study(design, { ...options, replicates: 9 }));
  expect(readFileSync(checkpoint, "utf8").trim().split("\n")).toHaveLength(1 + 9);
});

it("refuses a mistaken study before it begins", async () => {
  expect(await refusal(study(design, { ...options, truth: { sigma: 2, x: 1 } }))).toContain('names "x"');
  expect(await refusal(study(design, { analyses: { normal } }))).toContain('"truth"');
  const analyses = { typo: { ...normal, formula: "y ~ w" } };
  expect(await refusal(study(design, { ...options, analyses }))).toContain('"typo" was refused');
});

it("prints the library's data as CSV, and studies a design or a saved fit", async () => {
  const { analyses, truth, ...example } = JSON.parse(text("examples/study.json"));
  const csv = write("data.csv", (await censopt("simulate", "examples/study.json", "--seed", "3")).stdout);
  expect({ ...(await readTable(csv)) }).toEqual(simulate(example, { seed: 3 }));

  const printed = await censopt("study", "examples/study.json", "--replicates", "3", "--json");
  expect(JSON.parse(printed.stdout)).toEqual(await study(example, { analyses, truth, replicates: 3 }));

  const saved = join(folder, "fit.json");
  await censopt("fit", csv, "--formula", "y ~ x", "--family", "weibull", "--save", saved);
  const { stdout } = await censopt("study", "--fit", saved, "--data", csv, "--replicates", "3");
  expect(stdout).toMatch(/fit, with 95% intervals\n.*Coverage %.*\n\(Intercept\)/);
  expect((await censopt("simulate", saved)).stderr).toContain("Give it with --fit");
});

it("has the coverage study find fit's own figures, and those of fixed masses", async () => {
  const variables = { z: { points: [0, 1] }, y: "normal(2 * z, 1)" };
  const data = simulate({ rows: 200, variables, observe: { z: { missing: 0.7 } } });
  const latent = { formula: "y ~ z", family: "normal", intervals: { z: "[z_lo, z_hi]" } };
  const [estimates, result] = [await analyse(data, latent), await fit(data, latent)];
  expect(estimates.slice(0, 3)).toEqual(result.parameters);
  const held = await fit(data, { ...latent, subjectTo: `E(z) == ${result.latents.z[1].mass}` });
  expectClose(estimates.find(({ name }) => name === known("(Intercept)")).se, named(held, "(Intercept)").se, 1e-5);
  expect(named(held, "(Intercept)").se).toBeLessThan(0.99 * named(result, "(Intercept)").se);
});
