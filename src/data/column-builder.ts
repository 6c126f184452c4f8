/**
 * Gathers a file's cells into columns, and settles each column's decimal mark. What cannot be settled stays text, to be
 * refused only if a model uses it.
 */
import { endsOf, isQuantity, meaningOf } from "./cells.ts";
import { centuryNotes, daysOf, isoOf, type DateFormat } from "./dates.ts";
import { splitInterval } from "./intervals.ts";
import * as codes from "./missing.ts";
import { isNondetect, withOwnLimit } from "./nondetects.ts";
import { withNotes } from "./notes.ts";
import { COMMA, EITHER, POINT, readNumeral, spell, valueUnder } from "./numerals.ts";
import { markLogical, type FileColumn } from "./table.ts";

export interface CellOptions {
  /** The decimal mark, for where the numbers do not show it. */
  readonly decimal?: "point" | "comma";
  /** The order of dates such as 01/02/2024. */
  readonly dateFormat?: DateFormat;
  /** Further codes for a missing value, in any column. */
  readonly missing?: codes.MissingCodes;
}

/** An interval with its numbers as the rest of the toolkit reads them. */
function withPoints(word: string, mark: number): string {
  const [interval, ends] = [splitInterval(word), endsOf(word)];
  if (!interval || !ends) return word;
  const [lower, upper] = [interval.lower, interval.upper].map((text, k) => {
    const end = ends[k];
    if (!end) return text;
    const value = valueUnder(mark, end.value, end.form);
    if (Number.isNaN(value)) return end.form === POINT || end.form === COMMA ? `${text}!` : spell(end.value, end.form);
    return Number(text) === value ? text : String(value);
  });
  if (lower === interval.lower && upper === interval.upper) return word;
  if (lower === undefined) return `${interval.openUpper ? "<" : "<="}${upper}`;
  if (upper === undefined) return `${interval.openLower ? ">" : ">="}${lower}`;
  return `${interval.openLower ? "(" : "["}${lower}, ${upper}${interval.openUpper ? ")" : "]"}`;
}

export class ColumnBuilder {
  /** A row's numeral, or NaN where it is missing or a word. */
  private readonly numbers: Float64Array;
  private readonly forms: Uint8Array;
  /** The number of numerals of each form. */
  private readonly counts = new Int32Array(5);
  /** A row's word, as 1 + its index among the keys of `codes`; 0 where it has none. Made at the first word. */
  private words: Uint32Array | undefined;
  private readonly codes = new Map<string, number>();

  constructor(capacity: number) {
    this.numbers = new Float64Array(capacity);
    this.forms = new Uint8Array(capacity);
  }

  setNumber(row: number, value: number, form: number): void {
    this.numbers[row] = value;
    if (form === EITHER) return;
    this.forms[row] = form;
    this.counts[form]++;
  }

  setText(row: number, text: string): void {
    this.numbers[row] = NaN;
    if (codes.MISSING.has(text)) return;
    let code = this.codes.get(text);
    if (code === undefined) {
      const numeral = readNumeral(text);
      if (numeral) return this.setNumber(row, numeral.value, numeral.form);
      for (const end of endsOf(withOwnLimit(text)) ?? []) if (end) this.counts[end.form]++;
      this.codes.set(text, (code = this.codes.size + 1));
    }
    (this.words ??= new Uint32Array(this.numbers.length))[row] = code;
  }

  /** The mark that the column's own numbers show, if any. */
  get ownMark(): number {
    const { counts } = this;
    return counts[POINT] + counts[COMMA] === 0 ? EITHER : counts[POINT] >= counts[COMMA] ? POINT : COMMA;
  }

  /** The mark of the file's other columns can make 1.234 a decimal, but never a thousand. */
  private markOf(fileMark: number, { decimal }: CellOptions): number {
    if (decimal) return decimal === "point" ? POINT : COMMA;
    return this.ownMark || (this.counts[POINT + COMMA - fileMark + 1] > 0 ? EITHER : fileMark);
  }

