/**
 * Laboratory columns: cells such as <0.05, 12+ and (3, 7] among plain numbers. Such a column x stays text, and gives
 * numeric columns that the engine reads like any other: its ends `x.lower` and `x.upper`, and whether each is open.
 */
import { COMMA, readInfinity, readNumeral } from "./numerals.ts";
import type { Column } from "./table.ts";

/** The ends are as written, and absent where unbounded. */
interface WrittenInterval {
  readonly lower?: string;
  readonly upper?: string;
  readonly openLower: boolean;
  readonly openUpper: boolean;
}

const PARTS = ["lower", "upper", "lower_open", "upper_open"] as const;
type Part = (typeof PARTS)[number];
type Parts = Readonly<Record<Part, Float64Array>>;

const LONGEST = 120;

export const partName = (column: string, part: Part): string => `${column}.${part}`;

/** Splits a cell that has the shape of an interval. Its ends may yet be no numbers. */
export function splitInterval(text: string): WrittenInterval | undefined {
  if (text.length > LONGEST) return undefined;
  const [, sign, limit] = /^(<=|>=|=<|=>|[<>≤≥⩽⩾＜＞])\s*(.+)$/.exec(text) ?? [];
  if (sign) {
    const isOpen = "<>＜＞".includes(sign);
    return /[<≤⩽＜]/.test(sign)
      ? { upper: limit, openLower: true, openUpper: isOpen }
      : { lower: limit, openLower: isOpen, openUpper: true };
  }
  // As R prints a censored time, which is known to be exceeded.
  if (text.endsWith("+")) return { lower: text.slice(0, -1).trim(), openLower: true, openUpper: true };
  const [, opens, inside, closes] = /^([[(\]])(.+)([\])[])$/.exec(text) ?? [];
  const ends = [";", ", ", ","].map((mark) => inside?.split(mark)).find((parts) => parts?.length === 2);
  return ends && { lower: ends[0].trim(), upper: ends[1].trim(), openLower: opens !== "[", openUpper: closes !== "]" };
}

function endOf(text: string | undefined, unbounded: number): number {
  if (text === undefined) return unbounded;
  const numeral = readNumeral(text);
  return numeral && numeral.form < COMMA ? numeral.value : (readInfinity(text) ?? NaN);
}

/** A cell's ends, and 1 for each that is open. Its numbers have decimal points. */
export function readCell(text: string): readonly [number, number, number, number] | undefined {
  const { lower, upper, openLower, openUpper } = splitInterval(text) ?? { lower: text, upper: text };
  const [lo, hi] = [endOf(lower, -Infinity), endOf(upper, Infinity)];
  if (Number.isNaN(lo) || Number.isNaN(hi)) return undefined;
  return [lo, hi, Number(openLower === true), Number(openUpper === true)];
}

function readParts(cells: readonly (string | null)[]): Parts | undefined {
  if (!readCell(cells.find((cell) => cell !== null)?.trim() ?? "")) return undefined;
  if (!cells.some((cell) => cell !== null && splitInterval(cell.trim()))) return undefined;
  const [lower, upper] = [0, 1].map(() => new Float64Array(cells.length).fill(NaN));
  const [openLower, openUpper] = [0, 1].map(() => new Float64Array(cells.length));
  for (const [row, cell] of cells.entries()) {
    if (cell === null) continue;
    const ends = readCell(cell.trim());
    if (!ends) return undefined;
    [lower[row], upper[row], openLower[row], openUpper[row]] = ends;
  }
  return { lower, upper, lower_open: openLower, upper_open: openUpper };
}

const known = new WeakMap<object, Parts | undefined>();

/** Undefined unless this is an interval column. */
export function partsOf(column: Column | undefined): Parts | undefined {
  if (column === undefined || column instanceof Float64Array) return undefined;
  if (!known.has(column)) known.set(column, readParts(column));
  return known.get(column);
}

/** The column and the part that a name such as "x.lower" would stand for. */
export function splitPartName(name: string): readonly [column: string, part: Part] | undefined {
  const part = PARTS.find((suffix) => name.endsWith(`.${suffix}`));
  return part && [name.slice(0, -part.length - 1), part];
}

/** Whether a name is one of these columns, or a part of one. */
export const isAmong = (names: readonly string[], name: string): boolean =>
  names.includes(name) || names.some((other) => other === splitPartName(name)?.[0]);

/** A plain number is an interval with equal ends. Other text is given back, to be refused where a number is needed. */
export function partOf(column: Column, part: Part): Column {
  if (!(column instanceof Float64Array)) return partsOf(column)?.[part] ?? column;
  return part === "lower" || part === "upper" ? column : new Float64Array(column.length);
}
