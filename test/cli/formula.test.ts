import { expect, test } from "vitest";
import { censopt, scratch } from "./run.ts";

const { write } = scratch();
const DATA = ["fit", "examples/ascites.csv"];
const FORMULA = [
  ...DATA,
  "--formula",
  "Surv(end, died) ~ onset + age",
  "--interval",
  "onset=(last_free,first_seen]",
  "--origin",
  "onset",
];

test("--show-model prints text that --model fits the same", async () => {
  const flags = [
    ...FORMULA,
    "--support",
    "onset=1:160",
    "--subject-to",
    "age >= -0.02",
    "--subject-to",
    "sigma==1",
    "--report",
    "late=E(onset >= 60)",
  ];
  const shown = await censopt(...flags, "--show-model");
  const [byFormula, byText] = [
    await censopt(...flags, "--json"),
    await censopt(...DATA, "--model", write("shown.model", shown.stdout), "--json"),
  ];
  const [a, b] = [byFormula, byText].map(({ stdout }) => JSON.parse(stdout));
  expect([b.parameters, b.reports, b.latents]).toEqual([a.parameters, a.reports, a.latents]);
  expect([a.df, a.model, a.reports.at(-1).name]).toEqual([2, shown.stdout, "late"]);
});

test.each([
  [[...FORMULA, "--interval", "onset=[1,2]"], /"onset" is given twice/],
  [[...FORMULA, "--interval", "(1,2]"], /z=\(lo,hi\]/],
  [[...FORMULA, "--show-model", "--save", "fit.json"], /cannot be used with/],
  [[...DATA, "--model", "examples/ascites.model", "--origin", "onset"], /"origin" cannot go with a model/],
  [DATA, /--formula or --model/],
])("%j is refused", async (argv, message) => {
  expect(await censopt(...argv)).toMatchObject({ code: 2, stdout: "", stderr: expect.stringMatching(message) });
});
