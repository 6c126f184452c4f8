/**
 * Dates, as days since 1970-01-01, so that two subtract to days. A time with no zone is taken as UTC, so no day is
 * ever 23 hours long. The pitfall is 01/02/2024: a column has an order only if some day in it is above 12.
 */
import { quoted } from "./notes.ts";

export type DateFormat = "dmy" | "mdy" | "ymd";

export const DAY = 86_400_000;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const TIME = /(?:T|:|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)[-. ]*([a-z]{3,9})[-., ]*(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})$/i;

const monthOf = (name: string): number => 1 + MONTHS.findIndex((month) => month.startsWith(name.toLowerCase()));

function fieldsOf(date: string, format: DateFormat): readonly (string | number)[] | undefined {
  let match = YEAR_FIRST.exec(date);
  if (match) return [match[1], match[3], match[4]];
  if ((match = YEAR_LAST.exec(date))) {
    if (format === "ymd") return [match[1], match[3], match[4]];
    return format === "dmy" ? [match[4], match[3], match[1]] : [match[4], match[1], match[3]];
  }
  if ((match = DAY_THEN_NAME.exec(date)) && monthOf(match[2])) return [match[3], monthOf(match[2]), match[1]];
  if ((match = NAME_THEN_DAY.exec(date)) && monthOf(match[1])) return [match[3], monthOf(match[1]), match[2]];
  return undefined;
}

function millisecondsOf([, hour, minute, second = "0", half, sign, ...zone]: RegExpExecArray): number {
  const seconds = Number(second.replace(",", "."));
  if (Number(hour) > (half ? 12 : 24) || Number(minute) > 59 || seconds >= 61) return NaN;
  const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
  const offset = sign ? Number(`${sign}1`) * (Number(zone[0]) * 60 + Number(zone[1] ?? 0)) : 0;
  return ((hours * 60 + Number(minute) - offset) * 60 + seconds) * 1000;
}

function split(text: string, format: DateFormat): [ReturnType<typeof fieldsOf>, time: RegExpExecArray | null] {
  if (text.length > 50) return [undefined, null];
  const time = TIME.exec(text);
  return [fieldsOf(time ? text.slice(0, time.index) : text, format), time];
}

const hasShortYear = (text: string): boolean => String(split(text, "dmy")[0]?.[0]).length === 2;

/** The latest year with these last two digits in which the day has come, somewhere on earth. */
function fullYear(short: number, month: number, day: number): number {
  const latest = Date.now() + (14 / 24) * DAY;
  const year = 100 * Math.floor(new Date(latest).getUTCFullYear() / 100) + short;
  return Date.UTC(year, month - 1, day) > latest ? year - 100 : year;
}

/** Undefined if the text has not the shape of a date; NaN if there is no such day. */
export function daysOf(text: string, format: DateFormat): number | undefined {
  const [fields, time] = split(text, format);
  if (!fields) return undefined;
  const [written, month, day] = fields.map(Number);
  const year = String(fields[0]).length === 2 ? fullYear(written, month, day) : written;
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1) return NaN;
  return (date.getTime() + (time ? millisecondsOf(time) : 0)) / DAY;
}

export const isoOf = (days: number): string =>
  new Date(Math.round(days * DAY)).toISOString().replace("T00:00:00.000Z", "");

function rangeOf(days: ArrayLike<number | undefined>): [first: number, last: number] {
  const known = Array.from(days).filter((day): day is number => Number.isFinite(day));
  return [known.reduce((a, b) => Math.min(a, b), Infinity), known.reduce((a, b) => Math.max(a, b), -Infinity)];
}

/** Says which century was assumed, if any was. */
export function centuryNotes(
  name: string,
  cells: readonly (string | null)[],
  days: ArrayLike<number | undefined>,
): string[] {
  const row = cells.findIndex((cell, k) => cell !== null && Number.isFinite(days[k]) && hasShortYear(cell));
  if (row < 0) return [];
  const [first, last, example] = [...rangeOf(days), days[row] as number].map((day) => isoOf(Math.floor(day)));
  return [
    `${name} has two-digit years, each taken in the latest century that does not put it in the future: ${quoted(cells[row] ?? "")} ` +
      `is ${example}, and the dates run from ${first} to ${last}. If that is wrong, write the years in full.`,
  ];
}

/** 21-06-30 may have its year first. That is suspected if every cell allows it, and it brings the dates closer together. */
function mayBeYearFirst(cells: readonly (string | null)[], days: Float64Array): boolean {
  if (!cells.every((cell) => cell === null || /^\d\d([-/.])\d\d?\1\d\d(?!\d)/.test(cell))) return false;
  const other = cells.map((cell) => (cell === null ? undefined : daysOf(cell, "ymd")));
  const [own, rival] = [days, other].map(rangeOf).map(([first, last]) => last - first);
  return !other.some(Number.isNaN) && rival < own;
}

/** A column's days, or the row that keeps it from having any, and why. Undefined unless most cells look like dates. */
export function readDates(cells: readonly (string | null)[]): Float64Array | { row: number; why: string } | undefined {
  const sample = cells.filter((cell) => cell !== null).slice(0, 200);
  if (2 * sample.filter((cell) => daysOf(cell, "dmy") !== undefined).length <= sample.length - 1) return undefined;
  const [dmy, mdy] = (["dmy", "mdy"] as const).map((format) =>
    Float64Array.from(cells, (cell) => (cell === null ? NaN : (daysOf(cell, format) ?? NaN))),
  );
  const [notDmy, notMdy] = [dmy, mdy].map((days) =>
    cells.findIndex((cell, row) => cell !== null && Number.isNaN(days[row])),
  );
  if (notDmy >= 0 && notMdy >= 0) {
    const why = `That is no date, or not in the order of the others. Write it as in 2024-01-31. If it stands for a missing value, give --missing.`;
    return { row: Math.max(notDmy, notMdy), why };
  }
  const days = notDmy >= 0 ? mdy : dmy;
  if (mayBeYearFirst(cells, days)) {
    const why = `The year could be first or last. Give --date-format ymd, dmy or mdy (dateFormat in readTable).`;
    return { row: cells.findIndex((cell) => cell !== null), why };
  }
  const row = notDmy >= 0 || notMdy >= 0 ? -1 : dmy.findIndex((day, k) => !Object.is(day, mdy[k]));
  const why = `Day and month could be either way round. Give --date-format dmy or mdy (dateFormat in readTable).`;
  return row < 0 ? days : { row, why };
}
