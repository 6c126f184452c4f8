/** Excel workbooks. This module and its library are loaded only when one is read. */
import readWorkbook from "read-excel-file/universal";
import { InputError } from "../errors.ts";
import type { CellOptions, FileColumn } from "./column-builder.ts";
import { gridColumns, textOf } from "./grid.ts";
import { byName, checkNames, headerIndex, SAMPLE } from "./header.ts";
import { checkLimit } from "./limits.ts";
import { EITHER } from "./numerals.ts";

interface Sheet {
  readonly sheet: string;
  readonly data: readonly (readonly unknown[])[];
}

const DIRECTORY_ENTRY = 0x02014b50;
const DIRECTORY_END = 0x06054b50;

/** The sum of the sizes in the zip archive's directory. */
function unpackedSize(bytes: Uint8Array): number {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = bytes.length - 22;
  while (end >= 0 && view.getUint32(end, true) !== DIRECTORY_END) end--;
  let size = 0;
  let at = end < 0 ? Infinity : view.getUint32(end + 16, true);
  while (at + 46 <= bytes.length && view.getUint32(at, true) === DIRECTORY_ENTRY) {
    size += view.getUint32(at + 24, true);
    at += 46 + view.getUint16(at + 28, true) + view.getUint16(at + 30, true) + view.getUint16(at + 32, true);
  }
  return size;
}

const hasValue = (row: readonly unknown[]): boolean => row.some((cell) => textOf(cell) !== "");

function choose(sheets: readonly Sheet[], wanted: string | number | undefined, source: string): Sheet {
  const names = sheets.map(({ sheet }) => `"${sheet}"`).join(", ");
  if (wanted !== undefined) {
    const found = sheets.find(({ sheet }) => sheet === wanted) ?? (sheets[Number(wanted) - 1] as Sheet | undefined);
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
  checkLimit("textBytes", unpackedSize(bytes), source);
  let sheets: Sheet[];
  try {
    sheets = await readWorkbook(new Uint8Array(bytes).buffer);
  } catch (cause) {
    throw new InputError(`${source} is a zip archive, but no .xlsx workbook that can be read. Save it as CSV.`, {
      cause,
    });
  }
  const { sheet, data } = choose(sheets, options.sheet, source);
  const place = `${source}, sheet "${sheet}"`;
  const filled = data.filter(hasValue);
  const width = filled[0]?.length ?? 0;
  const used = Array.from({ length: width }, (_, k) => k).filter((k) => filled.some((row) => textOf(row[k])));
  const sample = filled.slice(0, SAMPLE).map((row) => used.map((k) => textOf(row[k])));
  const header = headerIndex(sample, used.length);
  const names = sample[header] ?? [];
  checkNames(names, place);
  const cell = (row: number, column: number): unknown => filled[header + 1 + row][used[column]];
  return byName(gridColumns({ names, rows: filled.length - header - 1, cell }, place, EITHER, options), place);
}
