/** Times or probabilities in text: numbers and ranges, with commas between. */
import { InputError } from "../../src/base/errors.ts";
import { withCommas } from "../../src/base/wording.ts";

const MOST_POINTS = 100_000;

function rangeOf(text: string): number[] {
  const parts = text.split(":").map((part) => (part.trim() === "" ? NaN : Number(part)));
  const refusal = (remedy: string): InputError => new InputError(`The option "at" holds "${text}". ${remedy}`);
  if (parts.length > 3 || !parts.every(Number.isFinite))
    throw refusal("Give numbers with commas between, such as 12,24, or a range, such as 0:5 or 0:0.5:5.");
  if (parts.length === 1) return parts;
  const [from, step, to] = parts.length === 2 ? [parts[0], 1, parts[1]] : parts;
  if (!(step > 0 && from <= to) || (from < to && step > (to - from) * (1 + 1e-10)))
    throw refusal(
      "A range is from:to in steps of 1, or from:step:to, as in 0:0.5:5. It must rise by one step or more.",
    );
  const count = Math.floor(((to - from) / step) * (1 + 1e-12)) + 1;
  if (count > MOST_POINTS) throw refusal(`That is over ${withCommas(MOST_POINTS)} values. Take a longer step.`);
  // Rounded, so that 0:0.1:1 holds 0.3 itself, which a step curve may jump at.
  const decimals = Math.min(100, Math.max(0, 13 - Math.floor(Math.log10(Math.max(Math.abs(from), Math.abs(to))))));
  return Array.from({ length: count }, (_, k) => Number((from + k * step).toFixed(decimals)) + 0);
}

export const pointsIn = (text: string): number[] => text.split(",").flatMap(rangeOf);
