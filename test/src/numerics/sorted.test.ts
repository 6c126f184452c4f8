import { expect, test } from "vitest";
import { distinctFinite, ranksIn } from "../../../src/numerics/sorted.ts";

// More distinct values than there are slots to remember them in, each several times over.
const many = Float64Array.from({ length: 20_000 }, (_, k) => (((k * 7919) % 6007) - 3000) / 8);
const odd = Float64Array.of(9, -0, Infinity, 0, -Infinity, 1e-320, -0).subarray(1);

test("distinctFinite keeps each finite value once, with one zero", () => {
  const expected = [...new Set([...odd, ...many])].filter(Number.isFinite).sort((a, b) => a - b);
  expect([...distinctFinite([odd, Float64Array.of(NaN), many])]).toEqual(expected);
});

test("ranksIn counts the points below each value, or at it too", () => {
  const points = [-300, -2.5, 0, 0.125, 77];
  for (const values of [many, odd]) {
    const ranks = (orAt: boolean): number[] => [...ranksIn(Float64Array.from(points), values, orAt)];
    expect(ranks(false)).toEqual([...values].map((value) => points.filter((point) => point < value).length));
    expect(ranks(true)).toEqual([...values].map((value) => points.filter((point) => point <= value).length));
  }
});
