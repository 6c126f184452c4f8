import { expect, test } from "vitest";
import { checkResult, npmle } from "../../../index.ts";
import { expectClose, refusal, text } from "../../helpers.ts";

const { times, status, km } = JSON.parse(text("test/models/bootstrap/reference.json"));
const intervals = { t: "(lo, hi]" };
const survival = { lo: times, hi: times.map((time, i) => (status[i] ? time : Infinity)) };
const boot = (data, options) => npmle(data, { intervals, ci: "bootstrap", threads: 1, replicates: 100, ...options });
const twice = (values) => values.flatMap((value) => [value, value]);

test("Kaplan-Meier's band agrees with R's boot, within Monte Carlo error", async () => {
  const { distribution, warnings } = await boot(survival, { replicates: 1500 });
  for (const { at, se, percentile } of km) {
    const step = distribution.t.find((each) => each.at === at);
    expectClose(step.se, se, 0.07);
    expectClose(step.lower, percentile[0], 0, 0.3 * se);
    expectClose(step.upper, percentile[1], 0, 0.3 * se);
  }
  expect(warnings).toEqual([]);
});

test("a resample whose cell holds a step leaves the band open there", async () => {
  // Most resamples put the mass in (0, 1]. The third that lack the first row say only that it is in (0, 2].
  const result = await boot({ lo: Array(20).fill(0), hi: [1, ...Array(19).fill(2)] });
  expect(result.distribution.t).toMatchObject([{ at: 1, estimate: 1, lower: 0, upper: 1 }]);
});

test("each group is resampled by itself, with its weights", async () => {
  const data = { lo: [1, 2, 1, 2], hi: [1, 2, 1, 2], w: [10, 30, 500, 500], g: ["a", "a", "b", "b"] };
  const result = await boot(data, { by: "g", weights: "w", replicates: 800 });
  expectClose(result.groups.a.distribution.t[0].se, Math.sqrt((0.25 * 0.75) / 40), 0.09);
  expectClose(result.groups.b.latents.t[1].se, Math.sqrt(0.25 / 1000), 0.09);
  expect(checkResult(JSON.parse(JSON.stringify(result)))).toEqual(result);
});

test("clusters of copies say no more than the originals", async () => {
  const data = { lo: twice(survival.lo), hi: twice(survival.hi), id: twice([...times.keys()]) };
  const [clustered, plain] = [await boot(data, { cluster: "id" }), await boot(survival)];
  plain.distribution.t.forEach(({ se }, k) => expectClose(clustered.distribution.t[k].se, se, 1e-7));
});

test("a resample that truncation leaves unidentified is counted", async () => {
  const data = { lo: [1, 4, 3, 5, 6], hi: [1, 4, 3, 5, 6], entry: [0, 0, 2, 2, 2] };
  const { bootstrap, warnings } = await boot(data, { truncate: "(entry, Inf)" });
  expect(bootstrap.failures).toEqual([{ cause: "not identified", count: 100 - bootstrap.used }]);
  expect(warnings.join()).toContain("cannot be trusted");
});

test("what cannot be done is refused", async () => {
  expect(await refusal(boot(survival, { intervals: { ...intervals, u: "(lo, hi]" } }))).toContain("bivariate");
  expect(await refusal(npmle(survival, { intervals, cluster: "lo" }))).toContain("is for the bootstrap");
  expect(await refusal(boot(survival, { weights: "lo" }))).toContain("whole numbers");
});
