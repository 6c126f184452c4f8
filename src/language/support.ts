/**
 * What follows `on`: a range, a list or a grid.
 *
 * The pitfall is that 3 × 0.1 is not 0.3, so a row whose interval ends at 0.3 would miss that point. A range is
 * therefore counted in integers over a common denominator: 3 / 10 is the very number that "0.3" is read as.
 */
import { TEXT_LIMITS } from "../base/limits.ts";
import { withCommas } from "../base/wording.ts";
import { daysOf } from "../data/dates.ts";
import { readConstant } from "./constant.ts";
import type { Cursor } from "./cursor.ts";
import { errorAt } from "./place.ts";
import type { Place, SupportDeclaration } from "./syntax.ts";

const FORMS = 'Write a support as "1:60", "0:0.5:30", "{1, 2, 5}", "grid(200)", "ends", "bins" or "bins(12)".';

export function checkSupportSize(size: number, at: Place): void {
  if (size <= TEXT_LIMITS.support) return;
  const sizes = `${size < 1e15 ? withCommas(size) : "so many"} support points are too many: the limit is ${withCommas(TEXT_LIMITS.support)}`;
  throw errorAt(at, `${sizes} in a model. Take a longer step, or a grid such as "grid(200)".`);
}

/** A denominator that makes integers of `from` and `step`, small enough to keep the range's arithmetic exact. */
function commonDenominator(from: number, step: number, to: number): number | undefined {
  const largest = Math.max(Math.abs(from), Math.abs(to), step);
  // Decimals first, then fractions such as 1/12 or 2/7.
  for (let base = 1; base <= 1000; base++) {
    for (let digits = 0; digits <= (base === 1 ? 22 : 6); digits++) {
      const denominator = base * Number(`1e${digits}`);
      if (largest * denominator > 1e15) break;
      if ([from, step].every((x) => Math.round(x * denominator) / denominator === x)) return denominator;
    }
  }
  return undefined;
}

function rangePoints(from: number, step: number, to: number, at: Place): number[] {
  if (step <= 0) throw errorAt(at, `the range's step is ${step}, and must be positive. The order is from:step:to.`);
  if (from > to) throw errorAt(at, `the range runs down from ${from} to ${to}. Put the smaller end first.`);
  const denominator = commonDenominator(from, step, to);
  if (denominator === undefined) {
    const slack = 1e-9;
    const length = Math.floor((to - from) / step + slack) + 1;
    checkSupportSize(length, at);
    return Array.from({ length }, (_, i) => (i > 0 && to - (from + i * step) < slack * step ? to : from + i * step));
  }
  const [first, stride, last] = [from, step, to].map((x) => Math.round(x * denominator));
  const length = Math.floor((last - (last / denominator > to ? 1 : 0) - first) / stride) + 1;
  checkSupportSize(length, at);
  return Array.from({ length }, (_, i) => (first + i * stride) / denominator);
}

/** A date is its days, as in the data. Bare, 2024-01-31 would be a subtraction and 31/01/2024 a division. */
function readPoint(cursor: Cursor): number {
  const { position } = cursor;
  const { at, kind, value } = cursor.next();
  while (kind === "number" && !cursor.peek().spaced && !cursor.sees(":", ",", "}", "")) cursor.next();
  const text = kind === "text" ? value : cursor.typedSince(position);
  const days = daysOf(text, "dmy");
  if (days === undefined || (kind !== "text" && !/\d{4}/.test(text))) {
    cursor.position = position;
    return readConstant(cursor, "support point");
  }
  if (Number.isNaN(days) || !/^\d{4}|[a-z].*\d{4}/i.test(text))
    throw errorAt(
      at,
      `${text} is no date that a support can take. Write a day that exists, year first, as in 2024-01-31.`,
    );
  return days;
}

function readRange(cursor: Cursor): number[] {
  const { at } = cursor.peek();
  const from = readPoint(cursor);
  cursor.expect([":"], FORMS);
  const second = readPoint(cursor);
  if (!cursor.accept(":")) return rangePoints(from, 1, second, at);
  const to = readPoint(cursor);
  const points = rangePoints(from, second, to, at);
  // from:to:step, as in R's seq(), would otherwise pass as a support of one point.
  if (points.length === 1 && from < to) {
    throw errorAt(at, `the step ${second} is longer than the range from ${from} to ${to}. The order is from:step:to.`);
  }
  if (points.some((point, i) => point === points[i - 1])) {
    throw errorAt(at, `the step ${second} is lost in rounding between ${from} and ${to}. Take a longer step.`);
  }
  return points;
}

function readList(cursor: Cursor): number[] {
  const points: number[] = [];
  do points.push(readPoint(cursor));
  while (cursor.accept(","));
  cursor.expect(["}"], FORMS);
  return points;
}

function readCount(cursor: Cursor, what: string, least: number): number {
  cursor.expect(["("], FORMS);
  const { at } = cursor.peek();
  const count = readConstant(cursor, "grid size");
  if (!Number.isInteger(count) || count < least) {
    throw errorAt(at, `${what} must be a whole number, ${least} or more, and ${count} is not.`);
  }
  checkSupportSize(count, at);
  cursor.expect([")"], FORMS);
  return count;
}

export function readSupport(cursor: Cursor): SupportDeclaration {
  if (cursor.accept("grid")) return { kind: "grid", count: readCount(cursor, "a grid's size", 2) };
  if (cursor.accept("ends")) return { kind: "ends" };
  if (cursor.accept("bins"))
    return { kind: "bins", ...(cursor.sees("(") && { count: readCount(cursor, "the number of bins", 1) }) };
  if (cursor.sees("c", "seq", "[", "")) throw cursor.expected("a support", FORMS);
  const points = cursor.accept("{") ? readList(cursor) : readRange(cursor);
  return { kind: "points", points: points.sort((a, b) => a - b).filter((point, i) => point !== points[i - 1]) };
}
