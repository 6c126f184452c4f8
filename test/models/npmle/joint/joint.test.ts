import { describe, expect, test } from "vitest";
import { jointLikelihood } from "../../../../models/npmle/joint/estimate.ts";
import { massRanges } from "../../../../models/npmle/ranges.ts";
import { expectClose, seeded } from "../../../helpers.ts";

/** Rows are [x lower, x upper, y lower, y upper]. */
const sidesOf = (rows, ends = ["[]", "[]"]) =>
  ["x", "y"].map((name, k) => ({
    name,
    lower: Float64Array.from(rows, (row) => row[2 * k]),
    upper: Float64Array.from(rows, (row) => row[2 * k + 1]),
    openLower: ends[k][0] === "(",
    openUpper: ends[k][1] === ")",
  })) as never;

const holds = (lower, upper, ends, value) =>
  lower === upper
    ? value === lower
    : (ends[0] === "(" ? value > lower : value >= lower) && (ends[1] === ")" ? value < upper : value <= upper);

/** Whole numbers from 0 to 6, so that ties abound, with exact and infinite sides. */
function tiedRows(random) {
  const side = () => {
    const lower = random.integer(0, 4);
    return [
      random.uniform() < 0.1 ? -Infinity : lower,
      random.uniform() < 0.1 ? Infinity : lower + random.integer(0, 2),
    ];
  };
  return Array.from({ length: random.integer(1, 25) }, () => [...side(), ...side()]);
}

const HALVES = Array.from({ length: 17 }, (_, k) => k / 2 - 1);
const POINTS = HALVES.flatMap((x) => HALVES.map((y) => [x, y]));

test("the cells, their sides and the derivatives are those that trying every point gives", () => {
  const random = seeded(1);
  for (let trial = 0; trial < 150; trial++) {
    const rows = tiedRows(random);
    const ends = [0, 1].map(() => random.pick(["[]", "(]", "[)", "()"]));
    const weights = Float64Array.from(rows, (_, i) => (i === 0 ? 1.5 : random.integer(0, 3)));
    const rowsAt = ([x, y]) =>
      [...rows.keys()].filter(
        (i) => weights[i] > 0 && holds(rows[i][0], rows[i][1], ends[0], x) && holds(rows[i][2], rows[i][3], ends[1], y),
      );
    const sets = POINTS.map(rowsAt);
    const distinct = [...new Map(sets.map((set) => [String(set), set])).values()];
    const maximal = distinct.filter((set) => !distinct.some((o) => o !== set && set.every((i) => o.includes(i))));

    const { smooth, start, describe } = jointLikelihood(sidesOf(rows, ends), weights);
    const members = Array.from(start, (_, j) => {
      const { x, y } = describe(start.map((_, k) => Number(k === j))).joint[0].sides;
      const within = (span, value) => holds(span.lower ?? -Infinity, span.upper ?? Infinity, span.ends, value);
      const inside = POINTS.map((point) => within(x, point[0]) && within(y, point[1]));
      const set = sets[inside.indexOf(true)];
      expect(String(inside)).toBe(String(sets.map((other) => String(other) === String(set))));
      return set;
    });
    expect(members.map(String).sort()).toEqual(maximal.map(String).sort());
    expect(smooth.value(start)).toBeGreaterThan(-Infinity);

    const masses = start.map(() => random.uniform() / start.length);
    const p = rows.map((_, i) => members.reduce((sum, set, j) => sum + (set.includes(i) ? masses[j] : 0), 0));
    const over = (set, power) => set.reduce((sum, i) => sum + weights[i] / p[i] ** power, 0);
    const hessian = members.flatMap((a) =>
      members.map(
        (b) =>
          -over(
            a.filter((i) => b.includes(i)),
            2,
          ),
      ),
    );
    const size = masses.length;
    const {
      value,
      masses: [block],
    } = smooth.curvature(masses, Int32Array.from(masses.keys()));
    const [dense, times, diagonal] = [size * size, size, size].map((length) => new Float64Array(length));
    block.addTo(dense, size, 1);
    block.addTimes(masses, times, -1);
    block.addDiagonal(diagonal, 1);
    const gradient = members.map((set) => over(set, 1));
    const error = (got, want) => Math.max(...want.map((entry, k) => Math.abs(got[k] - entry) / (1 + Math.abs(entry))));
    expectClose(
      value,
      p.reduce((sum, share, i) => sum + (weights[i] && weights[i] * Math.log(share)), 0),
      1e-13,
    );
    expect(error(smooth.gradient(masses), gradient)).toBeLessThan(1e-10);
    expect(error(dense, hessian)).toBeLessThan(1e-10);
    expect(error(times, gradient)).toBeLessThan(1e-9);
    expect(
      error(
        diagonal,
        members.map((set) => -over(set, 2)),
      ),
    ).toBeLessThan(1e-8);
  }
});

