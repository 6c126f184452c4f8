import { readFileSync } from "node:fs";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { fit, parseTable, type TableOptions } from "../../../index.ts";
import { DATA_LIMITS } from "../../../src/base/limits.ts";
import { toTable } from "../../../src/data/from.ts";
import { doubtOf } from "../../../src/data/text-column.ts";

const numbers = (...values: number[]) => Float64Array.from(values);
const x = async (text: string, options?: TableOptions) => toTable(await parseTable(text, options)).column("x");
const doubt = async (text: string, options?: TableOptions) => doubtOf(await x(text, options))?.message;
const lone = (...cells: string[]) => `x;y\n${cells.map((cell) => `${cell};1\n`).join("")}`;

const CLEAN = "x,g\n1.5,é€\n-2,b\n3,b\n";

test.each([
  ["semicolons and decimal commas", "x;g\n1,5;é€\n-2;b\n3;b\n"],
  ["tabs", CLEAN.replaceAll(",", "\t")],
  ["quoted decimal commas", CLEAN.replace("1.5", '"1,5"')],
  ["a byte-order mark", `\uFEFF${CLEAN}`],
  ["UTF-16", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
  ["UTF-16 with no mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["Windows-1252", Buffer.from(CLEAN.replace("€", "\x80"), "latin1")],
  ["a decomposed accent", CLEAN.normalize("NFD")],
  ["a title", `Trial 7\n\n${CLEAN}`],
  ["a padded title", `Trial 7,\n,\n${CLEAN}`],
  ["a sep= line", "sep=;\nx;g\n1.5;é€\n-2;b\n3;b\n"],
  ["write.table's row names", '"x"\t"g"\n"4"\t1.5\t"é€"\n"7"\t-2\t"b"\n"9"\t3\t"b"\n'],
  ["a separator after each row", "x,g\n1.5,é€,\n-2,b,\n3,b,\n"],
  ["JSON rows", '[{"x": 1.5, "g": "é€"}, {"x": "-2", "g": "b"}, {"g": "b", "x": 3}]'],
  ["JSON columns", '{"x": [1.5, -2, 3], "g": ["é€", "b", "b"]}'],
  ["JSON Lines", '{"x": 1.5, "g": "é€"}\n{"x": -2, "g": "b"}\n\n{"x": 3, "g": "b"}\n'],
])("the same table with %s", async (_, input) => {
  expect(await parseTable(input)).toEqual({ x: numbers(1.5, -2, 3), g: ["é€", "b", "b"] });
});

test("a code page can be named", async () => {
  const bytes = Uint8Array.of(0x67, 0x0a, 0xe4, 0xe0);
  expect(await parseTable(bytes, { encoding: "windows-1251" })).toEqual({ g: ["да"] });
});

test("missing values and infinities", async () => {
  expect(await x(lone("1", "NA", "N/A", "NaN", "null", ".", "", "inf", "-Infinity", "∞"))).toEqual(
    numbers(1, NaN, NaN, NaN, NaN, NaN, NaN, Infinity, -Infinity, Infinity),
  );
});

describe("the decimal mark", () => {
  test.each([
    [
      ["1,234", "0,5"],
      [1.234, 0.5],
    ],
    [
      ["1,234", "0.5"],
      [1234, 0.5],
    ],
    [
      ["1.234", "0,5", "1.234,5", "1 000"],
      [1234, 0.5, 1234.5, 1000],
    ],
    [
      ["1,234", "1,234,567"],
      [1234, 1234567],
    ],
  ])("is settled by %j", async (cells, values) => {
    expect(await x(lone(...cells))).toEqual(numbers(...values));
  });

  test.each([lone("1,234", "7"), lone("1.234", "7"), lone(">1,000", "7"), 'x,y\n"1,234",0.5\n7,1\n'])(
    "is asked for in %j",
    async (text) => expect(await doubt(text)).toMatch(/row 1: .* --decimal/),
  );

  test("can be given", async () => {
    expect(await x(lone("1,234", "7"), { decimal: "point" })).toEqual(numbers(1234, 7));
    expect(await x(lone("1,234", "7"), { decimal: "comma" })).toEqual(numbers(1.234, 7));
    expect(await doubt(lone("1.5", "7", "8"), { decimal: "comma" })).toContain("row 1");
  });

  test("holds inside intervals", async () => {
    const table = toTable(await parseTable('x;y\n<0,05;1\n"(1,5; 3]";1\n2,5;1\n'));
    expect(table.column("x.upper")).toEqual(numbers(0.05, 3, 2.5));
  });
});

describe("dates", () => {
  // 1 March 2024 is 54 × 365 + 13 leap days + 60 days after 1 January 1970.
  const MARCH = 19783;

  test("are days", async () => {
    const cells = ["2024-03-01", "2024-03-01 12:00", "2024-03-01T08:00:00+02:00", "01MAR2024", "Mar 1, 2024 6:00 PM"];
    expect(await x(lone(...cells))).toEqual(numbers(MARCH, MARCH + 0.5, MARCH + 0.25, MARCH, MARCH + 0.75));
  });

  test("take their order from the column, or from the option", async () => {
    expect(await x(lone("01/03/2024", "13/03/2024"))).toEqual(numbers(MARCH, MARCH + 12));
    expect(await x(lone("3/1/2024", "3/13/2024"))).toEqual(numbers(MARCH, MARCH + 12));
    expect(await doubt(lone("01/03/2024"))).toContain("--date-format");
    expect(await x(lone("01/03/2024"), { dateFormat: "dmy" })).toEqual(numbers(MARCH));
    expect(await doubt(lone("3/13/2024"), { dateFormat: "dmy" })).toContain("not dmy");
  });

  test.each(["2023-02-29", "13/13/24", "unknown"])("%s is refused", async (cell) => {
    expect(await doubt(lone("2024-03-01", cell, "2024-03-02"))).toContain("row 2");
  });
});

test("a mixed column is a factor only when asked", async () => {
  const data = await parseTable("y,x\n1,1\n3,1\n4,2\n6,2\n9,3a\n11,3a\n");
  await expect(fit(data, { formula: "y ~ x", family: "normal" })).rejects.toThrow('row 5: x is the text "3a"');
  const { model } = await fit(data, { formula: "y ~ factor(x)", family: "normal" });
  // Each residual is 1 or −1.
  expect((await fit(data, { model })).logLik).toBeCloseTo(-3 * (Math.log(2 * Math.PI) + 1), 8);
});

describe("a workbook", () => {
  const bytes = readFileSync("test/src/data/visits.xlsx");
  const edited = (old: string | RegExp, text: string, path = "xl/worksheets/sheet1.xml") => {
    const parts = unzipSync(bytes);
    return zipSync({ ...parts, [path]: strToU8(strFromU8(parts[path]).replace(old, text)) });
  };

  test("gives numbers, intervals and dates from below a title", async () => {
    const table = toTable(await parseTable(bytes, { sheet: "visits" }));
    expect(table.column("age")).toEqual(numbers(1.234, NaN, 60));
    expect(table.column("level.upper")).toEqual(numbers(0.05, 2.5, Infinity));
    expect(table.column("seen")).toEqual(numbers(19783, 19783.5, 19795));
  });

  test("passes over a sheet that holds only a chart", async () => {
    const charted = edited(/worksheet(" Target="[^"]*sheet2)/, "chartsheet$1", "xl/_rels/workbook.xml.rels");
    expect(toTable(await parseTable(charted)).column("age")).toEqual(numbers(1.234, NaN, 60));
    await expect(parseTable(charted, { sheet: 2 })).rejects.toThrow(/sheet "sites" is empty/);
  });

  test("refuses a row whose number is not written in digits", async () => {
    await expect(parseTable(edited('<row r="4"', '<row r="1e999"'))).rejects.toThrow(/"1e999" names no row or cell/);
  });

  test.each(["<f>A1+1</f><v></v>", "<f>A1+1</f><v />", " <f>A1+1</f> <v/> ", '<f t="shared" si="0"/>'])(
    "keeps a formula that was never computed apart from an empty cell: %s",
    async (content) => {
      const table = toTable(await parseTable(edited("<v>60</v>", content), { sheet: 1 }));
      expect(doubtOf(table.column("age"))?.message).toContain('row 3: age is the text "#FORMULA NOT CALCULATED"');
    },
  );

  test("reads a formula whose result is empty text as missing", async () => {
    const table = toTable(await parseTable(edited('"n"><v>60</v>', '"str"><f>IF(1,"",2)</f><v></v>'), { sheet: 1 }));
    expect(table.column("age")).toEqual(numbers(1.234, NaN, NaN));
  });

  test("keeps an error apart from an empty cell", async () => {
    const table = toTable(await parseTable(bytes, { sheet: "visits" }));
    expect(doubtOf(table.column("ratio"))?.message).toContain('row 2: ratio is the text "#DIV/0!"');
  });

  test("with two tables needs a sheet", async () => {
    await expect(parseTable(bytes)).rejects.toThrow('the sheets "visits", "sites"');
    expect(await parseTable(bytes, { sheet: 2 })).toEqual({ site: ["a", "b"] });
  });
});

test.each([
  [CLEAN, { sheet: 1 }, "does not apply"],
  [CLEAN, { decimal: "dot" }, '"point" or "comma"'],
  [CLEAN, { dateformat: "dmy" }, 'Did you mean "dateFormat"'],
  ['{"x": [1, 2], "y": [1]}', {}, "has length 1"],
  ['{"x": 1}\n{"x": }\n', {}, "line 2 is not valid JSON"],
  ["PK\x03\x04 and no more", {}, "zip archive"],
])("refuses %j with %j", async (text, options, message) => {
  await expect(parseTable(text, options as TableOptions)).rejects.toThrow(message);
});

test("too many columns are refused", async () => {
  const names = Array.from({ length: DATA_LIMITS.columns + 2 }, (_, k) => `c${k}`).join();
  await expect(parseTable(`${names}\n${names}\n`)).rejects.toThrow("more than 20,000 columns");
});
