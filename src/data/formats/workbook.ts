/** Excel workbooks. This module and its library are loaded only when one is read. */
import { strFromU8, strToU8, unzipSync, zipSync } from "fflate";
import readWorkbook from "read-excel-file/universal";
import { checkDeadline } from "../../base/deadline.ts";
import { InputError } from "../../base/errors.ts";
import { checkLimit, checkShape } from "../../base/limits.ts";
import type { CellOptions } from "../column-builder.ts";
import { durationNote, durationOf, durationStyles, withDurationsAsText } from "./durations.ts";
import { gridColumns, textOf } from "../grid.ts";
import { byName, checkNames, headerIndex, SAMPLE } from "../header.ts";
import { areDistinct, countUnits, isNote, MOST_NOTES, notesWarning, unitsWarning } from "../margins.ts";
import { withNotes } from "../notes.ts";
import { EITHER } from "../numerals.ts";
import type { FileColumn } from "../table.ts";

interface Sheet {
  readonly sheet: string;
  readonly data: readonly (readonly unknown[])[];
}

/** The library makes a cell for every place up to the furthest that the sheet names. */
function checkExtent(xml: string, source: string): void {
  let [rows, columns] = [0, 0];
  for (const [, place] of xml.matchAll(/<(?:\w+:)?(?:row|c)(?:\s[^<>]*?)?\sr\s*=\s*["']([^"'<>]*)/g)) {
    const [, letters, digits] = /^([A-Z]*)(\d+)$/.exec(place) ?? [];
    if (!digits) {
      throw new InputError(
        `${source} is damaged, as "${place.slice(0, 20)}" names no row or cell. Save it again, or as CSV.`,
      );
    }
    rows = Math.max(rows, Number(digits));
    let column = 0;
    for (let k = 0; k < letters.length; k++) column = 26 * column + letters.charCodeAt(k) - 64;
    columns = Math.max(columns, column);
    if (column <= 1) checkDeadline();
  }
  checkShape(rows, columns, source);
}

/** A cell with a formula and no value. It captures the tags' prefix, the cell's attributes, and any empty value. */
const BARE_FORMULA =
  /<(\w+:)?c(\s[^<>]*)?>\s*<\1f\b[^<>]*>(?:[^<]*<\/\1f>)?(\s*(?:<\1v\s*\/>|<\1v><\/\1v>))?\s*<\/\1c>/g;

/**
 * Makes text of each error, such as #DIV/0!, and of each formula that a program wrote but did not calculate. The library
 * would read those as empty cells, which at the end of an interval mean "unbounded".
 */
function withFaultsAsText(xml: string): string {
  return xml
    .replace(/(\st=["'])e(["'])/g, "$1str$2")
    .replace(BARE_FORMULA, (cell, prefix: string = "", attributes: string = "", empty?: string) => {
      if (empty && /\st=["']str/.test(attributes)) return cell;
      const opening = `<${prefix}c${attributes.replace(/\st=["']\w*["']/, "")} t="str">`;
      return `${opening}<${prefix}v>#FORMULA NOT CALCULATED</${prefix}v></${prefix}c>`;
    });
}

/** The workbook as the library may read it: within the limits, and with no fault that it would hide. */
function prepared(bytes: Uint8Array, source: string): ArrayBuffer {
  let size = 0;
  const parts = unzipSync(bytes, {
    filter: ({ name, originalSize }) => {
      if (!/\.(?:xml|rels)$/i.test(name)) return false;
      checkLimit("textBytes", (size += originalSize), source);
      return true;
    },
  });
  const paths = (pattern: RegExp): string[] => Object.keys(parts).filter((path) => pattern.test(path));
  // The library knows only the one spelling of true.
  for (const name of paths(/workbook[^/]*\.xml$/i))
    parts[name] = strToU8(
      strFromU8(parts[name]).replace(/(\sdate1904\s*=\s*["'])true/, (_, start: string) => `${start}1`),
    );
  const styles = paths(/(?:^|\/)styles\.xml$/i).flatMap((name) => durationStyles(strFromU8(parts[name])));
  for (const name of paths(/worksheets\/[^/]+$/i)) {
    const xml = strFromU8(parts[name]);
    checkExtent(xml, source);
    parts[name] = strToU8(withDurationsAsText(withFaultsAsText(xml), styles));
  }
  return new Uint8Array(zipSync(parts, { level: 0 })).buffer;
}

const CELLS_AT_A_TIME = 4096;

/** Reads numbers as the library would. It takes a sheet in one go, and calls nothing else through which progress could show. */
function numberReader(): (text: string) => number {
  let count = 0;
  return (text) => {
    if (++count % CELLS_AT_A_TIME === 0) checkDeadline();
    const number = Number(text);
    if (Number.isNaN(number)) throw new Error(`"${text.slice(0, 20)}" is no number.`);
    return number;
  };
}

const hasValue = (row: readonly unknown[]): boolean => row.some((cell) => textOf(cell) !== "");

function choose(sheets: readonly Sheet[], wanted: string | number | undefined, source: string): Sheet {
  const names = sheets.map(({ sheet }) => `"${sheet}"`).join(", ");
  if (wanted !== undefined) {
    const found =
      sheets.find(({ sheet }) => typeof wanted === "string" && sheet.normalize() === wanted.normalize()) ??
      (sheets[Number(wanted) - 1] as Sheet | undefined);
    if (!found) throw new InputError(`${source} has no sheet "${wanted}". Its sheets are ${names}.`);
    return found;
  }
  const filled = sheets.filter(({ data }) => data.filter(hasValue).length > 1);
  if (filled.length === 0) throw new InputError(`${source} is empty. It needs column names and at least one row.`);
  if (filled.length > 1) throw new InputError(`${source} has the sheets ${names}. Choose one with --sheet.`);
  return filled[0];
}

export async function parseWorkbook(
  bytes: Uint8Array,
  source: string,
  options: CellOptions & { readonly sheet?: string | number },
): Promise<Record<string, FileColumn>> {
  let sheets: Sheet[];
  try {
    const all = await readWorkbook(prepared(bytes, source), { parseNumber: numberReader() });
    // A sheet that holds only a chart has no data at all.
    sheets = all.map(({ sheet, data }) => ({ sheet, data: Array.isArray(data) ? data : [] }));
  } catch (cause) {
    if (cause instanceof InputError) throw cause;
    throw new InputError(`${source} is a zip archive, but no .xlsx workbook that can be read. Save it as CSV.`, {
      cause,
    });
  }
  const { sheet, data } = choose(sheets, options.sheet, source);
  const place = `${source}, sheet "${sheet}"`;
  const filled = data.filter(hasValue);
  if (filled.length === 0) throw new InputError(`${place} is empty. Choose another with --sheet.`);
  const width = filled[0].length;
  const used = Array.from({ length: width }, (_, k) => k).filter((k) => filled.some((row) => textOf(row[k])));
  const valueOf = (cell: unknown): unknown => durationOf(cell) ?? cell;
  const textsOf = (row: readonly unknown[]): string[] => used.map((k) => textOf(valueOf(row[k])));
  const sample = filled.slice(0, SAMPLE).map(textsOf);
  const header = headerIndex(sample, used.length);
  const names = sample[header] ?? [];
  checkNames(names, place);

  let end = filled.length;
  const isNoteAt = (k: number): boolean =>
    isNote(textsOf(filled[k]), sample.slice(header + 1, k), used.length, options.missing);
  while (filled.length - end < MOST_NOTES && isNoteAt(end - 1)) end--;
  if (!areDistinct(filled.slice(end).map(textsOf))) end = filled.length;
  const start = header + 1 + countUnits(sample.slice(header + 1, end), options.missing);
  const placeOf = (k: number): string => `${place}, row ${data.indexOf(filled[k]) + 1}`;
  const warnings = [
    ...sample.slice(header + 1, start).map((row, k) => unitsWarning(placeOf(header + 1 + k), row)),
    ...(end < filled.length ? [notesWarning(placeOf(end), filled.slice(end).map(textsOf))] : []),
  ];
  const rows = filled.slice(start, end);
  const cell = (row: number, column: number): unknown => valueOf(rows[row][used[column]]);
  const columns = gridColumns({ names, rows: rows.length, cell }, place, EITHER, options);
  for (const [k, [name, values]] of columns.entries())
    if (rows.some((row) => durationOf(row[used[k]]) !== undefined)) withNotes(values, [durationNote(name)]);
  return byName(columns, place, warnings);
}
