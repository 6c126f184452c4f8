import { describe, expect, test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { expectClose, named, outcome, seeded } from "../../helpers.ts";
import { solverOf } from "./by-hand.ts";

const lines = (text: string) => text.replaceAll("; ", "\n");
const curve = (n: number, at: (i: number) => number, mean: (x: number) => number, noise: number) => {
  const { normal } = seeded(5);
  return Array.from({ length: n }, (_, i) => ({ x: at(i), y: mean(at(i)) + noise * normal() }));
};
/** One run of the driver, from the starts that the declarations give. */
const regress = (data, declarations: string, mean: string, solver = "sqp") =>
  outcome(
    fit(data, { model: lines(`${declarations}; var s > 0; likelihood normal(y, y, ${mean}, s)`), solver, starts: 1 }),
  );

describe.each(["sqp", "projected-gradient"])("with %s", (solver) => {
  test("a peak that has left the data is a plateau", async () => {
    const data = curve(
      30,
      (i) => 400 + 3 * i,
      (x) => 0.4 * Math.exp(-(((x - 450) / 8) ** 2)),
      0.01,
    );
    const result = await regress(data, "var h := 0; var w := 1; var c := 0", "h * exp(-((x - c) / w)^2)", solver);
    if (result.status === "optimal") expectClose(named(result, "c").estimate, 450, 0, 1);
    else expect([result.status, result.message]).toEqual(["stalled", expect.stringMatching(/plateau: h, w and c/)]);
  });

  test("an exponential that has vanished is brought back", async () => {
    const data = curve(
      30,
      (i) => 10 * i,
      (x) => 1 + 2 * Math.exp(-0.02 * x),
      0.01,
    );
    const result = await regress(data, "var a := 1; var b := 2; var k := 5000", "a + b * exp(-k * x)", solver);
    expect(result.status).toBe("optimal");
    expectClose(named(result, "k").estimate, 0.02, 0.05);
  });

  test("a point far out on a ray is not an optimum", async () => {
    // The curve bends upwards, so a saturating one fits best as a line.
    const data = curve(
      20,
      (i) => i + 1,
      (x) => x + 0.02 * x * x,
      0.1,
    );
    const result = await regress(data, "var v := 1.3e14; var k := 1e14", "v * x / (abs(k) + x)", solver);
    expect(result.status).toBe("unbounded");
    expect(result.message).toMatch(/kept rising as v goes to \+Inf and k goes to \+Inf,.*start values \(:=\)/);
  });
});

test("merged exponentials are parted", async () => {
  const data = curve(
    30,
    (i) => i / 10,
    (x) => Math.exp(-x) + 2 * Math.exp(-5 * x),
    0.002,
  );
  const one = await regress(data, "var a := 3; var k := 3", "a * exp(-k * x)");
  const [a, k] = ["a", "k"].map((name) => named(one, name).estimate);
  const starts = `var a := ${a + 50}; var b := -50; var j := ${k}; var k := ${k}`;
  const two = await regress(data, starts, "a * exp(-j * x) + b * exp(-k * x)");
  expect(two.warnings).toEqual([]);
  const rates = ["j", "k"].map((name) => named(two, name).estimate).sort();
  [1, 5].forEach((rate, i) => expectClose(rates[i], rate, 0.03));
});

test("merged components of a mixture are parted", async () => {
  const { normal } = seeded(2);
  const data = Array.from({ length: 90 }, (_, i) => ({ y: (i % 3 ? 0 : 6) + normal() }));
  const model = `var p > 0 < 1 := 0.5; var a := 2; var b := 2; var s > 0 := 3; var r > 0 := 3
    likelihood p * exp(-((y - a) / s)^2 / 2) / s + (1 - p) * exp(-((y - b) / r)^2 / 2) / r`;
  const result = await fit(data, { model: lines(model), starts: 1 });
  expectClose(Math.abs(named(result, "a").estimate - named(result, "b").estimate), 6, 0.1);
});

test("a curved valley is ill-conditioned, not flat", async () => {
  const data = curve(
    60,
    (i) => 8 + i / 15,
    (x) => 2000 * (60 + x) ** -1.1,
    1e-4,
  );
  const raw = await regress(data, "var a := 2000; var b := 60; var c := 1.1", "a * (b + x)^(-c)");
  // The same curve by its height and slope at x = 10, which are nearly independent of b.
  const tame = await regress(
    data,
    "var h := 18.68; var g := 0.0157; var b := 60",
    "h * ((b + x) / (b + 10))^(-g * (b + 10))",
  );
  expect(raw.warnings).toEqual([]);
  expectClose(named(raw, "b").se, named(tame, "b").se, 1e-3);
});

test("a fit to eleven digits is an optimum, although its gradient is rounding", async () => {
  const data = curve(
    24,
    (i) => i / 20,
    (x) => Math.exp(-x) + 2 * Math.exp(-4 * x),
    1e-11,
  );
  const result = await regress(
    data,
    "var a := 1; var b := 2; var j := 1; var k := 4",
    "a * exp(-j * x) + b * exp(-k * x)",
  );
  expect(result.status).toBe("optimal");
  expectClose(named(result, "s").estimate, 1e-11, 0.4);
});

describe("a program", () => {
  const still = solverOf(({ start }) => ({ x: start }));

  test("leaves a corner from which only a joint move leads down", async () => {
    const text =
      "var x >= 0 := 0; var y >= 0 := 0; var z >= 0 <= 1 := 1; maximize x * y * z; subject to x + y + z == 1";
    expectClose((await solve(lines(text), { solver: still, starts: 1 })).objective, 1 / 27, 1e-8);
  });

  test("has a very flat minimum, and no plateau", async () => {
    expect((await solve("var x := 1\nminimize (x - 1)^8", { starts: 1 })).status).toBe("optimal");
  });

  test("is not optimal just outside a cusp", async () => {
    const text = "var x := 0; var y >= 0 := 0; maximize x - y^2; subject to y <= (2 - x)^3";
    const result = await outcome(solve(lines(text), { solver: "projected-gradient", starts: 1 }));
    expect(result.status === "optimal" && result.objective > 2.001).toBe(false);
  });

  test.each([1, 0])("is not infeasible once a feasible point was seen (start %i)", async (start) => {
    const strays = solverOf(async ({ size }, { report }) => {
      await report({ x: new Float64Array(size).fill(1 - start) });
      return { x: new Float64Array(size).fill(-start - 20) };
    });
    // Near −20 the constraint's violation has a local minimum.
    const text = `var x := ${start}; minimize x; subject to (x - 1)^2 * ((x + 20)^2 + 1) <= 100`;
    const result = await outcome(solve(lines(text), { solver: strays, starts: 1 }));
    expect([result.status, result.message]).toEqual(["stalled", expect.stringMatching(/left the constraints/)]);
  });
});