test("a small probability keeps its digits, and an empty row is impossible", () => {
  const { smooth } = jointLikelihood(sidesOf([0, 1, 2].map((at) => [at, at, 0, 0])), undefined);
  for (const small of [1e-12, 1e-200]) {
    expectClose(smooth.value(Float64Array.of(0.3, small, 0.7)), Math.log(0.21 * small), 1e-14);
  }
  expect(smooth.value(Float64Array.of(0.3, 0, 0.7))).toBe(-Infinity);
});

describe("ranges", () => {
  const RING = [
    [0, 3, 0, 1],
    [0, 3, 2, 3],
    [0, 1, 0, 3],
    [2, 3, 0, 3],
  ];
  const rounded = ({ ranges }) => [...ranges].map(([j, range]) => [j, ...range.map((end) => Number(end.toFixed(12)))]);

  test("four rectangles in a ring give four ranges from 0 to a half", async () => {
    const { smooth, incidence, describe } = jointLikelihood(sidesOf(RING), undefined);
    const masses = Float64Array.of(0.5, 0, 0, 0.5);
    const found = await massRanges(incidence(), masses, smooth.gradient(masses), 4);
    expect(found.unique).toBe(false);
    expect(rounded(found)).toEqual([0, 1, 2, 3].map((j) => [j, 0, 0.5]));
    const { joint, latents } = describe(masses, found.ranges);
    expect(joint.map(({ mass }) => mass)).toEqual([0.5, 0, 0, 0.5]);
    expect(latents.y.map(({ lower, upper, mass }) => [lower, upper, mass])).toEqual([
      [0, 1, 0.5],
      [2, 3, 0.5],
    ]);
  });

  test("a two by two table with unequal margins has Fréchet's bounds", async () => {
    const { smooth, incidence } = jointLikelihood(sidesOf(RING), Float64Array.of(7, 3, 6, 4));
    const masses = Float64Array.of(0.42, 0.18, 0.28, 0.12);
    const found = await massRanges(incidence(), masses, smooth.gradient(masses), 20);
    expect(rounded(found)).toEqual([
      [0, 0.3, 0.6],
      [1, 0, 0.3],
      [2, 0.1, 0.4],
      [3, 0, 0.3],
    ]);
  });

  test("a deficient rank is still unique where every way out needs a negative mass", async () => {
    const incidence = [[0, 1], [0, 2], [0, 3], [4]].map((cells) => ({ cells: Int32Array.from(cells) }));
    const alone = [{ cells: Int32Array.of(0) }];
    const masses = Float64Array.of(1, 0, 0);
    expect(await massRanges(alone, masses, Float64Array.of(1, 1, 1), 1)).toEqual({
      unique: true,
      ranges: new Map([[0, [1, 1]]]),
    });
    const star = await massRanges(
      incidence,
      Float64Array.of(0.75, 0, 0, 0, 0.25),
      Float64Array.of(4, 4 / 3, 4 / 3, 4 / 3, 4),
      4,
    );
    expect(rounded(star)).toEqual([
      [0, 0.75, 0.75],
      [4, 0.25, 0.25],
    ]);
  });

  test("windows that do not overlap leave the share of each open", async () => {
    const incidence = [0, 1, 2, 3].map((j) => ({
      cells: { start: j, end: j + 1 },
      window: { start: j & 2, end: (j & 2) + 2 },
    }));
    const found = await massRanges(incidence, Float64Array.of(0.125, 0.375, 0.25, 0.25), new Float64Array(4), 6);
    expect(rounded(found)).toEqual([
      [0, 0, 0.25],
      [1, 0, 0.75],
      [2, 0, 0.5],
      [3, 0, 0.5],
    ]);
  });

  test("late entry with overlapping windows is unique", async () => {
    const incidence = [0, 0, 1].map((start, j) => ({ cells: { start: j, end: j + 1 }, window: { start, end: 3 } }));
    const found = await massRanges(incidence, Float64Array.of(0.5, 0.25, 0.25), new Float64Array(3), 3);
    expect(found.unique).toBe(true);
  });
});
