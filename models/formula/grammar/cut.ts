/** R's `cut()`: a number as a factor of intervals. */
import { errorAt } from "../../../src/language/place.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { binary, choose, membersOf, NA, number, toExpression } from "./expression.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import { argumentsOf, type Syntax } from "./syntax.ts";
import { flagOf, valueOf } from "./vectors.ts";

const MOST_INTERVALS = 100;

export const CUT_FORMALS = ["x", "breaks", "labels", "include.lowest", "right", "dig.lab", "ordered_result"];

/** C's `%.*g`, which rounds an exact half to the even digit. */
function significant(value: number, digits: number): string {
  if (!Number.isFinite(value)) return value > 0 ? "Inf" : "-Inf";
  const isHalfAboveEven = new RegExp(`^\\d{${digits - 1}}[02468]50*e`).test(
    Math.abs(value).toExponential(60).replace(".", ""),
  );
  const [mantissa, power] = (isHalfAboveEven ? value * (1 - 1e-15) : value).toExponential(digits - 1).split("e");
  const exponent = Number(power);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${power}`));
  return `${Number(mantissa)}e${power[0]}${power.slice(1).padStart(2, "0")}`;
}

function labelsOf(breaks: readonly number[], isRight: boolean, hasLowest: boolean, digits: number): string[] {
  const shown = breaks.map((value) => significant(value, digits));
  if (new Set(shown).size < shown.length && digits < 17) return labelsOf(breaks, isRight, hasLowest, digits + 1);
  // R pads the two infinities to one width.
  if (shown[0] === "-Inf" && shown.at(-1) === "Inf") shown[shown.length - 1] = " Inf";
  return shown.slice(1).map((upper, k) => {
    const opens = !isRight || (hasLowest && k === 0) ? "[" : "(";
    const closes = isRight || (hasLowest && k === shown.length - 2) ? "]" : ")";
    return `${opens}${shown[k]},${upper}${closes}`;
  });
}

/** In every row that has one, whether or not the row is kept, as in R. */
function sortedValues(frame: ModelFrame, x: Syntax): Float64Array {
  const expression = toExpression(x);
  if (frame.isCensored(expression))
    throw errorAt(
      x.at,
      `${x.typed} is censored, so its values cannot place the breaks. List them, as in c(0, 5, Inf).`,
    );
  return frame.presentValues(expression).sort();
}

/** R's default, type 7. */
function quantiles(frame: ModelFrame, call: Syntax): number[] {
  const [x, probs] = argumentsOf(call, ["x", "probs", "na.rm"]);
  const sorted = sortedValues(frame, x as Syntax);
  const shares = probs ? membersOf(probs).map((share) => valueOf(toExpression(share))) : [0, 0.25, 0.5, 0.75, 1];
  return shares.map((share) => {
    const place = 1 + (sorted.length - 1) * share;
    const [below, above, part] = [sorted[Math.floor(place) - 1], sorted[Math.ceil(place) - 1], place % 1];
    return below === above ? below : (1 - part) * below + part * above;
  });
}

function breaksOf(frame: ModelFrame, x: Syntax, written: Syntax): number[] {
  const listed = membersOf(written).flatMap((member) =>
    member.kind === "call" && member.value === "quantile" ? quantiles(frame, member) : valueOf(toExpression(member)),
  );
  const count = listed.length === 1 ? listed[0] : listed.length - 1;
  if (listed.some((value) => !(value >= -Infinity)) || !Number.isInteger(count) || count < 2 || count > MOST_INTERVALS)
    throw errorAt(
      written.at,
      `the breaks are ${written.typed}. Give numbers that make 2 to ${MOST_INTERVALS} intervals, as in c(0, 50, Inf), or how many intervals.`,
    );
  if (listed.length > 1) return listed.sort((a, b) => a - b);
  const sorted = sortedValues(frame, x);
  const [least, most] = [sorted[0], sorted[sorted.length - 1]];
  const width = most - least;
  if (!(width > 0 && width < Infinity))
    throw errorAt(x.at, `${x.typed} has no finite range to divide. List the breaks, as in c(0, 50, Inf).`);
  const inner = Array.from({ length: count - 1 }, (_, k) => least + (k + 1) * (width / count));
  return [least - width / 1000, ...inner, most + width / 1000];
}

/** The number of each row's interval, from 1, which is NA outside the breaks; and the intervals' names. */
export function cutOf(frame: ModelFrame, call: Syntax): { expression: Expression; labels: string[] } {
  const [x, written, , lowest, right, digits] = argumentsOf(call, CUT_FORMALS);
  if (!written) throw errorAt(call.at, `cut() needs breaks, as in cut(age, c(0, 50, Inf)).`);
  const breaks = breaksOf(frame, x as Syntax, written);
  const repeated = breaks.find((value, k) => value === breaks[k - 1]);
  if (repeated !== undefined) throw errorAt(written.at, `the break ${repeated} is repeated. List each once.`);
  const [isRight, hasLowest] = [flagOf(right, "right", true), flagOf(lowest, "include.lowest", false)];
  const least = digits ? valueOf(toExpression(digits)) : 3;
  if (digits && !(Number.isInteger(least) && least >= 1 && least <= 15))
    throw errorAt(digits.at, `dig.lab is ${digits.typed}. Give a whole number from 1 to 15.`);
  const value = toExpression(x as Syntax);
  const last = breaks.length - 1;
  const expression = breaks.reduceRight((above: Expression, end, k) => {
    const code = k === 0 ? NA : number(k);
    if (!Number.isFinite(end)) return k === 0 ? above : code;
    const isBelow = hasLowest && k === (isRight ? 0 : last) ? !isRight : isRight;
    return choose(binary(value, isBelow ? "<=" : "<", number(end)), code, above);
  }, NA);
  return { expression, labels: labelsOf(breaks, isRight, hasLowest, least) };
}
