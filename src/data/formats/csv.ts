/** Reads separated text, in UTF-8 with no byte-order mark. */
import { InputError } from "../../base/errors.ts";
import { checkShape } from "../../base/limits.ts";
import { ColumnBuilder, finishColumns, type CellOptions } from "../column-builder.ts";
import type { CsvScanner } from "./csv-scanner.ts";
import { dialectOf } from "./dialect.ts";
import { withSource } from "../from.ts";
import { byName, checkNames, NAME_ALL } from "../header.ts";
import { EITHER, POINT } from "../numerals.ts";
import type { FileColumn } from "../table.ts";
import { checkDeadline } from "../../base/deadline.ts";

const ROWS_AT_A_TIME = 1024;

/** `source` is what messages call the file, both now and when the columns are used. */
export function parseCsv(
  bytes: Uint8Array,
  source: string,
  options: CellOptions & { readonly delimiter?: string } = {},
): Record<string, FileColumn> {
  const { delimiter, names, line, scanner, warnings } = dialectOf(
    bytes,
    source,
    options.delimiter?.replace(/^(?:tab|\\t)$/, "\t"),
    options.missing,
  );
  const place = `${source}, line ${line}`;
  checkNames(names, place);
  // A row takes at least a byte for each field, which bounds the room that a file of blank lines can ask for.
  const capacity = Math.min(scanner.countLines(), Math.ceil(bytes.length / names.length) + 1);
  checkShape(capacity - line - 1, names.length, source);
  const builders = names.map(() => new ColumnBuilder(capacity));
  const rows = readRows(scanner, builders, line, delimiter);
  if (rows === 0) throw new InputError(`${source} has a header but no rows. At least one is needed.`);
  const columns = finishColumns(
    names,
    builders,
    rows,
    delimiter === "," || (delimiter === " " && !options.delimiter) ? POINT : EITHER,
    options,
  );
  return withSource(byName(columns, place, warnings), source);
}

/** Returns the number of rows. A line with no values is not a row, except between the values of a lone column. */
function readRows(
  scanner: CsvScanner,
  builders: readonly ColumnBuilder[],
  headerLine: number,
  delimiter: string,
): number {
  let next = 0;
  let rows = 0;
  while (!scanner.done) {
    const { line } = scanner;
    if (next % ROWS_AT_A_TIME === 0) checkDeadline();
    const fields = readRow(scanner, builders, next);
    if (fields === builders.length) rows = ++next;
    else if (fields > 0) throw scanner.error(raggedRow(fields, builders.length, headerLine, delimiter), line);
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
      builder?.setNumber(row, number, scanner.form);
      blank = false;
    }
    fields++;
  } while (scanner.nextField());
  return blank ? 0 : fields;
}

function raggedRow(fields: number, expected: number, headerLine: number, delimiter: string): string {
  const remedy =
    delimiter === " "
      ? "Spaces separate the columns here, so write NA for a missing value, quote text that holds a space, and keep each row on one line."
      : fields < expected
        ? "Give every row all its fields, empty where a value is missing, and remove any notes."
        : `${NAME_ALL} A number or text that holds the separator needs quotes.`;
  return `${fields} ${fields === 1 ? "field" : "fields"}, but the header on line ${headerLine} has ${expected}. ${remedy}`;
}
