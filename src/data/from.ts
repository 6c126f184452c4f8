/**
 * Turns what a user passes as data into a Table. A column is converted, and checked, only when it is first used, so
 * a column of free notes costs nothing and cannot stop a fit that does not need it.
 */
import { InputError } from "../base/errors.ts";
import { DAY } from "./dates.ts";
import { refuseRepeated } from "./header.ts";
import { partOf, splitPartName } from "./intervals.ts";
import { keptAsNumber } from "./missing.ts";
import { notesOf, quoted } from "./notes.ts";
import { markLogical, type Column, type Table } from "./table.ts";
import { gradeNotes, textColumn } from "./text-column.ts";
import { codesIn, recoded, type ValueCodes } from "./value-codes.ts";

/** Null, undefined and NaN are missing. True and false count as 1 and 0, and a date as its days since 1970. */
type Value = number | boolean | string | Date | null | undefined;

/** One array, or typed array, for each column. */
export type Columns = Readonly<Record<string, ArrayLike<Value>>>;

/** A row holds Values. Its type is `object` so that rows typed by an interface, with no index signature, will do. */
export type Data = Columns | readonly object[];

const sources = new WeakMap<object, string>();

/** Makes messages about this data use `source`, such as its file's name, without adding a property to it. */
export function withSource<D extends Data>(data: D, source: string): D {
  sources.set(data, source);
  return data;
}

export const toTable = (data: Data, codes: ValueCodes = {}): Table => tableOf(data, codesIn(codes), false);

/** Data for use with a fit, whose codes hold for them too. */
export const tableFor = (result: { readonly valueCodes?: ValueCodes }, data: Data): Table =>
  tableOf(data, result?.valueCodes, true);

function tableOf(data: Data, codes: ValueCodes | undefined, areInherited: boolean): Table {
  if (!isObject(data) || !(Array.isArray(data) || isRecord(data))) {
    const remedy = data instanceof Promise ? "Await it first." : "Pass an array of rows or an object of columns.";
    throw new InputError(`The data is ${describe(data)}. ${remedy}`);
  }
  const source = sources.get(data) ?? "data";
  const layout = Array.isArray(data) ? byRows(data, source) : byColumns(data, source);
  const { rows, names, values } = codes ? withCodes(layout, codes, source, areInherited) : layout;
  if (rows === 0) throw new InputError(`${source} has no rows. At least one is needed.`);
  const known = new Set(names);
  const warnings = new Set<string>();
  const column: Table["column"] = once((name) => {
    if (known.has(name)) {
      const given = values(name);
      const made = toColumn(given, name, source);
      const ofCode = made instanceof Float64Array ? keptAsNumber(name, made) : [];
      for (const note of [...notesOf(given), ...notesOf(made), ...ofCode]) warnings.add(note);
      return made;
    }
    const [whole = name, part] = splitPartName(name) ?? [];
    if (!part || !known.has(whole)) return refuseRepeated(names, whole, source);
    for (const note of gradeNotes(whole, column(whole) as Column)) warnings.add(note);
    return partOf(column(whole) as Column, part);
  });
  return { source, rows, names, column, warnings, rowNumber: (index) => index + 1 };
}

/** The rows at `indices`, in that order and with any repeats, under the row numbers that the user knows. */
export function selectRows(table: Table, indices: Int32Array): Table {
  return {
    source: table.source,
    rows: indices.length,
    names: table.names,
    warnings: table.warnings,
    column: once((name) => gather(table.column(name), indices)),
    rowNumber: (index) => table.rowNumber(indices[index]),
  };
}

interface Layout {
  readonly rows: number;
  readonly names: readonly string[];
  readonly values: (name: string) => ArrayLike<unknown>;
}

function withCodes(layout: Layout, codes: ValueCodes, source: string, areInherited: boolean): Layout {
  const given = Object.fromEntries(layout.names.map((name) => [name, layout.values(name)]));
  const columns = recoded(given, codes, source, areInherited);
  return { ...layout, values: (name) => columns[name] };
}

