/** Brings a text file to UTF-8. Bytes with no mark are left: the scanner reads a field that is not UTF-8 as Windows-1252. */
import { InputError } from "../../base/errors.ts";
import { checkLimit } from "../../base/limits.ts";

const OTHER_FORMATS: readonly (readonly [string, readonly number[]])[] = [
  ["an old (.xls) or password-protected Excel workbook", [0xd0, 0xcf, 0x11, 0xe0]],
  ["a compressed file", [0x1f, 0x8b]],
  ["UTF-32 text", [0xff, 0xfe, 0, 0]],
  ["UTF-32 text", [0, 0, 0xfe, 0xff]],
];
const BYTE_ORDER_MARK = [0xef, 0xbb, 0xbf];
const END_OF_FILE = 0x1a;

export const startsWith = (bytes: Uint8Array, mark: readonly number[]): boolean =>
  mark.every((byte, at) => bytes[at] === byte);

/** UTF-16 with no mark shows itself by a zero in every other byte. */
function markedEncoding(bytes: Uint8Array): string | undefined {
  if (startsWith(bytes, BYTE_ORDER_MARK)) return "utf-8";
  if (startsWith(bytes, [0xff, 0xfe])) return "utf-16le";
  if (startsWith(bytes, [0xfe, 0xff])) return "utf-16be";
  const head = bytes.subarray(0, 400);
  const [even, odd] = [0, 1].map((side) => head.filter((byte, at) => byte === 0 && at % 2 === side).length);
  return Math.abs(even - odd) * 4 > head.length ? (odd > even ? "utf-16le" : "utf-16be") : undefined;
}

function recode(bytes: Uint8Array, encoding: string, source: string): Uint8Array {
  checkLimit("textBytes", bytes.length, source);
  try {
    return new TextEncoder().encode(new TextDecoder(encoding, { fatal: true }).decode(bytes));
  } catch (cause) {
    const fault = cause instanceof RangeError ? `There is no encoding "${encoding}".` : `${source} is not ${encoding}.`;
    throw new InputError(`${fault} Give --encoding a name such as utf-8, windows-1250 or shift_jis.`, { cause });
  }
}

export function toUtf8(bytes: Uint8Array, source: string, given: string | undefined): Uint8Array {
  const format = OTHER_FORMATS.find(([, mark]) => startsWith(bytes, mark))?.[0];
  if (format) throw new InputError(`${source} is ${format}. Save it as "CSV UTF-8" or .xlsx.`);
  const marked = markedEncoding(bytes);
  if (given && marked && !/^utf/i.test(given))
    throw new InputError(`${source} is marked as ${marked}, not ${given}. Leave --encoding out.`);
  const encoding = marked ?? given;
  let body = encoding === undefined || marked === "utf-8" ? bytes : recode(bytes, encoding, source);
  if (body.includes(0))
    throw new InputError(`${source} is binary, as it has zero bytes. Save it as "CSV UTF-8" or .xlsx.`);
  while (startsWith(body, BYTE_ORDER_MARK)) body = body.subarray(BYTE_ORDER_MARK.length);
  return body.at(-1) === END_OF_FILE ? body.subarray(0, -1) : body;
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** An accent can be written in two ways, which must not make two levels. */
export function decode(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes).normalize();
  } catch {
    // Some versions of Node take a short cut that reads this code page as Latin-1, but not for a stream.
    return new TextDecoder("windows-1252").decode(bytes, { stream: true });
  }
}
