/** Interval arithmetic. It shows that a factor is positive, and on which scale a quantity's interval belongs. */
import type { Bounds } from "../language/syntax.ts";
import type { Node, Op } from "./node.ts";
import { findOperation, operationOf, TINY } from "./operations.ts";

export type Range = readonly [low: number, high: number];

export const ANYTHING: Range = [-Infinity, Infinity];

export function rangeOfBounds({ lower, upper, strictLower, strictUpper }: Bounds): Range {
  const inward = (end: number): number => (Number.isFinite(end) ? Math.max(TINY, Math.abs(end) * Number.EPSILON) : 0);
  return [strictLower ? lower + inward(lower) : lower, strictUpper ? upper - inward(upper) : upper];
}

/** A loop whose bounds stay fixed is three times as fast as one that updates them. */
function nextOutside(values: Float64Array, from: number, low: number, high: number): number {
  let i = from;
  while (i < values.length && values[i] >= low && values[i] <= high) i++;
  return i;
}

/** The range of the values that are not missing. */
export function rangeOfValues(values: Float64Array): { range: Range; hasMissing: boolean } {
  let low = Infinity;
  let high = -Infinity;
  let hasMissing = false;
  for (let i = 0; i < values.length; i = nextOutside(values, i + 1, low, high)) {
    const value = values[i];
    if (value < low) low = value;
    if (value > high) high = value;
    if (Number.isNaN(value)) hasMissing = true;
  }
  return { range: low <= high ? [low, high] : ANYTHING, hasMissing };
}

function product([a, b]: Range, [c, d]: Range): Range {
  const corners = [a * c, a * d, b * c, b * d].map((corner) => corner || 0);
  return [Math.max(Math.min(...corners), a > 0 && c > 0 ? TINY : -Infinity), Math.max(...corners)];
}

function reciprocal({ low, high }: Node): Range {
  if (low >= 0) return [Math.max(TINY, 1 / high), 1 / Math.abs(low)];
  return high < 0 ? [1 / low, 1 / high] : ANYTHING;
}

function power(x: Node, y: Node): Range {
  if (x.low < 0) return y.op === "constant" && y.value % 2 === 0 ? [0, Infinity] : ANYTHING;
  return [x.low > 0 ? TINY : 0, x.high <= 1 && y.low >= 0 ? 1 : Infinity];
}

function spread(op: Op, [x, y, z]: readonly Node[]): Range {
  switch (op) {
    case "add":
      return [x.low + y.low, x.high + y.high];
    case "sub":
      return [x.low - y.high, x.high - y.low];
    case "neg":
      return [-x.high, -x.low];
    case "mul":
    case "chain": {
      const [low, high] = product([x.low, x.high], [y.low, y.high]);
      return [x === y ? Math.max(0, low) : low, high];
    }
    case "div": {
      const [low, high] = product([x.low, x.high], reciprocal(y));
      const isShare = x.low >= 0 && y.op === "add" && y.args.includes(x) && y.args.every((term) => term.low >= 0);
      return [low, isShare ? Math.min(1, high) : high];
    }
    case "pow":
      return power(x, y);
    case "min":
      return [Math.min(x.low, y.low), Math.min(x.high, y.high)];
    case "max":
      return [Math.max(x.low, y.low), Math.max(x.high, y.high)];
    case "select":
    case "rarely":
      return [Math.min(y.low, z.low), Math.max(y.high, z.high)];
    case "log":
    case "log2":
    case "log10":
      // "Positive" says nothing of how negative the logarithm can be.
      return [x.low > 1e-300 ? operationOf(op).compute(x.low) : -Infinity, operationOf(op).compute(x.high)];
    case "omitted":
    case "integral":
    case "procedure":
      return ANYTHING;
    case "family":
      return [0, x === y ? Infinity : y.low === Infinity || x.high <= 0 ? 1 : Infinity];
    default: {
      const { increasing, compute } = operationOf(op);
      return increasing ? [compute(x.low), compute(x.high)] : ANYTHING;
    }
  }
}

export function rangeOfOperation(op: Op, args: readonly Node[]): Range {
  if (op === "pick") {
    const members = args.slice(1);
    return [Math.min(...members.map(({ low }) => low)), Math.max(...members.map(({ high }) => high))];
  }
  const [low, high] = spread(op, args);
  const [least, most] = findOperation(op)?.range ?? ANYTHING;
  return [low > least ? low : least, high < most ? Math.max(high, least) : most];
}
