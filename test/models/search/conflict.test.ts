import { expect, test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { outcome } from "../../helpers.ts";

const lines = (text) => text.replaceAll("; ", "\n");
const named = (message) => /^These cannot all hold: (.*)\. Without/.exec(message)?.[1];

test.each([
  [
    "var a, b, c; minimize a^2 + b^2 + c^2; subject to a - b >= 1; subject to c <= 7; subject to b - c >= 1; subject to c - a >= 1",
    '"a - b >= 1", "b - c >= 1" and "c - a >= 1"',
  ],
  ["var x >= 0 <= 1; minimize x; subject to x >= 2", '"x >= 2" and the bound x <= 1'],
  [
    "var x > 0; var y > 0; var z >= 0; minimize x + y + z; subject to x + y == -1; subject to z^2 <= 4",
    '"x + y == -1", the bound x > 0 and the bound y > 0',
  ],
  [
    "var x, y; minimize x^2 + y^2; subject to 1e6 * (x + y) == 1e6; subject to (x + y) / 1000 == 0.002",
    '"1e6 * (x + y) == 1e6" and "(x + y) / 1000 == 0.002"',
  ],
  [
    "simplex p, q, r; minimize p^2 + q^2 + r^2; subject to p >= 0.6; subject to r <= 0.9; subject to q >= 0.6",
    '"p >= 0.6", "q >= 0.6" and the simplex p, q, r (at least 0, with sum 1)',
  ],
])("%s", async (program, conflict) => {
  const { status, message } = await outcome(solve(lines(program)));
  expect(status).toBe("infeasible");
  expect(named(message)).toBe(conflict);
});

test("a mean that the support cannot reach", async () => {
  const model = `var mu; latent z in [lo, hi]; likelihood exp(-(y - mu - z)^2); subject to mu <= 9; subject to E(z) >= 5`;
  const { message } = await outcome(fit({ lo: [1, 2, 3], hi: [2, 3, 4], y: [1, 3, 2] }, { model: lines(model) }));
  expect(named(message)).toBe('"E(z) >= 5" and the masses of z on 1 to 4 (at least 0, with sum 1)');
});

test("linear constraints that can hold are not blamed", async () => {
  const { message } = await outcome(
    solve(lines("var a, b; minimize a + b; subject to a^2 + b^2 <= 1; subject to a + b >= 3")),
  );
  expect(message).toMatch(/^No point was found/);
});
