import { describe, expect, test } from "vitest";
import { expectClose, named } from "../../helpers.ts";
import { fitted, meanOver, MODELS, rows } from "./cases.ts";

const BOOTSTRAP = { ci: "bootstrap", replicates: 99, threads: 1 };

describe.each(["family", "tilt", "bins", "uniform"])("%s", (name) => {
  const run = (options = {}, data = rows) => fitted(MODELS[name], "", options, data);

  test("the profile, the sandwich and the bootstrap are near Wald's", async () => {
    const wald = named(await run(), "b");
    const profile = named(await run({ ci: "profile" }), "b");
    for (const end of ["lower", "upper"]) expectClose(profile[end], wald[end], 0, 0.15 * wald.se);
    const robust = named(await run({ robust: true }), "b");
    expectClose(robust.se, wald.se, 0.25);
    const resampled = await run(BOOTSTRAP);
    expectClose(named(resampled, "b").se, robust.se, 0.25);
    for (const { estimate, lower, upper } of resampled.distribution.z) {
      expect(lower).toBeLessThanOrEqual(estimate + 1e-12);
      expect(upper).toBeGreaterThanOrEqual(estimate - 1e-12);
    }
  });

  test("each row twice, in a cluster of its own, has the sandwich of the rows once", async () => {
    const twice = [...rows, ...rows].map((row, k) => ({ ...row, site: k % rows.length }));
    const [once, clustered] = [await run({ robust: true }), await run({ cluster: "site" }, twice)];
    once.parameters.forEach(({ se }, j) => expectClose(clustered.parameters[j].se, se, 1e-4));
  });
});

test("a mean's profile is that of its closed form", async () => {
  const reports = `report mean = E(log(z)); report closed = m + k * ${meanOver(({ w }) => w)}`;
  const [mean, closed] = (await fitted(MODELS.family, reports, { ci: "profile" })).reports;
  for (const end of ["lower", "upper"]) expectClose(mean[end], closed[end], 0, 1e-4 * closed.se);
});

test("a refit averages over its own rows", async () => {
  const result = await fitted(MODELS.uniform, "report mean = E(z) + b / 1000", BOOTSTRAP);
  const middle = ({ from, to }) => (from + to) / 2;
  const variance = meanOver((row) => middle(row) ** 2) - meanOver(middle) ** 2;
  expectClose(named(result, "mean").se, Math.sqrt(variance / rows.length), 0.25);
});
