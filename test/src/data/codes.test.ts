import { readFileSync } from "node:fs";
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { fit, parseTable, type TableOptions } from "../../../index.ts";
import { parseSupport } from "../../../src/language/parse.ts";
import { numbers, read } from "./read.ts";

const x = (cells: string[], options?: TableOptions, name = "x") =>
  read(`x;limit\n${cells.map((cell, k) => `${cell};${k + 1}\n`).join("")}`, name, options);
const saying = (text: string) => [expect.stringContaining(text)];
// 1 March 2024 is 54 × 365 + 13 leap days + 60 days after 1 January 1970.
const MARCH = 19783;

describe("missing values", () => {
  test.each([".a", ".z", ".B", "._", "#NULL!", "#NV", "<NA>", "-nan", "\\N"])(
    "%s is one in any column",
    async (code) => {
      expect((await x(["1", code, "3"])).column).toEqual(numbers(1, NaN, 3));
      expect((await x(["a", code, "b"])).column).toEqual(["a", null, "b"]);
      expect((await x(["01mar2024", code])).column).toEqual(numbers(MARCH, NaN));
    },
  );

  test.each(["UNK", "NASK", "NI", "None"])("%s is one among numbers, with a warning", async (code) => {
    expect(await x([code, "1", code])).toMatchObject({ column: numbers(NaN, 1, NaN), warnings: saying("in 2 rows") });
    expect((await x(["a", code])).column).toEqual(["a", code]);
  });

  test("a code that stays a category or a number is pointed out", async () => {
    expect((await x(["a", "UNK"])).warnings).toEqual(saying("--missing=UNK"));
    expect(await x(["1", "-999"])).toMatchObject({ column: numbers(1, -999), warnings: saying("--missing=-999") });
    expect((await x(["-3", "-99"])).warnings).toEqual([]);
    expect((await x(["1", "-999"], {}, "limit")).warnings).toEqual([]);
  });

  test("further codes can be given", async () => {
    const options = { missing: ["-999", 99, "unknown", "1900-01-01"] };
    expect(await x(["unknown", "-999,00", "99", "0,5"], options)).toEqual({
      column: numbers(NaN, NaN, NaN, 0.5),
      warnings: [],
    });
    expect((await x(["a", "-999", "unknown"], options)).column).toEqual(["a", null, null]);
    expect((await x(["2024-03-01", "1900-01-01", "99"], options)).column).toEqual(numbers(MARCH, NaN, NaN));
    expect((await x(["1", "unknown", "3"])).doubt).toContain("--missing='unknown'");
  });
});

describe("nondetects", () => {
  const WORDS = [
    "ND",
    "n.d.",
    "N/D",
    "BDL",
    "BLQ",
    "BLOQ",
    "<LOQ",
    "< LOD",
    "<LLOQ",
    "<MDL",
    "<RL",
    "Not detected",
    "non-detect",
    "below detection limit",
  ];

  test.each(WORDS)("%s needs a limit, and lies below it", async (word) => {
    const cells = [word, "0.5", word];
    expect((await x(cells)).doubt).toMatch(/row 1: .* --detection-limit 'x=LIMIT'/);
    expect((await x(cells)).doubt).not.toContain("missing");
    expect((await x(cells, { detectionLimits: { x: 0.08 } }, "x.upper")).column).toEqual(numbers(0.08, 0.5, 0.08));
    expect((await x(cells, { detectionLimits: { x: "limit" } })).column).toEqual(["<1", "0.5", "<3"]);
  });

  test("among intervals alone they are no categories", async () => {
    expect((await x(["<0.1", "ND"])).doubt).toContain("--detection-limit");
  });

  test("a word may carry its own limit", async () => {
    expect((await x(["ND (<0,05)", "ND<0,1", "<LOQ (2)", "3"], {}, "x.upper")).column).toEqual(
      numbers(0.05, 0.1, 2, 3),
    );
  });

  test.each([">ULOQ", "TNTC", "0.5 U", "trace"])("%s is not called missing", async (word) => {
    expect((await x(["1", word, "3"])).doubt).toContain("write that limit");
  });

  test.each([
    [["1", "2"], "changes nothing"],
    [["ND", "0.01"], "1 number below its detection limit"],
    [["<LOD", "<LOQ", "3"], "If their limits differ"],
  ])("%j is warned of", async (cells, warning) => {
    expect((await x(cells, { detectionLimits: { x: 0.08 } })).warnings).toEqual(saying(warning));
  });

  test.each([
    [{ cnc: 1 }, 'Did you mean "conc"'],
    [{ conc: "1 mg" }, 'no column "1 mg"'],
    [{ conc: "lod" }, 'row 2: conc is "ND", but its limit, lod, is missing'],
    [{ conc: NaN }, "Give a number or a column's name"],
  ])("%j is refused", async (detectionLimits, message) => {
    await expect(parseTable("conc,lod\n1,1\nND,\n2,1\n", { detectionLimits })).rejects.toThrow(message);
  });
});

test("grades are pointed out where they are read as censored", async () => {
  const data = await parseTable("y,g\n1,0\n2,1+\n4,2+\n3,0\n5,1+\n9,2+\n2,0\n4,1+\n7,2+\n");
  expect((await fit(data, { formula: "y ~ factor(g)", family: "normal" })).warnings).toEqual([]);
  expect((await x(["0", "1+", "2+"], {}, "x.lower")).warnings).toEqual(saying("are grades, write factor(x)"));
  expect((await x(["2", "2+", "3"], {}, "x.lower")).warnings).toEqual([]);
});