  /** Which of the column's words stand for a missing value, and what the user should know of that. */
  private missingWords(name: string, hasNumerals: boolean, options: CellOptions): [Set<string>, notes: string[]] {
    const candidates = new Set([...codes.REPORTED, ...(options.missing ?? []).map(String)]);
    const found = [...candidates].filter((word) => this.codes.has(word));
    const unstated = found.filter((word) => !codes.isStated(word, options.missing));
    if (unstated.length === 0) return [new Set(found), []];
    const others = [...this.codes.keys()].filter((word) => !candidates.has(word));
    const isNumeric =
      (hasNumerals || others.length > 0) && others.every((word) => isQuantity(word) || isNondetect(word));
    const kept = isNumeric ? [] : unstated.filter(codes.mayBeMissing);
    const taken = unstated.filter((word) => !kept.includes(word));
    const indices = new Set(taken.map((word) => this.codes.get(word)));
    const rows = this.words?.filter((index) => indices.has(index)).length ?? 0;
    return [
      new Set(found.filter((word) => !kept.includes(word))),
      [...codes.takenAsMissing(name, taken, rows), ...codes.keptAsCategories(name, kept)],
    ];
  }

  finish(name: string, rows: number, fileMark: number, options: CellOptions): FileColumn {
    const numbers = this.numbers.subarray(0, rows);
    const { words, forms, counts } = this;
    const mark = this.markOf(fileMark, options);
    const unread = new Map<number, string>();
    if (counts.some((count, form) => count > 0 && valueUnder(mark, 1, form) !== 1)) {
      for (let row = 0; row < rows; row++) {
        const value = valueUnder(mark, numbers[row], forms[row]);
        if (Number.isNaN(value) && forms[row] !== EITHER) unread.set(row, spell(numbers[row], forms[row]));
        numbers[row] = value;
      }
    }
    codes.blankStated(numbers, options.missing);
    if (words === undefined && unread.size === 0) return numbers;

    const hasNumerals = !numbers.every(Number.isNaN);
    const [absent, ofWords] = this.missingWords(name, hasNumerals, options);
    const written = [...this.codes.keys()];
    const { dateFormat } = options;
    const dates = dateFormat && written.map((word) => (absent.has(word) ? undefined : daysOf(word, dateFormat)));
    const notes = [...ofWords, ...(dates ? centuryNotes(name, written, dates) : [])];
    const texts = written.map((word, k) => {
      if (absent.size > 0 && absent.has(word)) return NaN;
      const days = dates?.[k];
      if (days === undefined) return withPoints(withOwnLimit(word), mark);
      // Left as it is, a date in the other order would be read in that order.
      return Number.isNaN(days) ? `${word} (not ${dateFormat})` : isoOf(days);
    });
    const meanings = texts.map((text) => (typeof text === "string" ? (meaningOf(text) ?? text) : text));
    if (words && unread.size === 0 && meanings.every((meaning) => typeof meaning === "number")) {
      for (let row = 0; row < rows; row++) if (words[row] > 0) numbers[row] = meanings[words[row] - 1];
      withNotes(numbers, notes);
      return !hasNumerals && meanings.some(Number.isFinite) && !meanings.some((x) => Math.abs(x) === Infinity)
        ? markLogical(numbers)
        : numbers;
    }
    const values = hasNumerals ? meanings : texts;
    const cells = Array.from(numbers, (number, row) => {
      const value = words?.[row] ? values[words[row] - 1] : (unread.get(row) ?? number);
      return Number.isNaN(value) ? null : value;
    });
    return withNotes(cells, notes);
  }
}

/** `usual` is the mark of the kind of file, if it has one. */
export function finishColumns(
  names: readonly string[],
  builders: readonly ColumnBuilder[],
  rows: number,
  usual: number,
  options: CellOptions,
): [name: string, values: FileColumn][] {
  const marks = new Set(builders.map(({ ownMark }) => ownMark).filter((mark) => mark !== EITHER));
  const fileMark = marks.size > 1 ? EITHER : ([...marks][0] ?? usual);
  return builders.map((builder, index) => [names[index], builder.finish(names[index], rows, fileMark, options)]);
}
