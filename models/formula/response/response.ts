/** The left side of a formula, as the two ends of an interval. */
import { showNumber } from "../../../src/binding/checks/wording.ts";
import { partName } from "../../../src/data/intervals.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression, IntervalExpression } from "../../../src/language/syntax.ts";
import { namesIn, nodesOf } from "../../../src/language/tree.ts";
import {
  binary,
  call,
  chain,
  choose,
  isInfinite,
  isLogical,
  named,
  number,
  toExpression,
} from "../grammar/expression.ts";
import { isFactorCall } from "../design/factors.ts";
import { transformed } from "./increasing.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import { argumentsOf, type Syntax } from "../grammar/syntax.ts";

export interface Response extends IntervalExpression {
  /** It holds in the rows that have no response; absent if there are none. There the ends are not to be read. */
  readonly absent?: Expression;
  /** The time of entry, where the response has one. */
  readonly entry?: Expression;
}

const [BOTTOM, TOP] = [number(-Infinity), number(Infinity)];
const TYPES = ["right", "left", "interval2", "counting", "interval"];

export const isSurv = ({ kind, value }: Syntax): boolean => kind === "call" && value === "Surv";
export const isCbind = ({ kind, value }: Syntax): boolean => kind === "call" && value === "cbind";
export const SURV_FORMALS = ["time", "time2", "event", "type", "origin"];

/** The values that the left side is made of. */
export function partsOfResponse(left: Syntax): Expression[] {
  const parts = isSurv(left) || isCbind(left) ? left.args : [left];
  const factor = parts.find(isFactorCall);
  if (factor)
    throw errorAt(
      factor.at,
      `a response cannot have a factor, nor several kinds of event. Say which level is the event, as in status == "dead".`,
    );
  return parts.map(toExpression);
}

const anyOf = (tests: readonly Expression[]): Expression | undefined =>
  tests.length > 0 ? chain("or", tests) : undefined;

/** An end with a missing value made infinite, for where the model text must compare it. */
export function filled(frame: ModelFrame, end: Expression, unbounded: number): Expression {
  const gap = anyOf(frame.gapsIn([end]));
  return gap ? choose(gap, number(unbounded), end) : end;
}

function fromInterval(frame: ModelFrame, interval: IntervalExpression): Response {
  const sides = [
    [interval.lower, -Infinity],
    [interval.upper, Infinity],
  ] as const;
  const [lo, hi] = sides.map(([end, value]) => frame.values(filled(frame, end, value), "the response"));
  if (!lo.some((value, row) => !(value > -Infinity) && !(hi[row] < Infinity))) return interval;
  const unbounded = sides.flatMap(([end, value]) => {
    const isInfinity = frame.values(end, "the response").includes(value) ? [binary(end, "==", number(value))] : [];
    return isInfinite(end) ? [] : [anyOf([...frame.gapsIn([end]), ...isInfinity]) ?? number(0)];
  });
  return { ...interval, absent: unbounded.length > 0 ? chain("and", unbounded) : number(1) };
}

/** As in R an end is unbounded where it is NA, even for want of a condition, which the engine would refuse. */
function fromEnds(frame: ModelFrame, lower: Expression, upper: Expression): Response {
  const end = (value: Expression, unbounded: number): Expression =>
    nodesOf(value).some((node) => node.kind === "conditional" || isLogical(node))
      ? filled(frame, value, unbounded)
      : value;
  const { absent } = fromInterval(frame, { lower, upper, openLower: true, openUpper: false });
  return { lower: end(lower, -Infinity), upper: end(upper, Infinity), openLower: true, openUpper: false, absent };
}

/** Refuses a status that is not among the `codes`, which are consecutive whole numbers. */
function checkStatus(
  frame: ModelFrame,
  status: Syntax,
  values: Float64Array,
  codes: readonly number[],
  coding: string,
): void {
  const gap = anyOf(frame.gapsIn([toExpression(status)]));
  const gaps = gap && frame.values(gap, "the status");
  const [least, most] = [codes[0], codes[codes.length - 1]];
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if ((value >= least && value <= most && Number.isInteger(value)) || gaps?.[row]) continue;
    throw frame.error(row, `the status ${status.typed} is ${showNumber(values[row])}. ${coding}`);
  }
}

/** The test that the event was seen. */
function eventOf(frame: ModelFrame, status: Syntax): Expression {
  const expression = toExpression(status);
  const values = frame.values(expression, "the status");
  // A subset in which every status is 1 does not show the coding.
  const telling = values.includes(0) || values.includes(2) ? values : frame.values(expression, "the status", frame.all);
  const twosOverZeros = telling.includes(2)
    ? telling.reduce((lead, code) => lead + Number(code === 2) - Number(code === 0), 0)
    : 0;
  const coding =
    `Code censored and event as 0 and 1, as 1 and 2, or as FALSE and TRUE; or say which is the event, as in ${status.typed} == 2. ` +
    `For the two ends of an interval, write Surv(lo, hi, type = "interval2").`;
  checkStatus(frame, status, values, twosOverZeros > 0 ? [1, 2] : [0, 1], coding);
  return twosOverZeros > 0 ? binary(expression, "==", number(2)) : expression;
}

