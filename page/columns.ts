/** How each column of a file was read, found by the steps that a fit takes. */
import { counted, withCommas } from "../src/base/wording.ts";
import { isoOf } from "../src/data/dates.ts";
import { toTable } from "../src/data/from.ts";
import { partName, partsOf } from "../src/data/intervals.ts";
import { type FileColumn, isLogicalColumn, type Table } from "../src/data/table.ts";
import { doubtOf } from "../src/data/text-column.ts";

interface ColumnSummary {
  readonly name: string;
  readonly kind: "numbers" | "true or false" | "dates" | "intervals" | "categories" | "unclear" | "empty";
  readonly missing: number;
  readonly values: string;
  /** The first rows, with null where a value is missing. */
  readonly cells: readonly (string | null)[];
}

export interface DataSummary {
  readonly rows: number;
  readonly columns: readonly ColumnSummary[];
  readonly warnings: readonly string[];
}

const ROWS_SHOWN = 100;
const VALUES_SHOWN = 6;

const numeral = (value: number): string => String(value).replace("Infinity", "Inf");
const isMissing = (value: number | string | null): boolean => value === null || Number.isNaN(value);

function rangeOf(values: Float64Array, write: (value: number) => string): string {
  let [least, most] = [Infinity, -Infinity];
  for (const value of values) {
    if (value < least) least = value;
    if (value > most) most = value;
  }
  return least === most ? write(least) : `${write(least)} to ${write(most)}`;
}

function censoringOf(table: Table, name: string): string {
  const [lower, upper] = (["lower", "upper"] as const).map(
    (part) => table.column(partName(name, part)) as Float64Array,
  );
  const counts = { exact: 0, "left-censored": 0, "right-censored": 0, "interval-censored": 0 };
  lower.forEach((from, row) => {
    if (Number.isNaN(from)) return;
    if (from === upper[row]) counts.exact++;
    else if (upper[row] === Infinity) counts["right-censored"]++;
    else counts[from === -Infinity ? "left-censored" : "interval-censored"]++;
  });
  return Object.entries(counts)
    .flatMap(([kind, count]) => (count > 0 ? `${withCommas(count)} ${kind}` : []))
    .join(", ");
}

function readingOf(table: Table, name: string, given: FileColumn): [ColumnSummary["kind"], values: string] {
  const column = table.column(name) ?? [];
  if (given.every(isMissing)) return ["empty", ""];
  if (column instanceof Float64Array) {
    if (isLogicalColumn(column)) return ["true or false", "as 1 and 0"];
    const isDate = Array.isArray(given) && given.some((cell) => typeof cell === "string");
    return isDate ? ["dates", `${rangeOf(column, isoOf)}, as days since 1970`] : ["numbers", rangeOf(column, numeral)];
  }
  if (doubtOf(column)) return ["unclear", "see the warning"];
  if (partsOf(column)) return ["intervals", censoringOf(table, name)];
  const levels = [...new Set(column)].filter((level) => level !== null);
  const more = levels.length > VALUES_SHOWN ? ", …" : "";
  return ["categories", `${counted(levels.length, "value")}: ${levels.slice(0, VALUES_SHOWN).join(", ")}${more}`];
}

export function summariseData(data: Record<string, FileColumn>): DataSummary {
  const table = toTable(data);
  const columns = Object.entries(data).map(([name, given]): ColumnSummary => {
    const [kind, values] = readingOf(table, name, given);
    let missing = 0;
    for (const cell of given) if (isMissing(cell)) missing++;
    const cells = Array.from(given.slice(0, ROWS_SHOWN), (cell) =>
      isMissing(cell) ? null : typeof cell === "number" ? numeral(cell) : cell,
    );
    return { name, kind, missing, values, cells };
  });
  const doubts = table.names.flatMap((name) => doubtOf(table.column(name))?.message ?? []);
  return { rows: table.rows, columns, warnings: [...doubts, ...(table.warnings ?? [])] };
}
