/** A test of something like log(−1) is NA in R. The engine would call it false, so it is refused. */
import type { Rows } from "../../../src/binding/rows.ts";
import { print } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { childrenOf, nodesOf } from "../../../src/language/tree.ts";
import { call, isLogical } from "../grammar/expression.ts";
import type { ModelFrame } from "./model-frame.ts";

const isComputed = (part: Expression): boolean => childrenOf(part).length > 0 && !isLogical(part);
const hasTest = (part: Expression): boolean =>
  nodesOf(part).some((node) => isLogical(node) && childrenOf(node).some(isComputed));

/** A branch is looked into only for the rows that take it. */
export function refuseUndefinedTests(frame: ModelFrame, part: Expression, rows: Rows = frame.rows): void {
  if (!hasTest(part)) return;
  const [first, ...rest] = childrenOf(part);
  const where = (holds: boolean): Rows => (frame.isCensored(first) ? rows : frame.where(first, holds, rows));
  const isConnective = part.kind === "binary" && (part.operator === "and" || part.operator === "or");
  refuseUndefinedTests(frame, first, rows);
  if (isConnective) return refuseUndefinedTests(frame, rest[0], where(part.operator === "and"));
  rest.forEach((child, k) => refuseUndefinedTests(frame, child, part.kind === "conditional" ? where(k === 0) : rows));
  if (!isLogical(part)) return;
  for (const operand of [first, ...rest].filter((child) => isComputed(child) && !frame.isCensored(child))) {
    const [values, gaps] = [operand, call("missing", operand)].map((each) => frame.values(each, "a test", rows));
    const row = values.findIndex((value, k) => Number.isNaN(value) && !gaps[k]);
    if (row >= 0)
      throw rows.error(
        row,
        `${print(operand)} is not a number, so it cannot be tested. Correct the row, or keep it out of that expression with ifelse().`,
      );
  }
}
