/**
 * Dates, as days since 1970-01-01, so that two subtract to days. A time with no zone is taken as UTC, so no day is
 * ever 23 hours long. The pitfall is 01/02/2024: a column has an order only if some day in it is above 12.
 */
export type DateFormat = "dmy" | "mdy";

export const DAY = 86_400_000;
const MONTHS = "january february march april may june july august september october november december".split(" ");
const TIME = /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:Z|UTC|GMT|([+-])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})([-/.])(\d\d?)\2(\d\d?)$/;
const YEAR_LAST = /^(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)$/;
const DAY_THEN_NAME = /^(\d\d?)[-. ]*([a-z]{3,9})[-., ]*(\d{4}|\d\d)$/i;
const NAME_THEN_DAY = /^([a-z]{3,9})\.? (\d\d?),? (\d{4})$/i;

const monthOf = (name: string): number => 1 + MONTHS.findIndex((month) => month.startsWith(name.toLowerCase()));

function fieldsOf(date: string, format: DateFormat): readonly (string | number)[] | undefined {
  let match = YEAR_FIRST.exec(date);
  if (match) return [match[1], match[3], match[4]];
  if ((match = YEAR_LAST.exec(date)))
    return format === "dmy" ? [match[4], match[3], match[1]] : [match[4], match[1], match[3]];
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

/** Undefined if the text has not the shape of a date; NaN if there is no such day, or the year lacks its century. */
export function daysOf(text: string, format: DateFormat): number | undefined {
  if (text.length > 50) return undefined;
  const time = TIME.exec(text);
  const fields = fieldsOf(time ? text.slice(0, time.index) : text, format);
  if (!fields) return undefined;
  const [year, month, day] = fields.map(Number);
  const date = new Date(Date.UTC(year, month - 1, day));
  if (date.getUTCFullYear() !== year || date.getUTCMonth() !== month - 1) return NaN;
  return (date.getTime() + (time ? millisecondsOf(time) : 0)) / DAY;
}

export const isoOf = (days: number): string =>
  new Date(Math.round(days * DAY)).toISOString().replace("T00:00:00.000Z", "");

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
    const why = "That is no date, or not in the order of the others. Write it as in 2024-01-31, with all of the year.";
    return { row: Math.max(notDmy, notMdy), why };
  }
  if (notDmy >= 0 || notMdy >= 0) return notDmy >= 0 ? mdy : dmy;
  const row = dmy.findIndex((days, k) => !Object.is(days, mdy[k]));
  const why = `Day and month could be either way round. Give --date-format dmy or mdy (dateFormat in readTable).`;
  return row < 0 ? dmy : { row, why };
}
