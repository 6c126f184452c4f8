/**
 * Walks the fields of a UTF-8 CSV file (RFC 4180, with any line ends) and reads plain numbers straight from the bytes.
 * Making a string of every cell is what makes a general CSV parser several times slower on a large numeric file.
 *
 * A decimal is m × 10^e. Where m < 2^53 and |e| ≤ 22, both m and 10^|e| are exact doubles, so one product or quotient
 * rounds correctly (Clinger 1990). Any other number is left to `Number`, so the two never differ.
 */
import { InputError } from "../errors.ts";

const TAB = 9;
const LINE_FEED = 10;
const RETURN = 13;
const SPACE = 32;
const QUOTE = 34;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;

const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));
const utf8 = new TextDecoder("utf-8", { fatal: true });

export class CsvScanner {
  /** The line, from 1, that the scanner is on. */
  line = 1;
  private position = 0;
  private readonly bytes: Uint8Array;
  private readonly source: string;

  constructor(bytes: Uint8Array, source: string) {
    this.bytes = bytes;
    this.source = source;
  }

  get done(): boolean {
    return this.position >= this.bytes.length;
  }

  /** Reads the field if it is a short plain decimal, such as -12.5. Otherwise stays put and returns NaN. */
  plainNumber(): number {
    const { bytes } = this;
    const negative = this.byteAt(this.position) === MINUS;
    const start = negative ? this.position + 1 : this.position;
    let mantissa = 0;
    let point = -1;
    let at = start;
    for (; at < bytes.length; at++) {
      const byte = bytes[at];
      if (byte >= ZERO && byte <= NINE) mantissa = mantissa * 10 + (byte - ZERO);
      else if (byte === POINT && point < 0) point = at;
      else if (endsField(byte)) break;
      else return NaN;
    }
    const digits = point < 0 ? at - start : at - start - 1;
    const decimals = point < 0 ? 0 : at - point - 1;
    if (digits === 0 || mantissa > Number.MAX_SAFE_INTEGER || decimals >= POWERS_OF_TEN.length) return NaN;
    this.position = at;
    return (negative ? -mantissa : mantissa) / POWERS_OF_TEN[decimals];
  }

  /** Reads any field, without its quotes and the spaces around it. */
  text(): string {
    this.skipSpaces();
    if (this.byteAt(this.position) === QUOTE) return this.quoted().trim();
    const start = this.position;
    while (!endsField(this.byteAt(this.position))) this.position++;
    return this.decode(start, this.position).trim();
  }

  /** Steps over what ends a field, and tells whether the row has another. */
  nextField(): boolean {
    const byte = this.byteAt(this.position++);
    if (byte === COMMA) return true;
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
    if (!endsField(this.byteAt(this.position))) {
      throw this.error(
        `a quoted field is followed by something other than a comma. ` +
          `Separate fields by commas, and write a quote inside a field twice ("").`,
        opened,
      );
    }
    return this.decode(start, at).replaceAll('""', '"');
  }

  private skipSpaces(): void {
    while (this.byteAt(this.position) === SPACE || this.byteAt(this.position) === TAB) this.position++;
  }

  /** The end of the file reads as the end of a line. */
  private byteAt(at: number): number {
    return at < this.bytes.length ? this.bytes[at] : LINE_FEED;
  }

  private decode(start: number, end: number): string {
    const bytes = this.bytes.subarray(start, end);
    try {
      return utf8.decode(bytes);
    } catch {
      const shown = new TextDecoder().decode(bytes.subarray(0, 60));
      throw this.error(`${JSON.stringify(shown)} is not UTF-8 text. Save the file as "CSV UTF-8".`);
    }
  }
}

function endsField(byte: number): boolean {
  return byte === COMMA || byte === LINE_FEED || byte === RETURN;
}
