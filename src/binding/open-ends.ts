/**
 * An interval column's cells each have their own open or closed ends, but the engine has one pair of brackets for a
 * variable. Among doubles, x > a is x ≥ the next double above a, so an open end moved inward by that step is closed.
 */
import { partName } from "../data/intervals.ts";
import type { IntervalExpression } from "../language/syntax.ts";
import type { Rows } from "./rows.ts";

interface Ends {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const double = new Float64Array(1);
const bits = new BigInt64Array(double.buffer);

function nextDouble(value: number, direction: number): number {
  if (value === 0) return direction * Number.MIN_VALUE;
  double[0] = value;
  bits[0] += BigInt(Math.sign(value) * direction);
  return double[0];
}

/** For each row, 1 if that end is open, 0 if closed, and NaN where it makes no difference. */
function openness(rows: Rows, { column, floor }: IntervalExpression, ends: Ends, side: keyof Ends): Float64Array {
  const [own, isOpen] = ([side, `${side}_open`] as const).map(
    (part) => rows.columns.table.column(partName(column as string, part)) as Float64Array,
  );
  return ends[side].map((end, row) => {
    if (!Number.isFinite(end) || ends.lower[row] === ends.upper[row]) return NaN;
    const index = rows.indexInTable(row);
    const isAtOpenFloor = side === "lower" && floor?.isOpen === true && end === floor.value;
    return isAtOpenFloor ? 1 : end === own[index] ? isOpen[index] : 0;
  });
}

/** Ends and brackets that admit just what each row does. An end moves only in a column that has both kinds. */
export function resolveOpenEnds(
  rows: Rows,
  interval: IntervalExpression,
  ends: Ends,
): Ends & Pick<IntervalExpression, "openLower" | "openUpper"> {
  if (interval.column === undefined) return { ...ends, openLower: interval.openLower, openUpper: interval.openUpper };
  const [[lower, openLower], [upper, openUpper]] = (["lower", "upper"] as const).map((side) => {
    const open = openness(rows, interval, ends, side);
    if (!open.includes(0)) return [ends[side], side === "lower" || open.includes(1)] as const;
    const inward = side === "lower" ? 1 : -1;
    return [ends[side].map((end, row) => (open[row] === 1 ? nextDouble(end, inward) : end)), false] as const;
  });
  return { lower, upper, openLower, openUpper };
}
