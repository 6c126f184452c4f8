/**
 * Decides what a file's cells mean, and so whether a column is numeric or text. The pitfall is a numeric column with
 * one stray word, which R turns into text. Here it keeps both its numbers and its words, and `toTable` refuses it if
 * a model uses it.
 */
import { markLogical } from "./table.ts";

/** A column as read from a file: all numbers (NaN where missing), or with some text (null where missing). */
export type FileColumn = Float64Array | (number | string | null)[];

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
const MISSING = new Set(["", "NA", "NaN"]);

/** These are numbers unless the column has other words and no numerals: "Inf" may be a category's name. */
const NUMERIC_WORDS = new Map<string, number>([
  ["inf", Infinity],
  ["+inf", Infinity],
  ["-inf", -Infinity],
  ["infinity", Infinity],
  ["+infinity", Infinity],
  ["-infinity", -Infinity],
  ["true", 1],
  ["false", 0],
]);

export class ColumnBuilder {
  /** A row's numeral, or NaN where it is missing or a word. */
  readonly numbers: Float64Array;
  /** A row's word, as 1 + its index among the keys of `codes`; 0 where it has none. Made at the first word. */
  private words: Uint32Array | undefined;
  private readonly codes = new Map<string, number>();

  constructor(capacity: number) {
    this.numbers = new Float64Array(capacity);
  }

  setText(row: number, text: string): void {
    if (DECIMAL.test(text)) {
      this.numbers[row] = Number(text);
      return;
    }
    this.numbers[row] = NaN;
    if (MISSING.has(text)) return;
    let code = this.codes.get(text);
    if (code === undefined) this.codes.set(text, (code = this.codes.size + 1));
    (this.words ??= new Uint32Array(this.numbers.length))[row] = code;
  }

  finish(rows: number): FileColumn {
    const numbers = this.numbers.subarray(0, rows);
    const { words } = this;
    if (words === undefined) return numbers;

    const texts = [...this.codes.keys()];
    const meanings = texts.map((text) => NUMERIC_WORDS.get(text.toLowerCase()) ?? text);
    if (meanings.every((meaning) => typeof meaning === "number")) {
      const isLogical = meanings.every(Number.isFinite) && numbers.every(Number.isNaN);
      for (let row = 0; row < rows; row++) if (words[row] > 0) numbers[row] = meanings[words[row] - 1];
      return isLogical ? markLogical(numbers) : numbers;
    }
    const values = numbers.every(Number.isNaN) ? texts : meanings;
    return Array.from(numbers, (number, row) => {
      if (words[row] > 0) return values[words[row] - 1];
      return Number.isNaN(number) ? null : number;
    });
  }
}
