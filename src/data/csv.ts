/** Reads comma-separated UTF-8 with a header. Any other dialect is refused with its cause, never guessed at. */
import { InputError } from "../errors.ts";
import { ColumnBuilder, type FileColumn } from "./column-builder.ts";
import { CsvScanner } from "./csv-scanner.ts";
import { withSource } from "./from.ts";

const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];

const OTHER_FORMATS: readonly (readonly [string, readonly number[]])[] = [
  ["UTF-16 text", [0xff, 0xfe]],
  ["UTF-16 text", [0xfe, 0xff]],
  ["an Excel workbook or a zip archive", [0x50, 0x4b, 0x03, 0x04]],
  ["an Excel workbook", [0xd0, 0xcf, 0x11, 0xe0]],
  ["a compressed file", [0x1f, 0x8b]],
];

const OTHER_SEPARATORS = Object.entries({ ";": "semicolons", "\t": "tabs", "|": "bars" });

const HEADER_FIRST = "The first line must name every column, so remove any title or notes above the names.";

/** `source` is what messages call the file, both now and when the columns are used. */
export function parseCsv(bytes: Uint8Array, source: string): Record<string, FileColumn> {
  const scanner = new CsvScanner(utf8Body(bytes, source), source);
  const { names, line } = readHeader(scanner, source);
  // A row takes at least a byte for each field, which bounds the room that a file of blank lines can ask for.
  const capacity = Math.min(scanner.countLines(), Math.ceil(bytes.length / names.length) + 1);
  const builders = names.map(() => new ColumnBuilder(capacity));
  const rows = readRows(scanner, builders, line);
  if (rows === 0) throw new InputError(`${source} has a header but no rows. At least one is needed.`);

  const columns = builders.map((builder, index): [string, FileColumn] => [names[index], builder.finish(rows)]);
  // The first column may be unnamed, as it holds the row names that R and pandas write.
  const unnamed = columns.findIndex(([name, values], index) => index > 0 && name === "" && !isEmpty(values));
  if (unnamed >= 0) {
    throw scanner.error(`column ${unnamed + 1} has no name. ${HEADER_FIRST}`, line);
  }
  // Object.fromEntries defines its keys, so a column named __proto__ is a column like any other.
  return withSource(Object.fromEntries(columns.filter(([name]) => name !== "")), source);
}

function utf8Body(bytes: Uint8Array, source: string): Uint8Array {
  const startsWith = (mark: readonly number[]): boolean => mark.every((byte, at) => bytes[at] === byte);
  const format = OTHER_FORMATS.find(([, mark]) => startsWith(mark))?.[0];
  if (format !== undefined || bytes.includes(0)) {
    throw new InputError(`${source} is ${format ?? "binary or UTF-16, as it has zero bytes"}. Save it as "CSV UTF-8".`);
  }
  return startsWith(BYTE_ORDER_MARK) ? bytes.subarray(BYTE_ORDER_MARK.length) : bytes;
}

function readHeader(scanner: CsvScanner, source: string): { names: string[]; line: number } {
  while (!scanner.done) {
    const { line } = scanner;
    const names: string[] = [];
    do names.push(scanner.text());
    while (scanner.nextField());
    if (names.every((name) => name === "")) continue;
    const fault = headerFault(names);
    if (fault !== undefined) throw scanner.error(fault, line);
    return { names, line };
  }
  throw new InputError(`${source} is empty. It needs a line of column names and at least one row.`);
}

function headerFault(names: readonly string[]): string | undefined {
  if (/^(?:\{\s*"|\[\s*\{|[[{]$)/.test(names[0])) return `this looks like JSON. Save the data as CSV.`;
  if (names[0].startsWith("sep=")) return `a "sep=" line is not read. Remove it, and separate fields by commas.`;
  const separator = OTHER_SEPARATORS.find(([mark]) => names.length === 1 && names[0].includes(mark));
  if (separator) return `the names are separated by ${separator[1]}. Save the file with commas and decimal points.`;
  const columns = new Map<string, number>();
  for (const [index, name] of names.entries()) {
    const earlier = columns.get(name);
    if (earlier !== undefined) {
      return `columns ${earlier + 1} and ${index + 1} are both named "${name}". The first line must give each column its own name.`;
    }
    if (name !== "") columns.set(name, index);
  }
  return undefined;
}

/** Returns the number of rows. A line with no values is not a row, except between the values of a lone column. */
function readRows(scanner: CsvScanner, builders: readonly ColumnBuilder[], headerLine: number): number {
  let next = 0;
  let rows = 0;
  while (!scanner.done) {
    const { line } = scanner;
    const fields = readRow(scanner, builders, next);
    if (fields === builders.length) rows = ++next;
    else if (fields > 0) throw scanner.error(raggedRow(fields, builders.length, headerLine), line);
    else if (builders.length === 1) next++;
  }
  return rows;
}

/** Returns the number of fields, or 0 if all are empty. */
function readRow(scanner: CsvScanner, builders: readonly ColumnBuilder[], row: number): number {
  let fields = 0;
  let blank = true;
  do {
    const builder = fields < builders.length ? builders[fields] : undefined;
    const number = scanner.plainNumber();
    if (Number.isNaN(number)) {
      const text = scanner.text();
      builder?.setText(row, text);
      blank &&= text === "";
    } else {
      if (builder) builder.numbers[row] = number;
      blank = false;
    }
    fields++;
  } while (scanner.nextField());
  return blank ? 0 : fields;
}

function raggedRow(fields: number, expected: number, headerLine: number): string {
  const remedy =
    fields < expected
      ? "Give every row all its fields, empty where a value is missing, and remove any notes."
      : `${HEADER_FIRST} Numbers take decimal points, and text with a comma needs quotes.`;
  return `${fields} ${fields === 1 ? "field" : "fields"}, but the header on line ${headerLine} has ${expected}. ${remedy}`;
}

function isEmpty(values: FileColumn): boolean {
  return values instanceof Float64Array && values.every(Number.isNaN);
}
