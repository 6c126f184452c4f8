import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { readTable } from "../../../node.ts";
import { InputError } from "../../../src/base/errors.ts";
import { parseCsv } from "../../../src/data/formats/csv.ts";
import { toTable } from "../../../src/data/from.ts";
import { doubtOf } from "../../../src/data/text-column.ts";

const parse = (text: string | Uint8Array) => parseCsv(typeof text === "string" ? Buffer.from(text) : text, "d.csv");
const numbers = (...values: number[]) => Float64Array.from(values);

describe("the same table", () => {
  test.each([
    ["plain", "x,g\n1.5,é\n-2,b\n"],
    ["no last line end", "x,g\n1.5,é\n-2,b"],
    ["CRLF", '"x",g\r\n1.5,é\r\n-2,b\r\n'],
    ["CR", "x,g\r1.5,é\r-2,b\r"],
    ["all quoted", '"x","g"\n"1.5","é"\n"-2","b"'],
    ["stray spaces", ' x , g\n 1.5 , "é" \n-2\t,b \n'],
    ["blank rows", "\nx,g\n\n1.5,é\n,\n  \n-2,b\n\n"],
    ["R's row names", '"","x","g"\n"1",1.5,"é"\n"2",-2,"b"\n'],
    ["empty unnamed columns", "x,g,,\n1.5,é,,\n-2,b,,\n"],
  ])("%s", (_, text) => {
    expect(parse(text)).toEqual({ x: numbers(1.5, -2), g: ["é", "b"] });
  });
});

describe("cells", () => {
  test("quotes hold commas, quotes and line ends", () => {
    expect(parse('g\n"a,b"\n"say ""no"""\n"two\nlines"\n5" nail').g).toEqual([
      "a,b",
      'say "no"',
      "two\nlines",
      '5" nail',
    ]);
  });

  test("missing values, infinities and booleans", () => {
    expect(parse("x,ok,g\nNA,TRUE,a\nInf,FALSE,NA\n-Inf,,\n,true,b\n")).toEqual({
      x: numbers(NaN, Infinity, -Infinity, NaN),
      ok: numbers(1, 0, NaN, 1),
      g: ["a", null, null, "b"],
    });
  });

  test("a blank line inside a lone column is a missing value", () => {
    expect(parse("x\n1\n\n3\n\n").x).toEqual(numbers(1, NaN, 3));
  });

  test("Inf and TRUE stay text among other words", () => {
    expect(parse("site\nInf\nSup\nTRUE\n").site).toEqual(["Inf", "Sup", "TRUE"]);
  });

  test.each(["dead", "<LOD", "1.2.3", "0x10", "1e", "-", "1 2", "5%"])("%s is no number", (word) => {
    const table = toTable(parse(`x,y\n1,1\n2,${word.includes(",") ? `"${word}"` : word}\n3,3\n`));
    expect(table.column("x")).toEqual(numbers(1, 2, 3));
    expect(doubtOf(table.column("y"))?.message).toContain(`d.csv, row 2: y is the text "${word}"`);
  });

  test("every decimal is rounded as Number rounds it", () => {
    const digits = fc.stringMatching(/^[0-9]{1,18}$/);
    const random = fc.oneof(
      fc.tuple(fc.constantFrom("", "-", "+"), digits, digits).map(([sign, whole, part]) => `${sign}${whole}.${part}`),
      fc.tuple(fc.nat(25), digits).map(([zeros, part]) => `.${"0".repeat(zeros)}${part}`),
      fc.double({ noNaN: true }).map(String),
    );
    const edges = ["9007199254740991", "9007199254740993", "900719925474099.3", "0.3", "-0", "5.", "1E3", "5e-324"];
    const texts = [...edges, ...fc.sample(random, { seed: 1, numRuns: 10_000 })];
    expect(parse(`x\n${texts.join("\n")}`).x).toEqual(Float64Array.from(texts, Number));
  });

  test("a column may be named __proto__", () => {
    const data = parse("__proto__,x\n1,2\n");
    expect(Object.getPrototypeOf(data)).toBe(Object.prototype);
    expect(toTable(data).column("__proto__")).toEqual(numbers(1));
  });
});

describe("refusals", () => {
  test.each([
    ["", "d.csv is empty"],
    ["x,y\n", "d.csv has a header but no rows"],
    ["x,y\n1,2\n3\n", "d.csv, line 3: 1 field, but the header on line 1 has 2"],
    ['x,y\r\n"a\r\nb",2\r\n3,4,5\r\n', "d.csv, line 4: 3 fields"],
    ['x,y\n1,"a\n2,b\n', 'line 2: a quote (") opens here and is never closed'],
    ['x,y\n"1"2,3\n', "line 2: a quoted field is followed by"],
    ["1,2\n3,4\n", "these are numbers, not a header"],
    ["x,y\n1,5,2\n7,5,3\n4,5,3\n", "line 2: 3 fields"],
    ["x\n1,5\n2,5\n3,5\n", "line 2: 2 fields"],
  ])("%j", (text, message) => {
    expect(() => parse(text)).toThrow(InputError);
    expect(() => parse(text)).toThrow(message);
  });
});

test("any table of text survives being written and read", () => {
  const cell = fc
    .string({ unit: fc.constantFrom("a", "é", "1", ",", '"', " ", "\n", "\r") })
    .map((text) => `<${text}>`);
  const rows = fc.array(fc.tuple(cell, cell), { minLength: 1 });
  const property = fc.property(rows, fc.constantFrom("\n", "\r\n", "\r"), (table, lineEnd) => {
    const lines = table.map((row) => row.map((text) => `"${text.replaceAll('"', '""')}"`).join(","));
    expect(parse(["a,b", ...lines].join(lineEnd))).toEqual({ a: table.map(([a]) => a), b: table.map(([, b]) => b) });
  });
  fc.assert(property, { seed: 1 });
});

describe("readTable", () => {
  test("gives plain columns, and messages name the file", async () => {
    const data = await readTable("examples/ascites.csv");
    expect(Object.keys(data)).toEqual(["last_free", "first_seen", "end", "died", "age"]);
    expect(data.end.slice(0, 2)).toEqual(numbers(169.8, 63.2));
    expect(toTable(data)).toMatchObject({ source: "examples/ascites.csv", rows: 79 });
  });

  test("says why it cannot read a file", async () => {
    await expect(readTable("absent.csv")).rejects.toThrow('Cannot read "absent.csv": there is no such file');
    await expect(readTable("examples")).rejects.toThrow("it is a folder");
  });
});
