/** An increasing function of an interval, as in `log(y) ~ x`, lies between its values at the two ends. */
import { showNumber } from "../../../src/binding/checks/wording.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression, IntervalExpression } from "../../../src/language/syntax.ts";
import { childrenOf, mapChildren, namesIn } from "../../../src/language/tree.ts";
import { binary, call, choose, isInfinite, number, toExpression } from "../grammar/expression.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import type { Syntax } from "../grammar/syntax.ts";

const INCREASING = ["log", "log2", "log10", "log1p", "sqrt", "exp", "expm1", "plogis", "pnorm"];

/** A side with no bound still has none: below a limit of 4, `sqrt(y)` is left-censored at 2. */
export function transformed(
  frame: ModelFrame,
  left: Syntax,
  name: string,
  interval: IntervalExpression,
): IntervalExpression {
  const at = (part: Expression, end: Expression): Expression =>
    part.kind === "name" && part.name === name ? end : mapChildren(part, (child) => at(child, end));
  const isBounded = (end: Expression, unbounded: number): Expression =>
    binary(binary(call("missing", end), "==", number(0)), "and", binary(end, "!=", number(unbounded)));
  const sides = [
    [interval.lower, -Infinity],
    [interval.upper, Infinity],
  ] as const;
  const mapped = (part: Expression): Expression[] =>
    sides.map(([end, unbounded]) =>
      isInfinite(end) ? end : choose(isBounded(end, unbounded), at(part, end), number(unbounded)),
    );
  const isPositive = (part: Expression): boolean => frame.presentValues(part).every((value) => value > 0);
  const increases = (part: Expression): boolean => {
    if (part.kind === "name") return true;
    const [inner, ...more] = childrenOf(part).filter((child) => namesIn(child).includes(name));
    if (more.length > 0 || !increases(inner)) return false;
    if (part.kind !== "binary") return part.kind === "call" && INCREASING.includes(part.name);
    const { operator, left: first, right: second } = part;
    if (operator === "+" || operator === "*") return operator === "+" || isPositive(inner === first ? second : first);
    if (inner !== first || operator === "-") return inner === first;
    if (operator !== "^") return operator === "/" && isPositive(second);
    const isNegative = (value: number): boolean => value < 0 && value > -Infinity;
    return isPositive(second) && !mapped(inner).some((end) => frame.presentValues(end).some(isNegative));
  };

  const whole = toExpression(left);
  if (!increases(whole))
    throw errorAt(
      left.at,
      `${name} is an interval, so as the response it must stand alone or in an increasing function, such as log(${name}). Transform its ends where it is declared, or make it the origin.`,
    );
  const ends = mapped(whole);
  ends.forEach((end, side) => {
    const [values, gaps] = [end, call("missing", end)].map((part) => frame.values(part, "the response"));
    const row = values.findIndex((value, k) => !gaps[k] && (Number.isNaN(value) || value === sides[1 - side][1]));
    if (row < 0) return;
    const own = showNumber(frame.values(sides[side][0], "the response")[row]);
    throw frame.error(
      row,
      `${left.typed} has no finite value where ${name} is ${own}. Correct the row, or shift ${name}.`,
    );
  });
  return { ...interval, lower: ends[0], upper: ends[1] };
}
