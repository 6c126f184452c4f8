import { readdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, test } from "vitest";
import { checkResult, fit, InputError, likelihoodRatio, solve, summary } from "../../../index.ts";
import { readResult, saveResult } from "../../../node.ts";
import { parseResult, toJson } from "../../../src/result/saved.ts";
import { ASCITES, censopt, scratch } from "../../cli/run.ts";
import { expectClose, load, refusal, text } from "../../helpers.ts";

const { folder, write } = scratch();
const result = await fit(await load("examples/ascites.csv"), { model: text("examples/ascites.model") });

test("a result comes back as it was saved, and nothing else is left behind", async () => {
  for (const saved of [result, await solve("var a\nminimize (a - 1)^2")]) {
    await saveResult(`${folder}/fit.json`, saved);
    expect(await readResult(`${folder}/fit.json`)).toEqual(saved);
  }
  expect(readdirSync(folder)).toEqual(["fit.json"]);
});

test("--save writes what --json prints, optimal or not", async () => {
  const { code, stdout } = await censopt(...ASCITES, "--json", "--max-iterations", "1", "--save", `${folder}/a.json`);
  expect(code).toBe(1);
  expect(readFileSync(`${folder}/a.json`, "utf8")).toBe(stdout);
});

test("--save refuses a bad path before the fit, and spares the inputs", async () => {
  const data = write("data.csv", text("examples/ascites.csv"));
  symlinkSync(data, `${folder}/link.csv`);
  for (const [path, reason] of [
    [data, "would replace the input"],
    [`${folder}/link.csv`, "would replace the input"],
    [folder, "it is a folder"],
    [`${folder}/none/a.json`, "no such folder"],
    [`${data}/a.json`, "no such folder"],
    ["", "empty"],
  ]) {
    const printed = await censopt("fit", data, "--model", "examples/ascites.model", "--save", path);
    expect(printed).toEqual({ code: 2, stdout: "", stderr: expect.stringContaining(reason) });
  }
  expect(readFileSync(data, "utf8")).toBe(text("examples/ascites.csv"));
});

test.each([
  [JSON.stringify({ ...result, format: "censopt-fit/2" }), `has the format "censopt-fit/2"`],
  [JSON.stringify(result).slice(0, 500), "cut short"],
  [JSON.stringify({ ...result, level: "high" }), `level is "high"`],
  [JSON.stringify({ ...result, covariance: [[1]] }), "each of the 4 parameters"],
  [JSON.stringify({ ...result, latents: {} }), "massCovariance does not match"],
  [JSON.stringify({ ...result, valueCodes: { missing: 5 } }), "valueCodes.missing is 5"],
  ["null", "not a censopt result"],
  ["[".repeat(1e4) + "]".repeat(1e4), "nested too deeply"],
])("bad file %# is refused", async (content, reason) => {
  expect(await refusal(readResult(write("bad.json", content)))).toContain(reason);
});

test("any one field replaced gives an InputError, or a result that prints", () => {
  const copy = JSON.parse(JSON.stringify(result));
  const vary = (parent) => {
    for (const key of Object.keys(parent).slice(0, Array.isArray(parent) ? 1 : undefined)) {
      const kept = parent[key];
      for (parent[key] of [undefined, null, "x", -1, [], {}]) {
        try {
          summary(checkResult(copy));
        } catch (error) {
          expect(error, `${key} as ${JSON.stringify(parent[key])}`).toBeInstanceOf(InputError);
        }
      }
      parent[key] = kept;
      if (typeof kept === "object" && kept !== null) vary(kept);
    }
  };
  vary(copy);
});

test("a __proto__ key and unknown fields are harmless", () => {
  const read = parseResult(`{"__proto__": {"polluted": 1}, "later": 1, ${JSON.stringify(result).slice(1)}`, "file");
  expect([read.polluted, {}.polluted, read.logLik]).toEqual([undefined, undefined, result.logLik]);
});

test("lists of numbers stand on one line, and text is untouched", () => {
  expect(toJson({ a: [1e-9, null, -2], b: "[\n 1,  2]" })).toBe(`{\n  "a": [1e-9, null, -2],\n  "b": "[\\n 1,  2]"\n}`);
});

test("a result holds copies of the user's families that it calls", async () => {
  const own = { support: "real", parameters: [], density: "dnorm(y - eta)", cdf: "pnorm(y - eta)" };
  const families = ["unit", "unused"].map((name) => ({ name, ...own }));
  const { families: kept } = await fit(
    { y: [1, 2] },
    { model: "var a # unused()\nlikelihood unit(y, y, a)", families },
  );
  expect(kept).toEqual([families[0]]);
  expect(Object.isFrozen(families[0])).toBe(false);
});

test("the masses' covariance is the multinomial's where the latent is exact", async () => {
  const model = "var a\nlatent z in [v, v]\nlikelihood normal(y, y, a, 1)";
  const { massCovariance } = await fit({ v: [1, 2, 2, 3, 3, 3, 3, 3], y: [1, 2, 3, 4, 5, 6, 7, 8] }, { model });
  const p = [1 / 8, 2 / 8, 5 / 8];
  const wanted = p.flatMap((a, i) => p.slice(0, i + 1).map((b, j) => ((i === j ? a : 0) - a * b) / 8));
  wanted.forEach((want, k) => expectClose(massCovariance.lower[k], want, 1e-8));
});

test("the masses' covariance gives a report's standard error", async () => {
  const model = `${text("examples/ascites.model")}\nreport both = E(onset) + 10 * sigma`;
  const { reports, latents, covariance, massCovariance } = await fit(await load("examples/ascites.csv"), { model });
  const z = latents.onset.map(({ lower }) => lower);
  const among = z.flatMap((a, i) => z.slice(0, i + 1).map((b, j) => (i === j ? 1 : 2) * a * b));
  const variance =
    100 * covariance[3][3] +
    z.reduce((sum, a, i) => sum + 20 * a * massCovariance.withParameters[i][3], 0) +
    among.reduce((sum, factor, k) => sum + factor * massCovariance.lower[k], 0);
  expectClose(Math.sqrt(variance), reports.at(-1).se, 1e-9);
});

// Never write this file anew: it stands for those that users have kept.
test("a file of format 1 can still be read, printed and compared with a new fit", async () => {
  const saved = await readResult("test/fixtures/saved-1.json");
  const printed = summary(saved);
  expect(printed).toContain("Formula: Surv(end, died) ~ onset + factor(age > 55)\nFamily:  weibull");
  expect(printed).toMatch(/\nTime ratios\n {2}onset +1\.003.*\n.*TRUE .*\nHazard ratios\n {2}onset +0\.996/);
  const smaller = await fit(await load("examples/ascites.csv"), {
    formula: "Surv(end, died) ~ factor(age > 55)",
    intervals: { onset: "(last_free, first_seen]" },
    origin: "onset",
  });
  expect(likelihoodRatio(smaller, saved)).toMatchObject({ df: 1, warnings: [] });
});
