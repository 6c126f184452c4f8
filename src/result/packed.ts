/** Long lists of numbers as text: their little-endian doubles in base64. That is ten times as fast to write as digits. */
import type { Numbers } from "./result.ts";

const DIGITS = new TextEncoder().encode("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
const PADDING = "=".charCodeAt(0);

export function packed(values: Float64Array): string {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const text = new Uint8Array(4 * Math.ceil(bytes.length / 3));
  const put = (word: number, at: number): void => {
    text[at] = DIGITS[word >> 18];
    text[at + 1] = DIGITS[(word >> 12) & 63];
    text[at + 2] = DIGITS[(word >> 6) & 63];
    text[at + 3] = DIGITS[word & 63];
  };
  let [i, at] = [0, 0];
  for (; i + 2 < bytes.length; i += 3, at += 4) put((bytes[i] << 16) | (bytes[i + 1] << 8) | bytes[i + 2], at);
  if (i < bytes.length) put((bytes[i] << 16) | ((bytes[i + 1] ?? 0) << 8), at);
  return new TextDecoder().decode(text.fill(PADDING, at + 1 + bytes.length - i));
}

/** A null is an unbounded lower end. Text that holds no doubles gives one NaN. */
export function unpacked(numbers: Numbers): Float64Array {
  if (typeof numbers !== "string") return Float64Array.from(numbers, (value) => value ?? -Infinity);
  try {
    const text = atob(numbers);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new Float64Array(bytes.buffer);
  } catch {
    return Float64Array.of(NaN);
  }
}
