import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { fit, npmle, parseTable, predict } from "../../../index.ts";
import { readTable } from "../../../node.ts";
import { toTable } from "../../../src/data/from.ts";
import { numbers, read } from "./read.ts";

// 1 March 2024 is 54 × 365 + 13 leap days + 60 days after 1 January 1970.
const MARCH = 19783;
const FOLDER = "test/src/data/exported";

test.each(readdirSync(FOLDER).filter((name) => name.endsWith(".txt")))("R's %s", async (name) => {
  const table = toTable(await readTable(`${FOLDER}/${name}`));
  expect(table.column("arm")).toEqual(["control", "low dose", "treated", null, "low dose", "control"]);
  expect(table.column("entered")).toEqual(numbers(0, 12, 30, 45, NaN, 400).map((days) => MARCH + days));
  expect(table.column("seen")).toEqual(numbers(0.5, 0.75, 1, 1.25, 1.5, 1.75).map((days) => MARCH + days));
  expect(table.column("age")).toEqual(numbers(54.25, NaN, 7.5, 101, -2, 60));
  expect(table.column("died")).toEqual(numbers(1, 0, NaN, 1, 1, 0));
  expect([...(table.warnings ?? [])]).toEqual([]);
});

describe("columns between spaces", () => {
  const TABLE = { g: ["a", "b", "c"], x: numbers(1.5, NaN, 30), y: numbers(7, 8, 9) };

  test.each([
    ["single", "g x y\na 1.5 7\nb NA 8\nc 30 9\n"],
    ["uneven", "g   x y\r\n a 1.5    7\r\nb  NA 8 \r\nc 30  9\r\n"],
    ["unquoted row names", "g x y\n1 a 1.5 7\n2 b NA 8\n3 c 30 9\n"],
    ["unquoted row names and blanks", "g x y\n1 a 1.5 7\n2 b  8\n3 c 30 9\n"],
    ["an aligned blank", "g    x   y\na  1.5   7\nb        8\nc   30   9\n"],
    ["pandas", "   g     x  y\n0  a   1.5  7\n1  b   NaN  8\n2  c  30.0  9\n"],
    ["Stata's list, clean", "       g     x   y  \n  1.   a   1.5   7  \n  2.   b     .   8  \n  3.   c    30   9  \n"],
    ["SAS", "     The SAS System\n\n  g      x     y\n\n  a     1.5    7\n  b      .     8\n  c    30.0    9\n"],
    ["a rule", "g   x    y\n--- ---- -\na   1.5  7\nb   NA   8\nc   30   9\n"],
    ["comments", "# Trial 7 of 9\n# by arm\ng x y\na 1.5 7\nb NA 8\nc 30 9\n"],
  ])("%s", async (_, text) => {
    expect(await parseTable(text)).toEqual(TABLE);
  });

  test("a blank and a value with a space do not cancel", async () => {
    expect(await parseTable("arm        x  y\nlow dose      1\ncontrol   20  2\n")).toEqual({
      arm: ["low dose", "control"],
      x: numbers(NaN, 20),
      y: numbers(1, 2),
    });
  });

  test("two numbers are not one with a thousands mark", async () => {
    expect(await parseTable("x y\n1 200\n2 300\n")).toEqual({ x: numbers(1, 2), y: numbers(200, 300) });
  });

  test.each([
    ["treatment arm", ["low dose", "high dose"]],
    ["first visit", ["2024-01-31 12:00", "2024-02-01 13:00"]],
    ["lead level", ["< 0.05", "(3, 7]"]],
    ["arm", ["dose 1", "dose 2"]],
  ])("the lone column %s stays whole", async (name, cells) => {
    expect(await parseTable([name, ...cells].join("\n"))).toEqual({ [name]: cells });
  });

  test.each([
    ["g x y\na 1 2\nb 3\nc 4 5\n", "line 3: 2 fields"],
    ["g x y\na 1 2\nc 4 5\nlow dose 3 4\n", "line 4: 4 fields"],
    ["time status\n5 1 3\n9 0 4\n7 1 3\n", "line 2: 3 fields"],
    ["    a   b\n1 1.5 2.5\n2 3.5 4.5\n    c   d\n1 5.5 6.5\n2 7.5 8.5\n", "line"],
  ])("refuses %j", async (text, message) => {
    await expect(parseTable(text)).rejects.toThrow(message);
  });
});