function fromSurv(frame: ModelFrame, surv: Syntax): Response {
  const [time, time2, event, written, origin] = argumentsOf(surv, SURV_FORMALS);
  const given = [time, time2, event].filter((arg) => arg !== undefined);
  const type = written ? written.value : given.length === 3 ? "counting" : "right";
  if (written && !(written.kind === "text" && TYPES.includes(type))) {
    throw errorAt(
      written.at,
      `the type is ${written.typed}. Write one of ${TYPES.map((name) => `"${name}"`).join(", ")}.`,
    );
  }
  const wanted = type === "counting" || type === "interval" ? 3 : type === "right" ? Math.min(given.length, 2) : 2;
  if (given.length !== wanted)
    throw errorAt(surv.at, `Surv of type "${type}" takes ${wanted} values, not ${given.length}.`);
  const times = type === "interval2" ? 2 : Math.max(1, given.length - 1);
  const [first, second, third] = given.map((arg, k) =>
    origin && k < times ? binary(toExpression(arg), "-", toExpression(origin)) : toExpression(arg),
  );
  const brackets = { openLower: true, openUpper: false };
  const lacking = (...parts: Expression[]): Expression | undefined => anyOf(frame.gapsIn(parts));
  frame.values(first, "the response");
  if (!second) return { lower: first, upper: first, ...brackets, absent: lacking(first) };
  if (type === "interval2") return fromEnds(frame, first, second);
  if (type === "interval") {
    checkStatus(
      frame,
      given[2],
      frame.values(third, "the status"),
      [0, 1, 2, 3],
      "Code 0 for right-censored, 1 for exact, 2 for left-censored and 3 for an interval.",
    );
    const is = (code: number): Expression => binary(third, "==", number(code));
    return {
      lower: choose(is(2), BOTTOM, first),
      upper: choose(is(0), TOP, choose(is(3), second, first)),
      ...brackets,
      absent: lacking(first, third, choose(is(3), second, first)),
    };
  }
  const [end, status] = third ? [second, third] : [first, second];
  frame.values(end, "the response");
  const seen = eventOf(frame, given[given.length - 1]);
  const ends =
    type === "left" ? { lower: choose(seen, end, BOTTOM), upper: end } : { lower: end, upper: choose(seen, end, TOP) };
  return { ...ends, ...brackets, absent: lacking(end, status), entry: third && first };
}

export function responseOf(
  frame: ModelFrame,
  left: Syntax,
  intervals: ReadonlyMap<string, IntervalExpression>,
): Response {
  const declared = left.kind === "name" && intervals.get(left.value);
  if (declared) return fromInterval(frame, declared);
  const parts = partsOfResponse(left);
  const [censored, ...more] = namesIn(...parts).filter((name) => intervals.has(name));
  if (censored !== undefined) {
    if (!isSurv(left) && !isCbind(left) && more.length === 0)
      return fromInterval(frame, transformed(frame, left, censored, intervals.get(censored) as IntervalExpression));
    throw errorAt(
      left.at,
      `${censored} is an interval, so as the response it must stand alone. Transform its ends where it is declared, or make it the origin.`,
    );
  }
  if (isSurv(left)) return fromSurv(frame, left);
  if (isCbind(left)) {
    if (parts.length === 2) return fromEnds(frame, parts[0], parts[1]);
    throw errorAt(
      left.at,
      `cbind() takes the two ends of an interval, not ${parts.length} values. Write cbind(lo, hi).`,
    );
  }
  frame.values(parts[0], "the response");
  return { lower: parts[0], upper: parts[0], openLower: false, openUpper: false, absent: anyOf(frame.gapsIn(parts)) };
}

/** The same whole numbers between closed ends, as a discrete family takes them. An exact value stays exact. */
export function closed(frame: ModelFrame, interval: IntervalExpression, canBeExact: boolean): IntervalExpression {
  const [lower, upper] = [filled(frame, interval.lower, -Infinity), filled(frame, interval.upper, Infinity)];
  const inward = (end: Expression, isOpen: boolean, round: string, step: "+" | "-"): Expression => {
    if (!isOpen || isInfinite(end) || interval.lower === interval.upper) return end;
    const next = binary(call(round, end), step, number(1));
    return canBeExact ? choose(binary(lower, "==", upper), end, next) : next;
  };
  const { column, floor } = interval;
  const own = (end: Expression, side: "lower" | "upper", round: string, step: "+" | "-"): Expression => {
    if (column === undefined)
      return inward(end, side === "lower" ? interval.openLower : interval.openUpper, round, step);
    const isOpen = named(partName(column, `${side}_open`));
    if (side === "upper" || !floor) return choose(isOpen, inward(end, true, round, step), end);
    const isOwn = binary(
      filled(frame, named(partName(column, side)), -Infinity),
      floor.isOpen ? ">" : ">=",
      number(floor.value),
    );
    return choose(choose(isOwn, isOpen, number(Number(floor.isOpen))), inward(end, true, round, step), end);
  };
  return {
    lower: own(lower, "lower", "floor", "+"),
    upper: own(upper, "upper", "ceiling", "-"),
    openLower: false,
    openUpper: false,
  };
}
