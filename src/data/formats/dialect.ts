/** Works out a text file's separator and header from its first lines, and where its rows end from its last. */
import { InputError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { CsvScanner } from "./csv-scanner.ts";
import { decode } from "./encoding.ts";
import { headerIndex, SAMPLE } from "../header.ts";
import { areDistinct, countUnits, isNote, MOST_NOTES, notesWarning, unitsWarning } from "../margins.ts";
import type { MissingCodes } from "../missing.ts";
import { readNumeral } from "../numerals.ts";
import { spacesToTabs } from "./spaced.ts";

/** A comma comes after the others, as it may be a decimal mark in a file that they separate. */
const DELIMITERS = ["\t", ";", ",", "|"];

interface Line {
  readonly fields: string[];
  readonly line: number;
  /** Its first byte. */
  readonly start: number;
  readonly isQuoted: boolean;
}

interface Dialect {
  readonly delimiter: string;
  /** One for each field of a row; empty where the header gives none. */
  readonly names: readonly string[];
  readonly line: number;
  /** It stands after the header and any units, and stops before any notes. */
  readonly scanner: CsvScanner;
  readonly warnings: readonly string[];
}

interface Sample {
  readonly delimiter: string;
  readonly lines: readonly Line[];
  /** The commonest number of fields, and how many lines have it. */
  readonly width: number;
  readonly agreeing: number;
  readonly fault?: InputError;
}

function readLine(scanner: CsvScanner, source: string): Line {
  const { line, atQuote, position: start } = scanner;
  const fields: string[] = [];
  // A separator may end the line.
  do checkLimit("columns", fields.push(scanner.text()) - 1, source);
  while (scanner.nextField());
  return { fields, line, start, isQuoted: atQuote };
}

function sampleOf(bytes: Uint8Array, source: string, delimiter: string): Sample {
  const scanner = new CsvScanner(bytes, source, delimiter);
  const lines: Line[] = [];
  let fault: InputError | undefined;
  try {
    while (lines.length < SAMPLE && scanner.skipEmptyLines()) {
      const line = readLine(scanner, source);
      const isHint = lines.length === 0 && /^sep=/i.test(line.fields[0]);
      if (!isHint && line.fields.some((field) => field !== "")) lines.push(line);
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    fault = error;
  }
  const counts = new Map<number, number>();
  for (const { fields } of lines) counts.set(fields.length, (counts.get(fields.length) ?? 0) + 1);
  const [width, agreeing] = [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0] ?? [0, 0];
  return { delimiter, lines, width, agreeing, fault };
}

/**
 * R's write.table gives the row names no field in the header. Unquoted decimal commas also make rows too long, so the
 * first fields must look like R's: all different, and quoted, or, where commas do not separate, words or counting from 1.
 */
function hasRowNames(rows: readonly Line[], delimiter: string): boolean {
  const firsts = rows.map(({ fields }) => fields[0]);
  const isLikeR =
    rows.every(({ isQuoted }) => isQuoted) ||
    (delimiter !== "," && rows.length > 2 && firsts.every((name, k) => name === String(k + 1) || !readNumeral(name)));
  return isLikeR && new Set(firsts).size === rows.length;
}

function namesOf(
  header: readonly string[],
  rows: readonly Line[],
  width: number,
  delimiter: string,
): readonly string[] {
  if (rows.length === 0 || rows.some(({ fields }) => fields.length !== width)) return header;
  if (header.slice(width).every((name) => name === "") && header.length >= width) return header.slice(0, width);
  if (header.length !== width - 1) return header;
  const endsEmpty = rows.every(({ fields }) => fields[width - 1] === "");
  // Where both could hold, the row is refused as too long.
  if (endsEmpty === hasRowNames(rows, delimiter)) return header;
  return endsEmpty ? [...header, ""] : ["", ...header];
}

const isLineEnd = (byte: number): boolean => byte === 10 || byte === 13;

/** The notes under the table, and the byte at which they start. */
function notesUnder(
  bytes: Uint8Array,
  source: string,
  { delimiter, width }: Sample,
  body: readonly Line[],
  missing: MissingCodes | undefined,
): { notes: string[][]; end: number } {
  const notes: string[][] = [];
  let end = bytes.length;
  for (let stop = end; body.length > 0 && notes.length < MOST_NOTES;) {
    let start = stop;
    while (start > 0 && !isLineEnd(bytes[start - 1])) start--;
    if (start <= body[0].start) break;
    const text = bytes.subarray(start, stop);
    // An odd number of quotes may close a field that began on an earlier line.
    if (text.filter((byte) => byte === 34).length % 2 === 1) break;
    const { lines, fault } = sampleOf(text, source, delimiter);
    const fields = fault ? [decode(text)] : lines.at(0)?.fields;
    if (fields) {
      const above = body.filter((line) => line.start < start).map((line) => line.fields);
      if (!isNote(fields, above, width, missing)) break;
      notes.unshift(fields);
      end = start;
    }
    stop = start - 1;
  }
  return areDistinct(notes) ? { notes, end } : { notes: [], end: bytes.length };
}

/** Spaces are tried where no other separator splits a line that could be the header. */
function mayBeSpaced({ lines, width, fault }: Sample): boolean {
  if (width < 2)
    return fault !== undefined || 2 * lines.filter(({ fields }) => /\s/.test(fields[0])).length >= lines.length;
  const isHeader = ({ fields }: Line): boolean => fields.length >= width && !fields.some((field) => /^\d/.test(field));
  return lines[0].fields.length === 1 && !lines.some(isHeader);
}

export function dialectOf(
  bytes: Uint8Array,
  source: string,
  given: string | undefined,
  missing?: MissingCodes,
): Dialect {
  const hint = /^"?sep=([\t -~])"?[\r\n]/i.exec(String.fromCharCode(...bytes.subarray(0, 8)))?.[1];
  const stated = given ?? hint;
  const samples = (stated ? [stated] : DELIMITERS).map((delimiter) => sampleOf(bytes, source, delimiter));
  // A separator that splits the first line too outranks one that splits only the rows.
  const score = ({ lines, width, agreeing }: Sample): number =>
    width > 1 ? agreeing + Number(lines[0].fields.length > 1) : 0;
  const plain = samples.find(({ delimiter }) => delimiter === ",") ?? samples[0];
  const best = samples.reduce((a, b) => (score(b) > score(a) ? b : a));
  const sample = score(best) > 0 ? best : plain;
  if (!stated && mayBeSpaced(sample)) {
    checkLimit("textBytes", bytes.length, source);
    const tabbed = spacesToTabs(decode(bytes));
    if (tabbed) return { ...dialectOf(new TextEncoder().encode(tabbed), source, "\t", missing), delimiter: " " };
  }
  const { delimiter, lines, width, fault } = sample;
  if (fault) throw fault;
  if (lines.length === 0)
    throw new InputError(`${source} is empty. It needs a line of column names and at least one row.`);

  const index = headerIndex(
    lines.map(({ fields }) => fields),
    width,
  );
  const { fields, line } = lines[index];
  const { notes, end } = notesUnder(bytes, source, sample, lines.slice(index + 1), missing);
  const body = lines.slice(index + 1).filter(({ start }) => start < end);
  const units = body.slice(
    0,
    countUnits(
      body.map((row) => row.fields),
      missing,
    ),
  );
  const last = units.at(-1)?.line ?? line;
  const scanner = new CsvScanner(bytes.subarray(0, end), source, delimiter);
  while (scanner.skipEmptyLines() && scanner.line <= last) if (readLine(scanner, source).line === last) break;
  const warnings = [
    ...units.map((row) => unitsWarning(`${source}, line ${row.line}`, row.fields)),
    ...(notes.length > 0 ? [notesWarning(`${source}, line ${scanner.countLines()}`, notes)] : []),
  ];
  return { delimiter, names: namesOf(fields, body.slice(units.length), width, delimiter), line, scanner, warnings };
}
