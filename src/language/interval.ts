/** An interval: two ends in brackets, or the name of an interval column. */
import { partName } from "../data/intervals.ts";
import { readConstant } from "./constant.ts";
import type { Cursor } from "./cursor.ts";
import { readExpression } from "./expression.ts";
import type { Expression, IntervalExpression } from "./syntax.ts";

export function readInterval(cursor: Cursor): IntervalExpression {
  const advice = 'Write an interval as "[lo, hi]", with a round bracket at an open end, or name an interval column.';
  if (cursor.peek().kind === "name") return readIntervalColumn(cursor, advice);
  const openLower = cursor.expect(["[", "("], advice).typed === "(";
  const lower = readExpression(cursor);
  cursor.expect([","], advice);
  const upper = readExpression(cursor);
  const openUpper = cursor.expect(["]", ")"], advice).typed === ")";
  return { lower, upper, openLower, openUpper };
}

/** An interval column's name, and perhaps a floor: `x`, `x > 0` or `x >= 0`. */
function readIntervalColumn(cursor: Cursor, advice: string): IntervalExpression {
  const { value: column, at } = cursor.expectName(advice);
  if (cursor.sees(",", ":")) throw cursor.expected("the end of the interval", advice);
  const [lower, upper] = (["lower", "upper"] as const).map((part): Expression => ({
    kind: "name",
    name: partName(column, part),
    at,
  }));
  const whole = { lower, upper, openLower: true, openUpper: false, column };
  const isOpen = cursor.sees(">");
  if (!cursor.accept(">") && !cursor.accept(">=")) return whole;
  const value = readConstant(cursor, "bound");
  const args: Expression[] = [lower, { kind: "number", value, at }];
  return { ...whole, lower: { kind: "call", name: "max", args, at }, floor: { value, isOpen } };
}
