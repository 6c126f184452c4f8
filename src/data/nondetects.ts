/** Words such as ND and <LOQ. They are no missing values: leaving them out keeps only the high results. */
import { InputError } from "../base/errors.ts";
import { nearest } from "../base/suggest.ts";
import { abridged, counted, listed } from "../base/wording.ts";
import { notesOf, quoted, withNotes } from "./notes.ts";
import type { FileColumn } from "./table.ts";

/** For a column's name, its limit, or the name of the column that holds each row's. */
export type DetectionLimits = Readonly<Record<string, number | string>>;

const LIMIT = "l?lo[dq]|[mirpel]?[dq]l|m?rl|lor|(?:(?:detection|quanti[a-z]+|reporting)(?:limit)?)|limit(?:of[a-z]+)?";
const NONDETECT = new RegExp(
  `^(?:t?nd|nq|u|<|l?lo[dq]|b(?:[dqr]l|l[dq]|lo[dq]|mdl)|(?:target)?(?:not|non|none|un)(?:detect(?:s|ed|able)?|quantifi(?:ed|able))|(?:<=?|≤|below(?:the)?|lessthan)(?:${LIMIT}))$`,
);

const lettersOf = (word: string): string => word.toLowerCase().replace(/[\s./_()-]/g, "");

export const isNondetect = (word: string): boolean => word.length < 50 && NONDETECT.test(lettersOf(word));

/** A word that gives its own limit, as "ND (<0.05)" does, is the interval "<0.05". Any other is given back. */
export function withOwnLimit(word: string): string {
  if (word.length > 50 || !/[<(]/.test(word)) return word;
  const [, label, bare, bracketed] = /^(\D+?) ?(?:< ?([\d.,]+)|\(<? ?([\d.,]+)\))$/.exec(word) ?? [];
  return label && isNondetect(label) ? `<${bare ?? bracketed}` : word;
}

export const limitAdvice = (name: string): string =>
  `If the word means below a limit, give --detection-limit '${name}=LIMIT', with a number or a column (the option detectionLimits), ` +
  `or write the limit in the cell, as in <0.05. Leaving such rows out would bias the fit`;

function columnOf(columns: Record<string, FileColumn>, name: string, role: string, source: string): FileColumn {
  if (Object.hasOwn(columns, name)) return columns[name];
  const match = nearest(name, Object.keys(columns));
  const remedy = match ? `Did you mean "${match}"?` : `Its columns are ${abridged(Object.keys(columns))}.`;
  throw new InputError(`${role}, but ${source} has no column "${name}". ${remedy}`);
}

function censored(
  columns: Record<string, FileColumn>,
  name: string,
  limit: number | string,
  source: string,
): FileColumn {
  const column = columnOf(columns, name, `A detection limit is given for ${name}`, source);
  const isNumber = typeof limit === "number" || (!Object.hasOwn(columns, limit) && Number.isFinite(Number(limit)));
  const limits = isNumber
    ? undefined
    : columnOf(columns, limit, `The detection limit of ${name} is "${limit}", which is no number`, source);
  const words = new Set<string>();
  let below = 0;
  const cells = Array.from<number | string | null, number | string | null>(column, (cell, row) => {
    const own = limits ? limits[row] : Number(limit);
    const isKnown = typeof own === "number" && Number.isFinite(own);
    if (typeof cell === "number" && isKnown && cell < own) below++;
    if (typeof cell !== "string" || !isNondetect(cell)) return cell;
    if (!isKnown) {
      const found = own === null || Number.isNaN(own) ? "missing" : quoted(String(own));
      throw new InputError(
        `${source}, row ${row + 1}: ${name} is ${quoted(cell)}, but its limit, ${limit}, is ${found}. Give that row a finite number.`,
      );
    }
    words.add(cell);
    return `<${own}`;
  });
  const ofQuantity = [...words].filter((word) => /q/i.test(word));
  const notes = [
    words.size === 0 && `${name} has no word such as ND or <LOQ, so its detection limit changes nothing.`,
    below > 0 && `${name} has ${counted(below, "number")} below its detection limit, taken as exact.`,
    ofQuantity.length > 0 &&
      ofQuantity.length < words.size &&
      `In ${name}, ${listed([...words].map(quoted))} are all read as below the one limit. If their limits differ, give a column of limits.`,
  ].filter((note) => note !== false);
  return words.size === 0 ? withNotes(column, notes) : withNotes(cells, [...notesOf(column), ...notes]);
}

export function withDetectionLimits(
  columns: Record<string, FileColumn>,
  limits: DetectionLimits | undefined,
  source: string,
): Record<string, FileColumn> {
  const changed = Object.entries(limits ?? {}).map(
    ([name, limit]) => [name, censored(columns, name, limit, source)] as const,
  );
  return { ...columns, ...Object.fromEntries(changed) };
}
