import { expect, test } from "vitest";
import { compare, fit, npmle, parseTable, predict, residuals } from "../../../index.ts";
import { parseResult } from "../../../src/result/saved.ts";
import { refusal } from "../../helpers.ts";

const conc = [1.2, "ND", 0.7, 2.5, "ND", 0.9, 3.1, "unknown", 1.6, 0.8];
const x = [1, 0, 2, 3, 1, -999, 4, 2, 2, 1];
const lod = [0.5, 0.5, 0.5, 0.5, 0.6, 0.6, 0.6, 0.6, 0.6, 0.6];
const CODES = { missing: [-999, "unknown"], detectionLimits: { conc: "lod" } };
const MODEL = { formula: "conc ~ x", family: "lognormal" };
const byHand = { conc: [1.2, "<0.5", 0.7, 2.5, "<0.6", 0.9, 3.1, null, 1.6, 0.8], x: x.with(5, null) };
const csv = ["conc,x,lod", ...conc.map((cell, row) => `${cell},${x[row]},${lod[row]}`)].join("\n");

test.each([
  ["columns", () => ({ conc, x, lod })],
  ["rows", () => conc.map((cell, row) => ({ conc: cell, x: x[row], lod: lod[row] }))],
  ["a file that was read without them", () => parseTable(csv)],
])("codes given to a fit of %s mean what they mean in a cell", async (_, dataOf) => {
  const data = await dataOf();
  const want = await fit(byHand, MODEL);
  expect((await fit(data, { ...MODEL, ...CODES })).parameters).toEqual(want.parameters);
  expect((await compare(data, { ...MODEL, ...CODES })).fits[0].logLik).toBe(want.logLik);
  const intervals = { t: "conc" };
  expect((await npmle(data, { intervals, ...CODES })).latents).toEqual((await npmle(byHand, { intervals })).latents);
});

test("a saved fit keeps its codes for later data", async () => {
  const saved = parseResult(JSON.stringify(await fit({ conc, x, lod }, { ...MODEL, ...CODES })), "fit.json");
  const want = await fit(byHand, MODEL);
  expect(await residuals(saved, { conc, x, lod })).toEqual(await residuals(want, byHand));
  expect(predict(saved, { x: [1, -999] }, { type: "lp" })).toEqual(predict(want, { x: [1, null] }, { type: "lp" }));
});

test("a limit for a column that is not there is refused", async () => {
  expect(await refusal(fit({ conc, x }, { ...MODEL, detectionLimits: { cnoc: 1 } }))).toContain('no column "cnoc"');
});
