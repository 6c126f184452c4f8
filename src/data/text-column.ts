/**
 * What a column with text in it is: dates, intervals, categories, or in doubt. The pitfall is a numeric column with one
 * stray word, which R turns into a factor. Here it is text in doubt: it serves where categories are asked for by name,
 * as in factor(x), and is refused anywhere else.
 */
import { InputError } from "../base/errors.ts";
import { centuryNotes, readDates } from "./dates.ts";
import { partsOf, readCell, splitInterval } from "./intervals.ts";
import { isNondetect, limitAdvice } from "./nondetects.ts";
import { quoted, withNotes } from "./notes.ts";
import { hasTwoReadings, readNumeral } from "./numerals.ts";
import type { Column } from "./table.ts";

const doubts = new WeakMap<object, string>();

/** The refusal of a column that is neither plainly numbers nor plainly categories. */
export function doubtOf(column: Column | undefined): InputError | undefined {
  const message = column && doubts.get(column);
  return message === undefined ? undefined : new InputError(message);
}

/** Says how grades such as 0, 1+ and 2+ are read as intervals. Censored times would show some value both ways. */
export function gradeNotes(name: string, column: Column): string[] {
  if (column instanceof Float64Array || !column.every((cell) => cell === null || /^\d\+?$/.test(cell))) return [];
  const cells = [...new Set(column)].filter((cell) => cell !== null).sort();
  const grade = cells.find((cell) => cell.endsWith("+"));
  if (!grade || new Set(cells.map((cell) => cell[0])).size < cells.length) return [];
  return [
    `${name} is read as a censored number, where ${grade} means above ${grade[0]}. If ${cells.join(", ")} are grades, write factor(${name}).`,
  ];
}

function remedyFor(word: string, name: string, source: string): string {
  if (readNumeral(word)) return "Write every number alike, with one decimal mark";
  if (isNondetect(word)) return limitAdvice(name);
  if (/^[<>≤≥]|\d ?[A-Z]{1,2}$|^(?:tntc|a?u?loq|alq|trace|trc|neg|below|above|less|more|over|under)/i.test(word))
    return "Write a plain number, or for a value beyond a limit write that limit, as in <0.05 or >200";
  const flag = `give --missing='${word.slice(0, 60)}' (the option missing)`;
  return `Correct the value, or if it stands for a missing one, ${source === "data" ? `make it null or ${flag}` : flag}`;
}

/** A number in disguise: with a decimal mark, a percent or currency sign, or a clock's colon. */
const QUANTITY = /^(?:[-+]?[$€£¥]\s?[-+]?\d[\d.,\s]*|[-+]?\d[\d.,\s]*[%$€£¥]|'?[-+]?\d+[.,]\d+|\d+:\d\d(?::\d\d)?)$/;

/** `values` are numbers, text and nulls, and some are text. */
export function textColumn(values: readonly (number | string | null)[], name: string, source: string): Column {
  const cells = values.map((value) => (value === null ? null : String(value)));
  if (![...new Set(values)].some((value) => typeof value === "number" || /\d/.test(value ?? ""))) return cells;
  const inDoubt = (row: number, fault: string): Column => {
    doubts.set(cells, `${source}, row ${row + 1}: ${name} is ${fault}`);
    return cells;
  };
  const shown = (row: number): string =>
    typeof values[row] === "string" ? `the text ${quoted(values[row])}` : `the number ${values[row]}`;
  const orFactor = `if these are categories, write factor(${name}).`;

  const unsure = cells.findIndex((cell) => cell !== null && hasTwoReadings(cell));
  if (unsure >= 0) {
    const advice = `Give --decimal point or --decimal comma (decimal in readTable).`;
    const cell = quoted(String(cells[unsure]).replaceAll("?", ""));
    return inDoubt(unsure, `${cell}, where the mark may set off decimals or thousands. ${advice}`);
  }
  const misfit = cells.findIndex((cell) => cell !== null && / \(not (?:dmy|mdy|ymd)\)$/.test(cell));
  if (misfit >= 0) return inDoubt(misfit, `${cells[misfit]}. Check the date format, and that there is such a day.`);
  if (partsOf(cells)) return cells;
  const dates = readDates(cells);
  if (dates instanceof Float64Array) return withNotes(dates, centuryNotes(name, cells, dates));
  if (dates) return inDoubt(dates.row, `${shown(dates.row)}. ${dates.why}`);

  const isRead = (value: number | string): boolean =>
    typeof value === "number" || (splitInterval(value) !== undefined && readCell(value) !== undefined);
  const [numbers, words]: number[][] = [[], []];
  values.forEach((value, row) => value === null || (isRead(value) ? numbers : words).push(row));
  const nondetects = numbers.length > 0 ? words.filter((row) => isNondetect(String(cells[row]))) : [];
  // Bands such as <50, 50-64 and 65+ are categories.
  if (
    numbers.some((row) => typeof values[row] === "number") ||
    numbers.length > 10 * (words.length - nondetects.length)
  ) {
    const word = nondetects[0] ?? words[0];
    // The rarer kind is the likelier slip, so the message leads with it.
    const [odd, usual] =
      words.length <= numbers.length || nondetects.length > 0 ? [word, numbers[0]] : [numbers[0], word];
    const remedy = remedyFor(String(cells[word]), name, source);
    return inDoubt(
      odd,
      `${shown(odd)}, but in row ${usual + 1} it is ${shown(usual)}. A column holds numbers or text, not both. ${remedy}; ${orFactor}`,
    );
  }
  const quantities = words.filter((row) => QUANTITY.test(String(cells[row]).slice(0, 60)));
  return 2 * quantities.length > words.length
    ? inDoubt(quantities[0], `${shown(quantities[0])}. Give plain numbers, with no units; ${orFactor}`)
    : cells;
}
