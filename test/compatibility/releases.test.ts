/** The two promises: a release's programs keep working, and what it saved opens whole. A release adds a folder here. */
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { fit, htmlReport, likelihoodRatio, summary } from "../../index.ts";
import { readResult } from "../../node.ts";
import { censopt, scratch } from "../cli/run.ts";
import { expectClose, load, text } from "../helpers.ts";

const { folder, write } = scratch();
const kept = (name) => `test/compatibility/521bb30/${name}`;

/** All that `old` holds is in `found`, which may have further fields. */
function expectKept(found, old, relative, path = "") {
  if (typeof old === "number") expect(Math.abs(found - old), path).toBeLessThanOrEqual(relative * Math.abs(old));
  if (typeof old !== "object" || old === null) {
    expect(typeof old === "number" ? typeof found : found, path).toBe(typeof old === "number" ? "number" : old);
    return;
  }
  if (Array.isArray(old)) expect(found, path).toHaveLength(old.length);
  for (const [key, value] of Object.entries(old)) expectKept(found?.[key], value, relative, `${path}/${key}`);
}

function rowsOf(csv) {
  const [names, ...rows] = csv
    .trim()
    .split("\n")
    .map((line) => line.split(","));
  return rows.map((row) => Object.fromEntries(names.map((name, k) => [name, Number(row[k])])));
}

describe("what 521bb30 saved", () => {
  test.each([
    ["formula", "treatradiotherapy"],
    ["latent", "Log-likelihood -419.108"],
    ["spline", "bs(log(pseudostress), df = 4)"],
    ["bootstrap", "99"],
    ["npmle-grouped", "radiotherapy"],
    ["npmle-bivariate", "200 rows"],
    ["program", "ratio"],
  ])("%s.json opens whole, and is printed and drawn", async (name, shown) => {
    const result = await readResult(kept(`${name}.json`));
    expectKept(result, JSON.parse(text(kept(`${name}.json`))), 0);
    expect(summary(result)).toContain(shown);
    expect(await htmlReport(result)).toContain("</html>");
  });

  test.each([
    ["formula", "examples/data/cosmesis.csv", "--type survival --at 24"],
    ["latent", "examples/ascites.csv", "--type latent"],
    ["spline", "examples/data/superalloy.csv", "--type quantile"],
    ["bootstrap", "examples/ascites.csv", "--type lp"],
  ])("%s.json predicts what it did", async (name, data, flags) => {
    const { stdout } = await censopt("predict", kept(`${name}.json`), data, ...flags.split(" "));
    const full = await censopt("predict", kept(`${name}.json`), data, ...flags.split(" "), "--json");
    const old = text(kept(`${name}.csv`));
    expectKept(JSON.parse(full.stdout).predictions, rowsOf(old), 1e-9);
    // The CSV has the same columns in the same places, rounded to seven digits or more.
    expect(stdout.startsWith(old.split("\n")[0])).toBe(true);
    expectKept(rowsOf(stdout), rowsOf(old), 5e-7);
  });

  test("a saved fit is known to be of the same rows as a new one", async () => {
    const options = { formula: 'Surv(lower, upper, type = "interval2") ~ 1', family: "weibull" };
    const smaller = await fit(await load("examples/data/cosmesis.csv"), options);
    const larger = await readResult(kept("formula.json"));
    const { statistic, ...rest } = likelihoodRatio(smaller, larger);
    expect(rest).toMatchObject({ df: 1, warnings: [] });
    expectClose(statistic, 2 * (larger.logLik - smaller.logLik), 1e-12);
  });

  describe.each([
    ["design", [kept("design.json")]],
    ["spline", ["--fit", kept("spline.json"), "--data", "examples/data/superalloy.csv"]],
  ])("the checkpoint %s.jsonl", (name, design) => {
    const saved = text(kept(`${name}.jsonl`));
    const resume = async (content) => {
      const file = write(`${name}.jsonl`, content);
      const { stdout } = await censopt("study", ...design, "--replicates", "8", "--checkpoint", file, "--json");
      return { study: JSON.parse(stdout), after: readFileSync(file, "utf8") };
    };
    const released = JSON.parse(text(kept(`${name}-study.json`)));

    test("gives its study with no replicate run again", async () => {
      const { study, after } = await resume(saved);
      expectKept(study, released, 1e-12);
      expect(after).toBe(saved);
    });

    test("is resumed from half way", async () => {
      const half = `${saved.split("\n").slice(0, 5).join("\n")}\n`;
      const { study, after } = await resume(half);
      expectKept(study, released, 1e-5);
      expect(after.startsWith(half)).toBe(true);
    });
  });
});

test("a program written against 521bb30 finds what it found", async () => {
  const { findings } = await import("./521bb30/program.ts");
  expectKept(await findings(`${folder}/fit.json`), JSON.parse(text(kept("findings.json"))), 1e-5);
});
