/** What a cell's text looks like, before its column is known. */
import { daysOf } from "./dates.ts";
import { splitInterval } from "./intervals.ts";
import { withOwnLimit } from "./nondetects.ts";
import { readInfinity, readNumeral, type Numeral } from "./numerals.ts";

/** These are numbers unless the column has other words and no numerals: "Inf" or "Na" may be a category's name. */
export function meaningOf(word: string): number | undefined {
  if (/^(?:true|false)$/i.test(word)) return Number(word.length === 4);
  return /^(?:na|n\/a|nan|null)$/i.test(word) ? NaN : readInfinity(word);
}

/** The ends of a word that is an interval, an unbounded one being undefined. */
export function endsOf(word: string): (Numeral | undefined)[] | undefined {
  const interval = splitInterval(word);
  if (!interval) return undefined;
  const written = [interval.lower, interval.upper];
  const ends = written.map((end) => (end === undefined ? undefined : readNumeral(end)));
  return written.every((end, k) => end === undefined || ends[k] || readInfinity(end)) ? ends : undefined;
}

/** A number, a truth value, an interval or a date. */
export const isQuantity = (text: string): boolean =>
  (readNumeral(text) ?? meaningOf(text) ?? endsOf(withOwnLimit(text)) ?? daysOf(text, "dmy")) !== undefined;
