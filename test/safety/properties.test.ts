/** Any input gives a result, a FitError or an InputError. */
import { readFileSync } from "node:fs";
import fc from "fast-check";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { expect, test } from "vitest";
import { checkResult, fit, npmle, parseTable, predict, residuals, simulate, solve, summary } from "../../index.ts";
import { FORMULAS, MODELS, PROGRAMS } from "./grammar.ts";
import { damaged, DATA, INHERITED, orRefusal, runs } from "./outcome.ts";

const maxIterations = 15;

/** Also asks that some inputs get through, or the property would test only the first guard. */
async function holds<T>(inputs: fc.Arbitrary<T>, count: number, work: (input: T) => unknown) {
  let results = 0;
  const property = fc.asyncProperty(inputs, async (input) => {
    if ((await orRefusal(() => work(input))) !== undefined) results++;
  });
  await fc.assert(property, runs(count));
  expect(results).toBeGreaterThan(0);
  expect(Object.keys(Object.prototype)).toEqual([]);
}

test("model text", () => holds(MODELS, 60, async (model) => summary(await fit(DATA, { model, maxIterations }))));

test("programs", () => holds(PROGRAMS, 60, async (text) => summary(await solve(text, { maxIterations }))));

test("formulas", () =>
  holds(FORMULAS, 80, async (choice) => {
    const intervals = /\bz\b/.test(choice.formula) ? { z: "[lo, hi]" } : undefined;
    return summary(await fit(DATA, { ...choice, intervals, maxIterations }));
  }));

test("a family of one's own, nested past the limit", async () => {
  const steps = Array.from({ length: 150 }, (_, k) => [`a${k + 1}`, `log1p(a${k})`]);
  const [density, cdf] = ["dnorm((y - eta) / a150) / a150", "pnorm((y - eta) / a150)"];
  const own = { name: "own", parameters: ["a0 > 0"], let: Object.fromEntries(steps), density, cdf };
  const model = `var m, s > 0\nlikelihood ${"own(lo, hi, m, ".repeat(40)}s${")".repeat(40)}`;
  await expect(fit(DATA, { model, families: [{ ...own, support: "real" }] })).rejects.toThrow("over 1,500 deep");
});

test("saved fits", async () => {
  const options = { formula: "Surv(y, d) ~ z + g", family: "weibull", intervals: { z: "[lo, hi]" } };
  const saved = await fit(DATA, options);
  await holds(damaged(saved), 200, async (result) => {
    const printed = summary(checkResult(result));
    await orRefusal(() => predict(result, DATA, { type: "survival", at: [1] }));
    await orRefusal(() => residuals(result, DATA, { type: "cox-snell" }));
    await orRefusal(() => simulate({ result, data: DATA }));
    return printed;
  });
});

test.each([
  { intervals: { t: "[lo, hi]" } },
  { intervals: { t: "[lo, hi]" }, by: "d" },
  { intervals: { t: "[lo, hi]", u: "[x, y + 1]" } },
])("saved estimates of %j", async (options) =>
  holds(damaged(await npmle(DATA, options)), 300, (result) => summary(checkResult(result))),
);

test("a saved estimate with a part emptied is refused", async () => {
  const saved = await npmle(DATA, { intervals: { t: "[lo, hi]", u: "[x, y + 1]" }, by: "d" });
  const { 0: first, 1: second } = saved.groups!;
  const oneSided = [{ ...first.joint![0], sides: { t: first.joint![0].sides.t } }];
  const changes = [{ joint: [] }, { joint: oneSided }, { latents: { ...first.latents, t: [] } }];
  for (const groups of [{}, ...changes.map((change) => ({ 0: { ...first, ...change }, 1: second }))])
    expect(() => checkResult({ ...saved, groups })).toThrow("is damaged");
});

test("simulation designs", () => {
  const design = {
    rows: 5,
    variables: { x: "normal(0, 1)", g: { points: ["a", "b"], masses: [1, 2] }, t: "weibull(x, 1)" },
    keep: "t > 0.1",
    observe: { t: { right: 2, visits: [1, 2], attendance: 0.5 } },
    columns: { u: "2 * x" },
  };
  return holds(damaged(design), 150, (changed) => simulate(changed));
});

test("files", () => {
  const cells = ["1", "2.5", "1,5", "NA", "", "<3", "(1, 2]", "2020-01-02", "a", '"', '"a,b"', "\0", ...INHERITED];
  const rows = fc.array(fc.array(fc.constantFrom(...cells), { minLength: 2, maxLength: 3 }), { maxLength: 4 });
  const delimited = fc
    .tuple(rows, fc.constantFrom(",", ";", "\t"), fc.constantFrom("\n", "\r\n", "\r"))
    .map(([table, between, end]) => table.map((row) => row.join(between)).join(end));
  const records = fc.array(fc.dictionary(fc.constantFrom("a", ...INHERITED), fc.jsonValue({ maxDepth: 1 })));
  const bytes = fc
    .tuple(fc.constantFrom([], [0xff, 0xfe], [0xfe, 0xff], [0x50, 0x4b, 3, 4], [0x1f, 0x8b]), fc.uint8Array())
    .map(([mark, rest]) => Uint8Array.of(...mark, ...rest));
  const files = fc.oneof(
    delimited,
    bytes,
    fc.json(),
    records.map((list) => JSON.stringify(list)),
    records.map((list) => list.map((record) => JSON.stringify(record)).join("\n")),
  );
  return holds(files, 600, (content) => parseTable(content));
});

test("workbooks with odd values and attributes", () => {
  const parts = unzipSync(readFileSync("test/src/data/visits.xlsx"));
  const odd = fc.constantFrom("", "-1", "0", "7", "1e999", "NaN", "A0", "C2", "s", "b", "d", "e", "<v/>", ...INHERITED);
  const name = fc.constantFrom("xl/worksheets/sheet1.xml", "xl/styles.xml", "xl/workbook.xml");
  const changes = fc.array(fc.tuple(fc.nat(), odd), { minLength: 1, maxLength: 3 });
  return holds(fc.tuple(name, changes), 150, async ([path, list]) => {
    // The odd pieces are the values of attributes, and the texts between tags.
    const pieces = strFromU8(parts[path]).split(/((?<==")[^"]*|(?<=>)[^<]+)/);
    for (const [at, value] of list) pieces[1 + 2 * (at % (pieces.length >> 1))] = value;
    return parseTable(zipSync({ ...parts, [path]: strToU8(pieces.join("")) }), { sheet: 1 });
  });
});
