/** JSON as an array of rows or an object of columns, perhaps under one key, and JSON Lines. */
import { checkDeadline } from "../../base/deadline.ts";
import { InputError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";
import { isRecord } from "../../base/schema.ts";
import type { CellOptions } from "../column-builder.ts";
import { gridColumns, type Grid } from "../grid.ts";
import { byName, checkNames } from "../header.ts";
import { POINT } from "../numerals.ts";
import type { FileColumn } from "../table.ts";

const ROWS_AT_A_TIME = 1024;

const isList = (value: unknown): value is unknown[] => Array.isArray(value);

/** Python writes NaN and Infinity bare, which JSON does not allow. */
function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    if (!/NaN|Infinity/.test(text)) throw error;
    return JSON.parse(text.replace(/\\.|"|-?Infinity|NaN/g, quoteOutsideStrings()));
  }
}

function quoteOutsideStrings(): (token: string) => string {
  let isInside = false;
  return (token) => {
    if (token === '"') isInside = !isInside;
    return isInside || token === '"' ? token : `"${token}"`;
  };
}

function valueOf(text: string, source: string): unknown {
  const isLines = /^\s*\{[^\r\n]*\}[ \t]*[\r\n]\s*\{/.test(text.slice(0, 1_000_000));
  const read = (part: string, place: string): unknown => {
    checkDeadline();
    try {
      return parse(part);
    } catch (cause) {
      throw new InputError(`${place} is not valid JSON: ${(cause as Error).message}. Correct it.`, { cause });
    }
  };
  if (!isLines) return read(text, source);
  return text.split(/\r\n?|\n/).flatMap((line, k) => (line.trim() ? [read(line, `${source}, line ${k + 1}`)] : []));
}

function fromRows(rows: readonly unknown[], source: string): Grid {
  const keys = new Set<string>();
  const records = rows.map((row, k) => {
    if (k % ROWS_AT_A_TIME === 0) checkDeadline();
    if (!isRecord(row)) throw new InputError(`${source}, row ${k + 1} is no object. Write it as in {"time": 3}.`);
    for (const key of Object.keys(row)) keys.add(key);
    checkLimit("columns", keys.size, source);
    return row;
  });
  const names = [...keys];
  const cell: Grid["cell"] = (row, k) => (Object.hasOwn(records[row], names[k]) ? records[row][names[k]] : null);
  return { names, rows: rows.length, cell };
}

function gridOf(value: unknown, source: string): Grid {
  if (!isRecord(value)) return fromRows(isList(value) ? value : [value], source);
  const [names, members] = [Object.keys(value), Object.values(value)];
  const tables = members.filter((member) => isList(member) && isRecord(member[0]));
  if (tables.length === 1) return gridOf(tables[0], source);
  if (members.every((member) => typeof member !== "object" || member === null)) return fromRows([value], source);
  if (tables.length > 0 || !members.every(isList))
    throw new InputError(`${source} is JSON, but not one table. Give an array of rows, or an object of columns.`);
  const rows = members[0].length;
  const ragged = members.findIndex(({ length }) => length !== rows);
  if (ragged >= 0) {
    throw new InputError(
      `${source}: the column "${names[ragged]}" has length ${members[ragged].length}, but "${names[0]}" has length ${rows}. Write null where a value is missing.`,
    );
  }
  return { names, rows, cell: (row, column) => members[column][row] };
}

export function parseJson(text: string, source: string, options: CellOptions): Record<string, FileColumn> {
  const grid = gridOf(valueOf(text, source), source);
  const names = grid.names.map((name) => name.trim().normalize());
  checkNames(names, source);
  return byName(gridColumns({ ...grid, names }, source, POINT, options), source);
}
