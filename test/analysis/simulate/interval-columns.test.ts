import { expect, test } from "vitest";
import { fit, parseTable, simulate } from "../../../index.ts";
import { csv } from "../../../report/csv.ts";
import { expectSameFit } from "../../helpers.ts";

const variables = { x: "lognormal(0, 1)", y: "weibull(1 + 0.3 * x, 0.5)", k: "poisson(1)" };
const drawn = simulate({ rows: 80, variables }, { seed: 1 });
const [x, y] = [[...drawn.x].map((value) => Math.ceil(2 * value) / 2), [...drawn.y]];
const cells = {
  x: x.map((value) => (value === 0.5 ? "<=0.5" : `${value}`)),
  y: y.map((value) => (value > 6 ? "6+" : `${value}`)),
  k: [...drawn.k].map((value) => (value > 3 ? ">3" : `${value}`)),
};
const ends = {
  a: x.map((value) => (value === 0.5 ? -Infinity : value)),
  b: x,
  c: y.map((value) => Math.min(value, 6)),
  d: y.map((value) => (value > 6 ? Infinity : value)),
};
const formula = { formula: "y ~ x", family: "weibull", support: { x: "0.5:0.5:20" } };
const ofCells = await fit(cells, { ...formula, intervals: { x: "x > 0" } });
const ofEnds = await fit(ends, { ...formula, intervals: { x: "(a, b]", y: "(c, d]" } });

test.each([
  [{ x: { left: 1 }, response: { right: 5 } }, /"<=1",.*">5"/s],
  [{ x: { visits: "1:4" }, response: { visits: "1:2:9" } }, /"\(1, 2\]","\(3, 5\]"/],
  [{}, /^[^<>(]*$/],
])("interval columns get the draws that columns of ends get, under %j", async (observe, written) => {
  const text = [...csv(simulate({ result: ofCells, data: cells, observe }, { seed: 2 }))].join("");
  expect(text).toMatch(/^x,y,k\n/);
  expect(text.replace(/,[^,\n]*\n/g, "\n")).toMatch(written);
  expectSameFit(
    await fit(await parseTable(text), { model: ofCells.model }),
    await fit(simulate({ result: ofEnds, data: ends, observe }, { seed: 2 }), { model: ofEnds.model }),
  );
});

test("a scheme cannot use the interval column that is drawn", () => {
  const design = { result: ofCells, data: cells, observe: { response: { right: "y" } } };
  expect(() => simulate(design)).toThrow(/uses y, which is drawn afresh/);
});

test("an interval column of counts is refused", async () => {
  const result = await fit(cells, { formula: "k ~ 1", family: "poisson" });
  expect(() => simulate({ result, data: cells })).toThrow(/cannot write the interval column k/);
});
