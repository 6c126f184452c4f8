import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { censopt, scratch } from "./run.ts";

const { folder } = scratch();
const given = ["examples/data/cosmesis.csv", "--formula", 'Surv(lower, upper, type = "interval2") ~ treat'];

test("fit takes --anova and --subset, and --csv keeps every digit", async () => {
  const file = join(folder, "estimates.csv");
  const { stdout } = await censopt("fit", ...given, "--anova", "--subset", "lower < 40", "--csv", file, "--json");
  const { anova, subset, parameters } = JSON.parse(stdout);
  expect([anova.treat.df, subset.condition]).toEqual([1, "lower < 40"]);
  const { name, estimate, se, lower, upper, p } = parameters[1];
  const lines = readFileSync(file, "utf8").split("\n");
  expect(lines[0]).toBe("kind,term,estimate,std.error,conf.low,conf.high,conf.level,p.value");
  expect(lines[2]).toBe(`"parameter","${name}",${[estimate, se, lower, upper, 0.95, p]}`);
});

test("npmle takes --formula", async () => {
  expect((await censopt("npmle", ...given)).stdout).toContain("Log-rank test of treat");
});
