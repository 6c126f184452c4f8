import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { main } from "../../../cli/program.ts";
import { fit, htmlReport, npmle, plot } from "../../../index.ts";
import { figureOf } from "../../../report/plots/plot.ts";

const data = {
  t: [2, 3, 5, 8, 9, 4, 7, 11, 15, 20],
  d: [1, 0, 1, 1, 0, 1, 1, 0, 1, 1],
  arm: [..."aaaaabbbbb"],
  x: [9, 7, 8, 3, 5, 10, 6, 2, 4, 1],
};
const fitOf = (right: string, family = "exponential", rows = data) =>
  fit(rows, { formula: `Surv(t, d) ~ ${right}`, family });
const marks = (figure, mark: string) => figure.layers.filter((layer) => layer.mark === mark && layer.points.length > 0);
const near = (values: readonly number[]) => values.map((value) => expect.closeTo(value, 5));

test("a Kaplan–Meier curve ends with follow-up, marks censoring and counts those at risk", async () => {
  const figure = await figureOf(await npmle(data, { formula: "Surv(t, d) ~ arm" }), { kind: "npmle" });
  const last = (4 / 5) * (2 / 3) * (1 / 2);
  expect(marks(figure, "dots")[0].points).toEqual([near([3, 0.8]), near([9, last])]);
  expect(marks(figure, "line")[0].points.at(-1)).toEqual(near([9, last]));
  expect(marks(figure, "boxes")).toEqual([]);
  expect(figure.atRisk.times).toEqual([0, 5, 10, 15, 20]);
  expect(figure.atRisk.rows.map(({ counts }) => counts.join())).toEqual(["5,3,0,0,0", "5,4,3,2,1"]);
});

test("a fitted curve is the mean of its rows' curves", async () => {
  const figure = await figureOf(await fitOf("arm"), { kind: "fitted", name: "all", data });
  const { points } = marks(figure, "line").at(-1);
  // Each arm's rate is its events over its total time.
  expect(points.map(([, y]) => y)).toEqual(
    near(points.map(([t]) => (Math.exp((-3 * t) / 27) + Math.exp((-4 * t) / 57)) / 2)),
  );
});

test("a fitted Cox curve with no covariates steps with Nelson and Aalen's estimate", async () => {
  const figure = await figureOf(await fitOf("1", "cox"), { kind: "fitted", data });
  const { points } = marks(figure, "line").at(-1);
  expect(points.slice(0, 5)).toEqual(
    [
      [0, 1],
      [2, 1],
      [2, Math.exp(-0.1)],
      [4, Math.exp(-0.1)],
      [4, Math.exp(-0.1 - 1 / 8)],
    ].map(near),
  );
});

test("a forest plot says what each ratio compares", async () => {
  const figure = await figureOf(await fitOf("arm"), { kind: "forest", name: "hazardRatio" });
  const [ratio, reach] = [4 / 57 / (3 / 27), Math.exp(1.959964 * Math.sqrt(1 / 3 + 1 / 4))];
  expect(
    marks(figure, "line")[1]
      .points.slice(0, 2)
      .map(([x]) => x),
  ).toEqual(near([ratio / reach, ratio * reach]));
  const { y } = await figureOf(await fitOf("arm * x"), { kind: "forest" });
  expect(y.levels).toEqual(["arm: b vs a × x", "x, per unit", "arm: b vs a"]);
});

test.each([
  ["weibull", Math.log(-Math.log(0.95))],
  ["lognormal", -1.6448536],
  ["loglogistic", Math.log(0.05 / 0.95)],
])("%s is straight on its probability plot", async (family, first) => {
  const result = await fitOf("1", family);
  const [location, scale] = result.parameters.map(({ estimate }) => estimate);
  const figure = await figureOf(result, { kind: "probability", data });
  const { points } = marks(figure, "line")[0];
  expect(points.map(([, y]) => y)).toEqual(near(points.map(([t]) => (Math.log(t) - location) / scale)));
  expect(marks(figure, "dots")[0].points[0]).toEqual(near([2, first]));
});

test("with many covariate values, a probability plot moves the times to one of them", async () => {
  const result = await fitOf("x", "weibull");
  const figure = await figureOf(result, { kind: "probability", data });
  const moved = data.t.map((t, k) => t * Math.exp(result.parameters[1].estimate * (5 - data.x[k])));
  expect(marks(figure, "line")[0].label).toBe("x = 5");
  expect(marks(figure, "dots")[0].points.map(([t]) => t)).toEqual(
    near(moved.filter((_, k) => data.d[k]).sort((a, b) => a - b)),
  );
});

test("life against a stress has the fit's median", async () => {
  const result = await fitOf("log(x)", "lognormal");
  const [a, b] = result.parameters.map(({ estimate }) => estimate);
  const figure = await figureOf(result, { kind: "stress", data });
  const { points } = figure.layers.find(({ label }) => label === "Median");
  expect(points.map(([, y]) => y)).toEqual(near(points.map(([x]) => Math.exp(a) * x ** b)));
  expect([figure.x.log, figure.y.log]).toEqual([true, true]);
});

test("a plot that would mislead is refused", async () => {
  await expect(plot(await fitOf("x", "cox"), { kind: "probability", data })).rejects.toThrow("baseline");
  await expect(plot(await fitOf("x + arm"), { kind: "stress", data })).rejects.toThrow("Name the stress");
  const truncated = await fit(data, { formula: "Surv(t, d) ~ 1", truncate: "(1,Inf)" });
  await expect(plot(truncated, { kind: "fitted", data })).rejects.toThrow("truncated");
});

test("a report leads with warnings and a picture, and a dropped row is no weight", async () => {
  const gappy = { ...data, x: [null, ...data.x.slice(1)] };
  const page = await htmlReport(await fitOf("arm + x", "weibull", gappy), { data: gappy });
  expect(page).toMatch(/<h2>Warnings.*<figure class="main">.*<h2>Estimates.*<h3>Hazard ratios.*<th>arm: b vs a/s);
  expect(page).toContain("The shading is a pointwise 95% range");
  expect(page).not.toMatch(/its weight|rows&#39; weights|rows' weights/);
});

test("--plot writes each plot as a file", async () => {
  const folder = mkdtempSync(join(tmpdir(), "plots-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const run = (...flags: string[]) =>
    main(["fit", "examples/data/superalloy.csv", "--formula", "Surv(kcycles, failed) ~ log(pseudostress)", ...flags], {
      out() {},
      err() {},
    });
  expect(await run("--plot", `stress=${folder}/a.svg`, "--plot", `forest:hazardRatio=${folder}/b.svg`)).toBe(0);
  expect(readFileSync(`${folder}/a.svg`, "utf8")).toMatch(/^<svg xmlns=.*Life against pseudostress/s);
  expect(readFileSync(`${folder}/b.svg`, "utf8")).toContain("Hazard ratios");
  expect(await run("--plot", `tree=${folder}/c.svg`)).toBe(2);
});