describe("lines that are not data", () => {
  const ROWS = "P1,a,1.5,7\nP2,b,2,8\nP3,a,3,9\n";
  const HEAD = "id,g,x,y\n";

  test.each([
    [`${HEAD},,years,mg/L\n${ROWS}`, 'line 2: "years, mg/L" is taken for units'],
    [`${HEAD}-,-,-,-\n${ROWS}`, 'line 2: "-, -, -, -"'],
    [`${HEAD},,(kg),\n${ROWS}`, 'line 2: "(kg)"'],
    [`${HEAD}Record ID,Arm,Age at entry,Lead\n${ROWS}`, 'line 2: "Record ID, Arm'],
    [
      `${HEAD}${ROWS}\nSource: registry, 2021\n`,
      'line 6: 1 line under the table is taken for notes, and passed over: "Source',
    ],
    [`${HEAD}${ROWS},,,\nx is in years,,,\n* estimated,,,\n`, "line 6: 2 lines"],
    [`${HEAD}${ROWS}Total,,6.5,24\n`, '"Total, 6.5, 24"'],
    [`${HEAD}${ROWS}(3 rows)`, '"(3 rows)"'],
    [`${HEAD}${ROWS}`.replaceAll(",", " ") + "\nExported on 2024-01-31\n", "line 6: 1 line"],
    [`${HEAD}${ROWS}`.replaceAll(",", " ") + "All are in years\n", '"All are in years"'],
    ["id g     x    y\n     years mg/L\nP1 a   1.5    7\nP2 b     2    8\nP3 a     3    9\n", "line 2"],
  ])("%j", async (text, warning) => {
    const { column, warnings } = await read(text, "x");
    expect(column).toEqual(numbers(1.5, 2, 3));
    expect(warnings).toEqual([expect.stringContaining(warning)]);
  });

  test.each([
    `${HEAD}P0,a,refused,unsure\n${ROWS}`,
    `${HEAD}P0,c,ND,<LOQ\n${ROWS}`,
    `${HEAD}P0,c,0.5 U,>ULOQ\n${ROWS}`,
    `${HEAD}P0,c,dead,\n${ROWS}`,
    `${HEAD}P0,,,\n${ROWS}`,
    `${HEAD}${ROWS}P4,,,\n`,
    `${HEAD}${ROWS}Patient 4,c,not done,not done\n`,
    `${HEAD}${ROWS}#4,c,4,\n`,
    `${HEAD}${ROWS}Site: north,c,4,5\n`,
    "x,y\n1,1\n2,2\n3,3\n#DIV/0!,\n",
    "hip,y\nPartial,1\nPartial,2\nTotal,3\nTotal,4\n",
    `${HEAD}${ROWS}"P4\nsee the notes",,,\n`,
  ])("but %j has four rows", async (text) => {
    expect(toTable(await parseTable(text)).rows).toBe(4);
  });

  test.each([`${HEAD}${ROWS}P4,b\n`, `${HEAD}${ROWS}Patient 4,c,5\n`, `${HEAD}${ROWS}Second cohort\n${ROWS}`])(
    "and %j is refused",
    async (text) => {
      await expect(parseTable(text)).rejects.toThrow("line 5");
    },
  );

  test("the warning reaches each kind of result, even from a copy of the columns", async () => {
    const data = { ...(await parseTable(`${HEAD},,years,mg/L\n${ROWS}`)) };
    const result = await fit(data, { formula: "x ~ 1", family: "normal" });
    const others = [await npmle(data, { intervals: { t: "[x, y]" } })];
    const sloped = await fit(data, { formula: "y ~ x", family: "normal" });
    for (const { warnings } of [result, ...others, predict(sloped, data, { type: "mean" })])
      expect(warnings[0]).toContain("is taken for units");
  });
});

describe("names", () => {
  test("one that is repeated is refused only where it is used", async () => {
    const data = await parseTable("x,y,x\n1,2,3\n2,4,4\n4,9,4\n");
    expect((await fit(data, { formula: "y ~ 1", family: "normal" })).warnings).toEqual([]);
    expect(data["x...3"]).toEqual(numbers(3, 4, 4));
    expect((await fit(data, { formula: "y ~ x...3", family: "normal" })).n).toBe(3);
    for (const formula of ["y ~ x", "y ~ factor(x)", "x ~ 1"])
      await expect(fit(data, { formula, family: "normal" })).rejects.toThrow('columns 1 and 3 are both named "x"');
  });

  test("copies of one column are one", async () => {
    expect(await parseTable("x,y,x\n1,2,1\n,4,\n")).toEqual({ x: numbers(1, NaN), y: numbers(2, 4) });
  });

  test("a column with none is called by its place", async () => {
    const { column, warnings } = await read("x,,z\n1,,3\n4,5,6\n7,8,9\n", "...2");
    expect(column).toEqual(numbers(NaN, 5, 8));
    expect(warnings).toEqual([expect.stringContaining("a column with no name is called ...2")]);
  });
});