describe("dates", () => {
  beforeEach(() => void vi.useFakeTimers({ toFake: ["Date"], now: Date.UTC(2024, 5, 1) }));
  afterEach(() => void vi.useRealTimers());

  test("with times, from SAS, Stata and SPSS", async () => {
    const cells = ["01MAR2024:06:00:00", "01MAR24:12:00:00.000", "01mar2024 18:00:00", "1-Mar-2024 00:00:00"];
    expect((await x(cells)).column).toEqual(numbers(MARCH + 0.25, MARCH + 0.5, MARCH + 0.75, MARCH));
  });

  test.each([undefined, "mdy"] as const)("a two-digit year is never in the future (%s)", async (dateFormat) => {
    // as.numeric(as.Date("1924-12-25")) in R.
    expect(await x(["3/1/24", "1/1/70", "12/25/24"], { dateFormat })).toMatchObject({
      column: numbers(MARCH, 0, -16443),
      warnings: saying("from 1924-12-25 to 2024-03-01"),
    });
  });

  test("a year that may come first is asked about", async () => {
    const cells = ["24-03-01", "24-03-21", "24-03-13"];
    expect((await x(cells)).doubt).toContain("--date-format ymd");
    expect((await x(cells, { dateFormat: "ymd" })).column).toEqual(numbers(MARCH, MARCH + 20, MARCH + 12));
    expect((await x(["01.03.24", "21.03.24"])).column).toEqual(numbers(MARCH, MARCH + 20));
  });

  test.each([
    ["2024-03-01:2024-03-03", [0, 1, 2]],
    ["2024-03-01:7:2024-03-15", [0, 7, 14]],
    ['{"2024-03-01", 02MAR2024, 2024/03/05}', [0, 1, 4]],
  ])("in the support %s", (text, days) => {
    expect(parseSupport(text, "support")).toEqual({ kind: "points", points: days.map((day) => MARCH + day) });
  });

  test.each(["01/03/2024:05/03/2024", "2023-02-29:2023-03-05", '{"1/3/24"}'])("%s is no support", (text) => {
    expect(() => parseSupport(text, "support")).toThrow("year first");
  });
});

describe("a workbook", () => {
  const parts = unzipSync(readFileSync("test/src/data/visits.xlsx"));
  /** Its numbers have the given format. */
  function workbook(rows: (string | number)[][], format: string | number, date1904 = "false") {
    const cell = (value: string | number, place: string) =>
      typeof value === "number"
        ? `<c r="${place}" s="1"><v>${value}</v></c>`
        : `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
    const data = rows.map(
      (row, i) => `<row r="${i + 1}">${row.map((value, k) => cell(value, "ABC"[k] + (i + 1))).join("")}</row>`,
    );
    const id = typeof format === "number" ? format : 165;
    return zipSync({
      ...parts,
      "xl/worksheets/sheet1.xml": strToU8(`<worksheet><sheetData>${data.join("")}</sheetData></worksheet>`),
      "xl/styles.xml": strToU8(
        `<styleSheet><numFmts><numFmt numFmtId="165" formatCode="${format}"/></numFmts>` +
          `<cellXfs><xf numFmtId="0"/><xf numFmtId="${id}"/></cellXfs></styleSheet>`,
      ),
      "xl/workbook.xml": strToU8(
        strFromU8(parts["xl/workbook.xml"])
          .replace(/<workbookPr[^>]*>/, "")
          .replace("<sheets>", `<workbookPr date1904="${date1904}"/><sheets>`),
      ),
    });
  }
  const first = (bytes: Uint8Array, name = "x") => read(bytes, name, { sheet: 1 });

  test.each(["[h]:mm", "[mm]:ss", "h:mm AM/PM", "mm:ss.0", 20, 46])("a duration as %s is in days", async (format) => {
    for (const date1904 of ["false", "1"]) {
      expect(await first(workbook([["x"], [0.25], [1.5]], format, date1904))).toMatchObject({
        column: numbers(0.25, 1.5),
        warnings: saying("read in days"),
      });
    }
  });

  test.each(["0.0&quot; hours&quot;", "0.0\\h", "[Red]0.0", "General"])("%s is a plain number", async (format) => {
    expect(await first(workbook([["x"], [0.25], [1.5]], format))).toEqual({ column: numbers(0.25, 1.5), warnings: [] });
  });

  test.each([
    ["false", 45352.5, "h:mm"],
    ["false", 45352.5, "yyyy-mm-dd"],
    ["true", 43890.5, "yyyy-mm-dd"],
    ["1", 43890.5, "yyyy-mm-dd"],
  ])("with date1904=%s, %d as %s is noon on 1 March 2024", async (date1904, serial, format) => {
    expect((await first(workbook([["x"], [serial]], format, date1904))).column).toEqual(numbers(MARCH + 0.5));
  });

  test("an accent is the same however it is written", async () => {
    const rows = [["é".normalize("NFD")], ["é"], ["é".normalize("NFD")]];
    expect((await first(workbook(rows, 0), "é")).column).toEqual(["é", "é"]);
  });

  test("units and notes are passed over", async () => {
    const rows = [["id", "x"], ["", "mg/L"], ["a", 1], ["b", "#NULL!"], ["c", 3], [], ["Measured in the field"]];
    expect(await first(workbook(rows, 0))).toEqual({
      column: numbers(1, NaN, 3),
      warnings: [...saying('row 2: "mg/L"'), ...saying("row 7: 1 line under the table")],
    });
  });
});
