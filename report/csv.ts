/**
 * The one writer of CSV. A spreadsheet runs a cell that begins with = + - @, a tab or a carriage return as a formula,
 * quoted or not, so such a text gets an apostrophe in front. Numbers are never touched, and keep every digit.
 */
import { plain } from "./numbers.ts";

type Field = number | string | null | undefined;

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

/** The text comes in pieces, as all of it might not fit in one string. */
export function* csv(table: Readonly<Record<string, ArrayLike<Field>>>): Generator<string> {
  const columns = Object.values(table);
  let piece = `${Object.keys(table).map((name) => (/^[\w.]+$/.test(name) ? name : quoted(name)))}\n`;
  for (let row = 0; row < columns[0].length; row++) {
    piece += `${columns.map((column) => field(column[row])).join(",")}\n`;
    if (piece.length < 1 << 16) continue;
    yield piece;
    piece = "";
  }
  yield piece;
}
