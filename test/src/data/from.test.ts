import { describe, expect, test } from "vitest";
import { InputError } from "../../../src/base/errors.ts";
import { selectRows, toTable } from "../../../src/data/from.ts";
import { doubtOf } from "../../../src/data/text-column.ts";

describe("toTable", () => {
  test.each([
    ["rows", [{ x: 1, ok: true, group: "a" }, { ok: false }, { x: null, group: "b", ok: undefined }]],
    ["columns", { x: [1, undefined, null], ok: [true, false, NaN], group: ["a", NaN, "b"] }],
  ])("reads %s", (_, data) => {
    const table = toTable(data);
    expect(table).toMatchObject({ source: "data", rows: 3, names: ["x", "ok", "group"] });
    expect(table.column("x")).toEqual(Float64Array.of(1, NaN, NaN));
    expect(table.column("ok")).toEqual(Float64Array.of(1, 0, NaN));
    expect(table.column("group")).toEqual(["a", null, "b"]);
    expect(table.column("y")).toBeUndefined();
  });

  test("finds a column that the first row lacks", () => {
    expect(toTable([{ x: 1 }, { y: 2 }]).column("y")).toEqual(Float64Array.of(NaN, 2));
  });

  test("uses a Float64Array as it is, and converts any other array once", () => {
    const x = Float64Array.of(1, 2);
    const table = toTable({ x, k: Int32Array.of(3, 4) });
    expect(table.column("x")).toBe(x);
    expect(table.column("k")).toEqual(Float64Array.of(3, 4));
    expect(table.column("k")).toBe(table.column("k"));
  });

  test("takes no name from a prototype", () => {
    for (const json of ['{"__proto__": [1, null]}', '[{"__proto__": 1}, {}]']) {
      const table = toTable(JSON.parse(json));
      expect(table.column("__proto__")).toEqual(Float64Array.of(1, NaN));
      expect(table.column("constructor")).toBeUndefined();
    }
  });

  test("refuses a bad column only when it is used", () => {
    const table = toTable([
      { x: 1, y: 1, z: "a", day: new Date(0) },
      { x: 2, y: "2?", z: 7 },
      { x: 3, y: 3, z: "b" },
    ]);
    expect(table.column("x")).toEqual(Float64Array.of(1, 2, 3));
    expect(doubtOf(table.column("y"))?.message).toContain(
      'data, row 2: y is the text "2?", but in row 1 it is the number 1',
    );
    expect(doubtOf(table.column("z"))?.message).toContain("data, row 2: z is the number 7");
    expect(table.column("day")).toBeInstanceOf(Float64Array);
  });

  test.each([
    [[], "no rows"],
    [{}, "no rows"],
    [{ x: [] }, "no rows"],
    [{ x: [1, 2], y: [1] }, '"y" has length 1, but "x" has length 2'],
    [{ x: "12" }, 'the column "x" is the text "12"'],
    [[{ x: 1 }, null], "row 2 is null"],
    [[[1, 2]], "row 1 is an Array"],
    ["ascites.csv", 'The data is the text "ascites.csv"'],
    [undefined, "The data is undefined"],
    [new Map(), "The data is a Map"],
    [Promise.resolve({}), "Await it"],
  ])("refuses %j", (data, message) => {
    expect(() => toTable(data as never)).toThrow(InputError);
    expect(() => toTable(data as never)).toThrow(message);
  });
});

test("selectRows keeps the user's row numbers through repeated selections", () => {
  const table = toTable({ x: [10, 20, 30, 40], group: ["a", "b", null, "d"], bad: [1, "a", 2, 3] });
  const chosen = selectRows(selectRows(table, Int32Array.of(1, 2, 3)), Int32Array.of(2, 1, 2));
  expect(chosen.rows).toBe(3);
  expect(chosen.column("x")).toEqual(Float64Array.of(40, 30, 40));
  expect(chosen.column("group")).toEqual(["d", null, "d"]);
  expect(chosen.column("y")).toBeUndefined();
  expect([0, 1, 2].map((index) => chosen.rowNumber(index))).toEqual([4, 3, 4]);
});
