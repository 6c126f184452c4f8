import { expect, test } from "vitest";
import { diagnose, fit } from "../../../index.ts";
import { seeded } from "../../helpers.ts";

test("a latent with one interval in every row is no covariate, and the others are still tested", async () => {
  const random = seeded(3);
  const rows = Array.from({ length: 200 }, () => {
    const x = random.normal();
    return { x, y: x + x * x + random.pick([0, 5]) + 0.5 * random.normal() };
  });
  const model = "var b, s > 0\nlatent u in (-Inf, Inf) on 0:6\nlikelihood normal(y, y, b * x + u, s)";
  const { against } = await diagnose(await fit(rows, { model }), rows, { replicates: 19 });
  expect(Object.keys(against)).toEqual(["x"]);
  expect(against.x.pValues.used).toBe(19);
});