function byRows(rows: readonly unknown[], source: string): Layout {
  const names = new Set<string>();
  const records = Array.from(rows, (row, index) => {
    if (!isRecord(row)) {
      throw new InputError(`${source}, row ${index + 1} is ${describe(row)}. A row is an object, such as { time: 3 }.`);
    }
    for (const name of Object.keys(row)) names.add(name);
    return row;
  });
  return {
    rows: records.length,
    names: [...names],
    values: (name) => records.map((row) => (Object.hasOwn(row, name) ? row[name] : undefined)),
  };
}

function byColumns(data: Record<string, unknown>, source: string): Layout {
  const columns = Object.entries(data).map(([name, values]): [string, ArrayLike<unknown>] => {
    if (isArray(values)) return [name, values];
    throw new InputError(`${source}: the column "${name}" is ${describe(values)}. A column is an array of values.`);
  });
  const rows = columns[0]?.[1].length ?? 0;
  const ragged = columns.find(([, values]) => values.length !== rows);
  if (ragged) {
    throw new InputError(
      `${source}: the column "${ragged[0]}" has length ${ragged[1].length}, but "${columns[0][0]}" has length ${rows}. ` +
        `Give each column one value for each row, with null where it is missing.`,
    );
  }
  return { rows, names: columns.map(([name]) => name), values: (name) => data[name] as ArrayLike<unknown> };
}

function toColumn(values: ArrayLike<unknown>, name: string, source: string): Column {
  if (values instanceof Float64Array) return values;
  const numbers = new Float64Array(values.length).fill(NaN);
  let truths = 0;
  let count = 0;
  let hasText = false;
  for (let index = 0; index < values.length; index++) {
    const value = values[index];
    if (value === null || value === undefined || Number.isNaN(value)) continue;
    if (typeof value === "string") hasText = true;
    else if (typeof value === "number" || typeof value === "boolean") numbers[index] = Number(value);
    else if (value instanceof Date && !Number.isNaN(value.getTime())) numbers[index] = value.getTime() / DAY;
    else {
      throw new InputError(
        `${source}, row ${index + 1}: ${name} is ${describe(value)}. Convert it to a number, a boolean, text, a valid date or null.`,
      );
    }
    count++;
    if (typeof value === "boolean") truths++;
  }
  if (!hasText) return truths > 0 && truths === count ? markLogical(numbers) : numbers;
  const cells = Array.from(values, (value, index) =>
    typeof value === "string" ? value : Number.isNaN(numbers[index]) ? null : numbers[index],
  );
  return textColumn(cells, name, source);
}

function gather(column: Column | undefined, indices: Int32Array): Column | undefined {
  if (column === undefined) return undefined;
  if (!(column instanceof Float64Array)) return Array.from(indices, (index) => column[index]);
  const chosen = new Float64Array(indices.length);
  for (let i = 0; i < indices.length; i++) chosen[i] = column[indices[i]];
  return chosen;
}

function once(make: (name: string) => Column | undefined): Table["column"] {
  const made = new Map<string, Column | undefined>();
  return (name) => {
    if (!made.has(name)) made.set(name, make(name));
    return made.get(name);
  };
}

function isObject(value: unknown): value is object {
  return typeof value === "object" && value !== null;
}

/** The built-in class of a value: "Object", "Array", "Date", "Map", … */
function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return tagOf(value) === "Object";
}

function isArray(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
}

function describe(value: unknown): string {
  if (typeof value === "string") return `the text ${quoted(value)}`;
  if (typeof value === "number") return `the number ${value}`;
  if (typeof value === "boolean" || value === null || value === undefined) return String(value);
  const tag = tagOf(value);
  return `${/^[AEIO]/.test(tag) ? "an" : "a"} ${tag}`;
}
