import { expect, test } from "vitest";
import { censopt, scratch } from "./run.ts";

const { write } = scratch();
const fit = (path: string, ...flags: string[]) =>
  censopt("fit", path, "--formula", "y ~ 1", "--family", "lognormal", "--json", ...flags);
const CODED = write("coded.csv", "y,w,lod\nND,ND,2\n<LOD,1,2\n3.1,2,2\n-999,3,2\n4.4,4,2\nlost,5,2\n9,6,2\n");

test.each([
  [["--missing=-999,lost", "--detection-limit", "y=2"]],
  [["--missing", "-999", "--missing", "lost", "--detection-limit", "y=lod", "--detection-limit", "w=1"]],
])("%j", async (flags) => {
  const { logLik, n } = JSON.parse((await fit(CODED, ...flags)).stdout);
  expect(n).toBe(5);
  // survreg(Surv(c(2, 2, 3.1, 4.4, 9), c(0, 0, 1, 1, 1), type = "left") ~ 1, dist = "lognormal") in R.
  expect(logLik).toBeCloseTo(-10.2918267, 6);
});

test("a column has one detection limit", async () => {
  const { code, stderr } = await fit(CODED, "--detection-limit", "y=2", "--detection-limit", "y=3");
  expect([code, stderr]).toEqual([2, expect.stringContaining('"y" is given twice')]);
});
