/**
 * Tells a row of units, and notes under the table, from data. Such a line is passed over only if it is unlike the rows
 * beside it, and always with a warning that quotes it. The same rules serve text files and workbooks.
 */
import { abridged, counted } from "../base/wording.ts";
import { isQuantity } from "./cells.ts";
import { isMissingCode, type MissingCodes } from "./missing.ts";
import { isNondetect } from "./nondetects.ts";
import { quoted } from "./notes.ts";

type Row = readonly string[];

/** The most lines of notes that are looked for. */
export const MOST_NOTES = 50;

const UNIT =
  /^(?:[([<].*[)\]>]|%|°.|[^\s/]{1,8}\/[^\s/]{1,8}|(?:year|month|week|day|hour|minute|second|yr|hr|min|sec|unit|cycle)s?|[kmµμnc]?[gml]|[dhsy]|pp[mb]|mmHg|[kM]?Pa|date)$/i;
/** Such as >ULOQ, 0.5 U or #DIV/0!, but not a tibble's <dbl>. */
const FLAGGED_VALUE = /^(?:[<>≤≥](?!.*>$)|#[A-Z]|\d*[.,]?\d+ ?[A-Za-z*%]{1,2}$)/;
const SUMMARY = /^(?:(?:grand )?totals?|sum|mean|average|median):?$/i;

/** It starts as a comment, a footnote or "Source: …" does. */
export const isLabelled = (text: string): boolean =>
  /^(?:[#*†‡](?![A-Z/\d ]+[!?]?$)|\p{L}[\p{L} ]*:(?:\s|$))/u.test(text);

const isWord = (cell: string, missing: MissingCodes | undefined): boolean =>
  !isMissingCode(cell, missing) && !isQuantity(cell) && !isNondetect(cell);

/** Whether most of a column's values are numbers, intervals or dates. */
function holdsQuantities(rows: readonly Row[], k: number, missing: MissingCodes | undefined): boolean {
  const cells = rows.map((row) => row[k] ?? "").filter((cell) => !isMissingCode(cell, missing));
  return 2 * cells.filter((cell) => !isWord(cell, missing)).length > cells.length;
}

const filledOf = (row: Row): number[] => row.flatMap((cell, k) => (cell === "" ? [] : [k]));
const recurs = (row: Row, k: number, others: readonly Row[]): boolean => others.some((other) => other[k] === row[k]);

function isUnits(row: Row, below: readonly Row[], missing: MissingCodes | undefined): boolean {
  const filled = filledOf(row).filter((k) => !isMissingCode(row[k], missing));
  if (!filled.every((k) => isWord(row[k], missing) && !recurs(row, k, below))) return false;
  const overNumbers = filled.filter((k) => holdsQuantities(below, k, missing)).map((k) => row[k]);
  if (overNumbers.some((cell) => FLAGGED_VALUE.test(cell))) return false;
  if (filled.length > 1 && filled.every((k) => /^[-–—:]+$/.test(row[k]))) return true;
  // One word, even if repeated, is as likely a slip in the first row of data.
  return new Set(overNumbers).size > 1 || overNumbers.some((cell) => UNIT.test(cell));
}

/** How many of the rows under the names hold units or labels: two at most. */
export function countUnits(rows: readonly Row[], missing: MissingCodes | undefined): number {
  let count = 0;
  while (count < Math.min(2, rows.length) && isUnits(rows[count], rows.slice(count + 1), missing)) count++;
  return count;
}

export function isNote(row: Row, above: readonly Row[], width: number, missing: MissingCodes | undefined): boolean {
  const filled = filledOf(row);
  const [first] = filled;
  const text = row[first];
  if (above.length === 0 || !isWord(text, missing) || recurs(row, first, above)) return false;
  const isAmongNumbers = holdsQuantities(above, first, missing);
  const isMisshapen = row.length !== width || (filled.length === 1 && width > 1);
  if (isLabelled(text) && isMisshapen) return true;
  if (SUMMARY.test(text) && first === 0 && width > 1)
    return isAmongNumbers || filled.length < width || /total/i.test(text);
  const hasValue = filled.some((k) =>
    holdsQuantities(above, k, missing) ? !isWord(row[k], missing) : recurs(row, k, above),
  );
  // An error, such as #DIV/0!, stands for a value.
  if (hasValue || (text.startsWith("#") && !isLabelled(text))) return false;
  if (isMisshapen) return isAmongNumbers || /\s/.test(text);
  // A sentence whose commas happen to give it a field for each column.
  return isAmongNumbers && (isLabelled(text) || (filled.length > 1 && text.split(" ").length > 3));
}

/** Notes do not start alike, as the last group of a sorted table does. */
export const areDistinct = (notes: readonly Row[]): boolean =>
  new Set(notes.map((row) => row.find((cell) => cell !== ""))).size === notes.length;

const shown = (row: Row): string => quoted(row.filter((cell) => cell !== "").join(", "));

/** `place` is where the line stands, as in "d.csv, line 2". */
export const unitsWarning = (place: string, row: Row): string =>
  `${place}: ${shown(row)} is taken for units or labels, and passed over. If it is data, correct its values.`;

export function notesWarning(place: string, rows: readonly Row[]): string {
  const lines = abridged(rows.map(shown), 3, "; ");
  return `${place}: ${counted(rows.length, "line")} under the table ${rows.length > 1 ? "are" : "is"} taken for notes, and passed over: ${lines}.`;
}
