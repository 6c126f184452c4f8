/** Long lists of numbers as text: their little-endian doubles in base64. That is far quicker to write than digits. */
import type { Numbers } from "./result.ts";

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

export function packed(values: Float64Array): string {
  const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
  const pairs = new Uint16Array(4096).map((_, k) => DIGITS.charCodeAt(k >> 6) | (DIGITS.charCodeAt(k & 63) << 8));
  const text = new Uint32Array(Math.ceil(bytes.length / 3));
  const whole = Math.floor(bytes.length / 3);
  for (let k = 0, i = 0; k < whole; k++, i += 3)
    text[k] = pairs[(bytes[i] << 4) | (bytes[i + 1] >> 4)] | (pairs[((bytes[i + 1] & 15) << 8) | bytes[i + 2]] << 16);
  const characters = new Uint8Array(text.buffer);
  characters.set(new TextEncoder().encode(btoa(String.fromCharCode(...bytes.subarray(3 * whole)))), 4 * whole);
  return new TextDecoder().decode(characters);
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
