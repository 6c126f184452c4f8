import { parseHTML } from "linkedom";
import { afterEach, expect, test, vi } from "vitest";
import { fit, InputError, npmle, plot } from "../../../index.ts";
import { readTable } from "../../../node.ts";
import type { PlotPoint } from "../../../report/plots/figure.ts";
import { figureOf } from "../../../report/plots/plot.ts";
import { orderQuantile } from "../../../analysis/residuals/plotting-positions.ts";
import { thinned } from "../../../report/plots/thin.ts";

const alloy = await readTable("examples/data/superalloy.csv");
const result = await fit(alloy, { formula: "Surv(kcycles, failed) ~ log(pseudostress)", ci: "profile", trace: true });

const layers = async (mark: string, ...request: Parameters<typeof figureOf>) =>
  (await figureOf(...request)).layers.filter((layer) => layer.mark === mark && layer.points.length > 0);
const near = (values: readonly number[]) => values.map((value) => expect.closeTo(value, 4));

afterEach(() => vi.unstubAllGlobals());

test("an NPMLE curve has a box, and no line, wherever it is undefined", async () => {
  const estimate = await npmle({ lo: [1, 3, 5, 6], hi: [2, 3, Infinity, Infinity] }, { intervals: { t: "[lo,hi]" } });
  const [boxes] = await layers("boxes", estimate, { kind: "npmle" });
  expect(boxes.points).toEqual([near([1, 2, 1, 0.75]), near([6, 6.25, 0.5, 0])]);
  const [{ points }] = await layers("line", estimate, { kind: "npmle" });
  expect(points.map(([x]) => x)).toEqual([0.75, 1, NaN, 2, 3, 3, 6, NaN, 6.25, 6.25]);
});

test("bivariate masses stand on their rectangles", async () => {
  const data = { a: [0, 2, 2], b: [1, 4, 4], c: [0, 5, 5], d: [2, 6, 6] };
  const estimate = await npmle(data, { intervals: { x: "(a,b]", y: "(c,d]" } });
  const [{ points }] = await layers("bubbles", estimate, { kind: "joint" });
  expect(points).toEqual([near([0.5, 1, 1 / 3]), near([3, 5.5, 2 / 3])]);
});

test("a survival curve is the Weibull's, inside its band", async () => {
  const [intercept, slope, sigma] = result.parameters.map(({ estimate }) => estimate);
  const request = { kind: "survival", data: { pseudostress: [100] } } as const;
  const [[line], [band]] = [await layers("line", result, request), await layers("band", result, request)];
  const scale = Math.exp(intercept + slope * Math.log(100));
  expect(line.label).toBe("pseudostress = 100");
  expect(line.points.map(([, y]) => y)).toEqual(
    near(line.points.map(([t]) => Math.exp(-((t / scale) ** (1 / sigma))))),
  );
  expect([band.points[40][1] < line.points[40][1], line.points[40][1] < band.points[40][2]]).toEqual([true, true]);
});

test.each(["residuals", "covariate", "qq", "cox-snell"] as const)("%s marks the 4 censored rows", async (kind) => {
  const dots = await layers("dots", result, { kind, data: alloy });
  expect(dots.map(({ label, points }) => [label, points.length])).toEqual([
    ["Observed", 22],
    ["Right-censored", 4],
  ]);
});

test("a Cox–Snell plot uses Kaplan–Meier midpoints, with weights", async () => {
  // The rate is 4 events in a time of 10, and the curve falls 1, 0.6, 0.3, 0.
  const data = { t: [1, 1.5, 2, 4.5], e: [1, 0, 1, 1], w: [2, 1, 1, 1] };
  const weighted = await fit(data, { formula: "Surv(t, e) ~ 1", family: "exponential", weights: "w" });
  const [events] = await layers("dots", weighted, { kind: "cox-snell", data });
  expect(events.points).toEqual(
    [
      [0.4, 0.8],
      [0.8, 0.45],
      [1.8, 0.15],
    ].map(([r, s]) => near([r, -Math.log(s)])),
  );
});

test("the Q–Q envelope is that of the order statistics", () => {
  // R: qnorm(qbeta(p, k, n + 1 - k))
  const found = [orderQuantile(1, 26, 0.025), orderQuantile(10, 26, 0.975), orderQuantile(50_000, 100_000, 0.025)];
  expect(found).toEqual(near([-3.098265, 0.142537, -0.00778]));
});

test("thinning keeps the ends and a lone point inside them", () => {
  const points = Array.from({ length: 50_000 }, (_, k): PlotPoint => [k, k % 2]);
  points[31_337] = [31_337, 0.5];
  const kept = thinned(points);
  expect(kept.length).toBeLessThan(1600);
  expect(kept).toEqual(expect.arrayContaining([0, 31_337, 49_999]));
});

test("a large plot is small, and says that it is thinned", async () => {
  const data = { t: Array.from({ length: 8000 }, (_, k) => -Math.log((k + 0.5) / 8000)) };
  const large = await fit(data, { formula: "t ~ 1", family: "exponential" });
  expect((await figureOf(large, { kind: "qq", data })).notes.join()).toMatch(/Thinned to 1,5\d\d points of 8,000/);
  expect((await plot(large, { kind: "qq", data })).length).toBeLessThan(100_000);
});

test("a plot is one SVG, as text or as an element", async () => {
  const svg = await plot(result, { kind: "profile", name: "sigma" });
  expect(svg).toMatch(/^<svg xmlns="http:\/\/www.w3.org\/2000\/svg" .*viewBox=.*Profile likelihood of sigma.*<\/svg>$/);
  expect(svg).not.toMatch(/<figure|NaN/);
  await expect(plot(result, { kind: "convergence", format: "element" })).rejects.toThrow(/needs a browser/);
  vi.stubGlobal("document", parseHTML("<html></html>").document);
  expect((await plot(result, { kind: "convergence", format: "element" })).localName).toBe("svg");
});

test.each([
  [{}, /needs the option "kind"/],
  [{ kind: "pie" }, /must be one of npmle, joint/],
  [{ kind: "latent" }, /has no latent/],
  [{ kind: "smooth" }, /no smooth term/],
  [{ kind: "form" }, /what diagnose returns/],
  [{ kind: "npmle" }, /not a result of npmle/],
  [{ kind: "joint" }, /two intervals/],
  [{ kind: "qq" }, /needs the option "data"/],
  [{ kind: "profile", seed: 2 }, /takes no option "seed"/],
  [{ kind: "profile", name: "sigm" }, /no profile plot of "sigm".*sigma/],
  [{ kind: "covariate", data: alloy, name: "stress" }, /stress/],
  [{ kind: "cox-snell", data: { ...alloy, kcycles: alloy.kcycles.map((t) => 2 * t) } }, /not the data of this fit/],
])("refusal %#", async (options, reason) => {
  const error = await plot(result, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(reason);
});

test("the superalloy example reaches the quadratic model", async () => {
  vi.spyOn(console, "log").mockImplementation(() => {});
  vi.stubGlobal("process", Object.create(process, { argv: { value: [] } }));
  const { diagnoses, pictures } = await import("../../../examples/superalloy.js");
  // Aaserud 2011, section 7.2, recomputed in R.
  const statistics = [diagnoses.linear, diagnoses.quadratic].map(
    (one) => one.against.pseudostress.andersonDarling.statistic,
  );
  expect(statistics).toEqual(near([0.6660218, 0.4418252]));
  expect(pictures.empty).toMatch(/Covariate order method.*Transformation method/);
});
