/**
 * Walks the fields of a CSV file (RFC 4180, with any separator and line ends) and reads plain numbers straight from the bytes.
 * Making a string of every cell is what makes a general CSV parser several times slower on a large numeric file.
 *
 * A decimal is m × 10^e. Where m < 2^53 and |e| ≤ 22, both m and 10^|e| are exact doubles, so one product or quotient
 * rounds correctly (Clinger 1990). Any other number is left to `Number`, so the two never differ.
 */
import { InputError } from "../../base/errors.ts";
import { decode } from "./encoding.ts";
import * as forms from "../numerals.ts";

const TAB = 9;
const LINE_FEED = 10;
const RETURN = 13;
const SPACE = 32;
const QUOTE = 34;
const PARENTHESIS = 40;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;
const BRACKET = 91;

const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const BRACKETED = /^[[(] *[-+]?(?:[\d.]+|inf) *, *[-+]?(?:[\d.]+|inf) *[\])]/i;

export class CsvScanner {
  /** The line, from 1, that the scanner is on. */
  line = 1;
  /** The form of the last plain number. */
  form: number = forms.EITHER;
  /** The byte that it is at. */
  position = 0;
  private readonly delimiter: number;
  private readonly bytes: Uint8Array;
  private readonly source: string;

  constructor(bytes: Uint8Array, source: string, delimiter: string) {
    this.delimiter = delimiter.charCodeAt(0);
    this.bytes = bytes;
    this.source = source;
  }

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  get atQuote(): boolean {
    return this.byteAt(this.position) === QUOTE;
  }

  /** Tells whether anything is left. */
  skipEmptyLines(): boolean {
    while (!this.done && [LINE_FEED, RETURN].includes(this.bytes[this.position])) this.nextField();
    return !this.done;
  }

  /** Reads the field if it is a short plain decimal, such as -12.5 or 12,5. Otherwise stays put and returns NaN. */
  plainNumber(): number {
    const { bytes, delimiter } = this;
    const negative = this.byteAt(this.position) === MINUS;
    const start = negative ? this.position + 1 : this.position;
    let mantissa = 0;
    let point = -1;
    let at = start;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte >= ZERO && byte <= NINE) mantissa = mantissa * 10 + (byte - ZERO);
      else if (byte === delimiter || byte === LINE_FEED || byte === RETURN) break;
      else if ((byte === POINT || byte === COMMA) && point < 0) point = at;
      else return NaN;
    }
    const digits = point < 0 ? at - start : at - start - 1;
    const decimals = point < 0 ? 0 : at - point - 1;
    if (digits === 0 || mantissa > Number.MAX_SAFE_INTEGER || decimals >= POWERS_OF_TEN.length) return NaN;
    this.position = at;
    const isUnsure = decimals === 3 && digits > 3 && digits < 7 && bytes[start] !== ZERO;
    this.form = point < 0 ? forms.EITHER : (bytes[point] === POINT ? forms.POINT : forms.COMMA) + (isUnsure ? 1 : 0);
    return (negative ? -mantissa : mantissa) / POWERS_OF_TEN[decimals];
  }

  /** Reads any field, without its quotes and the spaces around it. */
  text(): string {
    this.skipSpaces();
    if (this.byteAt(this.position) === QUOTE) return this.quoted().trim();
    const start = this.position;
    // An interval such as (3, 7] is one field, even with no quotes.
    if (this.byteAt(start) === BRACKET || this.byteAt(start) === PARENTHESIS)
      this.position += BRACKETED.exec(String.fromCharCode(...this.bytes.subarray(start, start + 60)))?.[0].length ?? 0;
    while (!this.endsField(this.byteAt(this.position))) this.position++;
    return this.decode(start, this.position).trim();
  }

  /** Steps over what ends a field, and tells whether the row has another. */
  nextField(): boolean {
    const byte = this.byteAt(this.position++);
    if (byte === this.delimiter) return true;
    if (byte === RETURN && this.byteAt(this.position) === LINE_FEED) this.position++;
    this.line++;
    return false;
  }

  /** The number of lines in the file, which no count of its rows can exceed. */
  countLines(): number {
    const { bytes } = this;
    let lines = 1;
    for (let at = bytes.indexOf(LINE_FEED); at >= 0; at = bytes.indexOf(LINE_FEED, at + 1)) lines++;
    for (let at = bytes.indexOf(RETURN); at >= 0; at = bytes.indexOf(RETURN, at + 1)) {
      if (bytes[at + 1] !== LINE_FEED) lines++;
    }
    return lines;
  }

  error(message: string, line: number = this.line): InputError {
    return new InputError(`${this.source}, line ${line}: ${message}`);
  }

  private quoted(): string {
    const opened = this.line;
    const start = this.position + 1;
    let at = start;
    for (; this.byteAt(at) !== QUOTE || this.byteAt(at + 1) === QUOTE; at++) {
      if (at >= this.bytes.length) throw this.error(`a quote (") opens here and is never closed. Close it.`, opened);
      const byte = this.bytes[at];
      if (byte === QUOTE) at++;
      else if (byte === LINE_FEED || (byte === RETURN && this.byteAt(at + 1) !== LINE_FEED)) this.line++;
    }
    this.position = at + 1;
    this.skipSpaces();
    if (!this.endsField(this.byteAt(this.position))) {
      throw this.error(
        `a quoted field is followed by something other than the separator. ` +
          `Write a quote inside a field twice ("").`,
        opened,
      );
    }
    return this.decode(start, at).replaceAll('""', '"');
  }

  private skipSpaces(): void {
    const isSpace = (byte: number): boolean => (byte === SPACE || byte === TAB) && byte !== this.delimiter;
    while (isSpace(this.byteAt(this.position))) this.position++;
  }

  /** The end of the file reads as the end of a line. */
  private byteAt(at: number): number {
    return at < this.bytes.length ? this.bytes[at] : LINE_FEED;
  }

  private decode(start: number, end: number): string {
    return start === end ? "" : decode(this.bytes.subarray(start, end));
  }

  private endsField(byte: number): boolean {
    return byte === this.delimiter || byte === LINE_FEED || byte === RETURN;
  }
}
