import { expect, test } from "vitest";
import { TurnbullLikelihood } from "../../../models/npmle/likelihood.ts";
import { minorantSteps } from "../../../models/npmle/minorant.ts";
import { weightedRuns, type WeightedRuns } from "../../../models/npmle/run-sums.ts";

function terms(size: number, rows: readonly (readonly [start: number, end: number, weight: number])[]): WeightedRuns {
  const [starts, ends] = [0, 1].map((k) => Int32Array.from(rows, (row) => row[k]));
  return weightedRuns(
    { starts, ends },
    Float64Array.from(rows, (row) => row[2]),
    size,
  );
}

test("with current status, the steps approach the isotonic regression of the proportions", () => {
  // Of 1,000 at each inspection, 200, 600, 400 and 900 have failed. The middle two pool to a half.
  const rows = [200, 600, 400, 900].flatMap(
    (failed, j) =>
      [
        [0, j + 1, failed],
        [j + 1, 5, 1000 - failed],
      ] as const,
  );
  const masses = minorantSteps(terms(5, rows), new Float64Array(5).fill(0.2));
  expect(masses[2]).toBe(0);
  [0.2, 0.3, 0, 0.4, 0.1].forEach((mass, j) => expect(masses[j]).toBeCloseTo(mass, 2));
});

test("a row keeps some probability where the others would pool its ends", () => {
  const rows = terms(3, [
    [0, 1, 600],
    [1, 3, 400],
    [0, 2, 400],
    [2, 3, 600],
    [1, 2, 1],
  ]);
  const start = new Float64Array(3).fill(1 / 3);
  const masses = minorantSteps(rows, start);
  const likelihood = new TurnbullLikelihood(3, rows, undefined);
  expect(masses[1]).toBeGreaterThan(0);
  expect(masses[0] + masses[1] + masses[2]).toBeCloseTo(1, 14);
  expect(likelihood.value(masses)).toBeGreaterThan(likelihood.value(start));
});
