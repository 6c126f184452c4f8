import { expect, test } from "vitest";
import { parseTable } from "../../index.ts";
import { summariseData } from "../../page/columns.ts";

const FILE = `day,conc,arm,ok,x,y,none
2024-01-02,<0.5,a,TRUE,1,-999,
2024-02-02,1.2,b,FALSE,lost,3,
2024-03-02,>9,a,TRUE,3,NA,
`;

test("each kind of column is told, with the reader's warnings", async () => {
  const { rows, columns, warnings } = summariseData(await parseTable(FILE, { name: "lab.csv" }));
  expect(rows).toBe(3);
  expect(columns.map(({ name, kind, missing, values }) => [name, kind, missing, values])).toEqual([
    ["day", "dates", 0, "2024-01-02 to 2024-03-02, as days since 1970"],
    ["conc", "intervals", 0, "1 exact, 1 left-censored, 1 right-censored"],
    ["arm", "categories", 0, "2 values: a, b"],
    ["ok", "true or false", 0, "as 1 and 0"],
    ["x", "unclear", 0, "see the warning"],
    ["y", "numbers", 1, "-999 to 3"],
    ["none", "empty", 3, ""],
  ]);
  expect(columns[5].cells).toEqual(["-999", "3", null]);
  expect(warnings).toEqual([expect.stringContaining('row 2: x is the text "lost"'), expect.stringContaining("-999")]);
});
