import { expect, test } from "vitest";
import { csv } from "../../report/csv.ts";

test("a long table keeps every row, every digit and what is not finite", () => {
  const values = [0.1 + 0.2, -0, 1e21, 1e-7, NaN, Infinity, -Infinity];
  const texts = ["0.30000000000000004", "0", "1e+21", "1e-7", "NA", "Inf", "-Inf"];
  const rows = [...Array(1000).keys()];
  const x = Float64Array.from(rows, (row) => values[row % 7]);
  const mixed = rows.map((row) => (row === 700 ? "a,b" : row === 3 ? null : row));
  const lines = rows.map((row) => `${texts[row % 7]},${row === 700 ? '"a,b"' : row === 3 ? "NA" : row}\n`);
  expect([...csv({ x, mixed })].join("")).toBe(`x,mixed\n${lines.join("")}`);
});
