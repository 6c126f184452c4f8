/**
 * The one writer of CSV. A spreadsheet runs a cell that begins with = + - @, a tab or a carriage return as a formula,
 * quoted or not, so such a text gets an apostrophe in front. Numbers are never touched, and keep every digit.
 */
import { checkDeadline } from "../src/base/deadline.ts";
import { plain } from "./numbers.ts";

type Field = number | string | null | undefined;

const ROWS_AT_A_TIME = 256;
/** In characters. Printing a piece clears the line of progress, so small ones would hide it. */
const PIECE = 1 << 24;
const FORMULA = /^(?:[\t\r]|\s*[=+\-@])/;
const NUMBER = /^[+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/i;

function quoted(text: string): string {
  const guard = FORMULA.test(text) && !NUMBER.test(text) ? "'" : "";
  return `"${guard}${text.replaceAll('"', '""')}"`;
}

function field(value: Field = null): string {
  if (typeof value === "string") return quoted(value);
  return value === null || !Number.isFinite(value) ? plain(value) : String(value);
}

/** JSON writes a list of numbers as `String` writes each, in a third of the time. */
function fieldsOf(column: ArrayLike<Field>, from: number, to: number): string[] {
  const values: Field[] = [];
  for (let row = from; row < to; row++) values.push(column[row]);
  if (values.some((value) => typeof value === "string")) return values.map((value) => field(value));
  const texts = JSON.stringify(values).slice(1, -1).split(",");
  return texts.map((text, k) => (text === "null" ? field(values[k]) : text));
}

/** The text comes in pieces, as all of it might not fit in one string. */
export function* csv(table: Readonly<Record<string, ArrayLike<Field>>>): Generator<string> {
  const columns = Object.values(table);
  const rows = columns[0].length;
  let piece = `${Object.keys(table).map((name) => (/^[\w.]+$/.test(name) ? name : quoted(name)))}\n`;
  for (let from = 0; from < rows; from += ROWS_AT_A_TIME) {
    checkDeadline();
    const block = columns.map((column) => fieldsOf(column, from, Math.min(rows, from + ROWS_AT_A_TIME)));
    piece += `${block[0].map((_, k) => block.map((fields) => fields[k]).join(",")).join("\n")}\n`;
    if (piece.length < PIECE) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
