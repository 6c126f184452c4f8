/** The codes that programs write for a missing value. Those that could be data are never taken in silence. */
import { counted, listed } from "../base/wording.ts";
import { quoted } from "./notes.ts";

export type MissingCodes = readonly (string | number)[];

/** Of R, Stata, SAS, SPSS, Excel, pandas and databases. */
export const MISSING: ReadonlySet<string> = new Set([
  ...["", ".", "NA", "N/A", "n/a", "<NA>", "NaN", "nan", "-NaN", "-nan", "NaT", "null", "NULL", "\\N"],
  ...["#N/A", "#NA", "#N/A N/A", "#NULL!", "1.#IND", "-1.#IND", "1.#QNAN", "-1.#QNAN"],
  // Excel's #N/A in other languages.
  ...["#NV", "#N/D", "#N/B", "#I/T", "#Н/Д"],
]);

/** The special missing values of Stata and SAS. */
const SPECIAL = [..."abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ_"].map((letter) => `.${letter}`);

const REDCAP = new Set(["NI", "UNK", "NASK", "ASKU", "NAV", "NAVU", "MSK", "INV", "NP"]);
const WORDS = new Set(["None", "missing", "Missing", "MISSING", "n.a.", "N.A."]);

/** Missing among numbers or dates. Among categories it may be one of them: NI is also Northern Ireland. */
export const mayBeMissing = (word: string): boolean => REDCAP.has(word) || WORDS.has(word);

/** The codes whose reading is reported. */
export const REPORTED: ReadonlySet<string> = new Set([...SPECIAL, ...REDCAP, ...WORDS]);

export const isStated = (word: string, stated: MissingCodes = []): boolean => stated.includes(word);

export const isMissingCode = (word: string, stated?: MissingCodes): boolean =>
  MISSING.has(word) || REPORTED.has(word) || isStated(word, stated);

/** A code that is a number matches by value, so -999 is also -999.00. */
export function blankStated(numbers: Float64Array, stated: MissingCodes = []): void {
  for (const code of stated.filter((text) => String(text).trim() !== "").map(Number)) {
    for (let row = numbers.indexOf(code); row >= 0; row = numbers.indexOf(code, row + 1)) numbers[row] = NaN;
  }
}

export function takenAsMissing(name: string, codes: readonly string[], rows: number): string[] {
  if (codes.length === 0) return [];
  const which = `${listed(codes.map(quoted))}, in ${counted(rows, "row")}, ${codes.length > 1 ? "are" : "is"}`;
  return [`In ${name}, ${which} read as missing. If a value is meant, write it in the file.`];
}

export function keptAsCategories(name: string, words: readonly string[]): string[] {
  const codes = words.filter((word) => mayBeMissing(word) && word !== "None");
  if (codes.length === 0) return [];
  const which = `${listed(codes.map(quoted))} ${codes.length > 1 ? "are read as categories" : "is read as a category"}`;
  return [`In ${name}, ${which}. For a missing value, give --missing=${codes.join()} (the option missing).`];
}

/** Of a column whose only negative value is -99, -999 or the like. */
export function keptAsNumber(name: string, numbers: Float64Array): string[] {
  let code = 0;
  for (let row = 0; row < numbers.length; row++) {
    const value = numbers[row];
    if (value < 0 && value !== code) {
      if (code !== 0 || !/^-99+$/.test(String(value))) return [];
      code = value;
    }
  }
  const advice = `If it stands for a missing value, give --missing=${code} (the option missing).`;
  return code === 0 ? [] : [`The only negative value of ${name} is ${code}, which is read as a number. ${advice}`];
}
