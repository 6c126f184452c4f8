/** A formula's variables, and the columns of the design that each gives. */
import { showNumber } from "../../../src/binding/checks/wording.ts";
import { partsOf } from "../../../src/data/intervals.ts";
import { doubtOf } from "../../../src/data/text-column.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression, Level } from "../../../src/language/syntax.ts";
import { binary, chain, literal, number, toExpression } from "../grammar/expression.ts";
import { codedArgument, factorOf, inUse, numberOf, type Factor } from "./factors.ts";
import type { ModelFrame } from "./model-frame.ts";
import { isSplineCall, readSplineCall } from "../splines/bs.ts";
import { basisCalls, splineOf, type KnotCounts, type Spline } from "../splines/spline.ts";
import type { Syntax } from "../grammar/syntax.ts";

export interface DesignColumn {
  /** R's name for its coefficient. */
  readonly label: string;
  /** Its value is their product. */
  readonly parts: readonly Expression[];
  /** For each variable of its term, which of that variable's columns it uses. */
  readonly picks?: readonly number[];
}

export const productOf = ({ parts }: DesignColumn): Expression => (parts.length > 0 ? chain("*", parts) : number(1));

export interface Variable {
  readonly typed: string;
  /** What it is a function of: a row that lacks this is dropped. */
  readonly expression: Expression;
  /** For a factor. The first is the baseline, and so is the first of its columns. */
  readonly levels?: readonly Level[];
  readonly warnings?: readonly string[];
  readonly spline?: Spline;
  /** Whether each of its levels has a baseline hazard of its own. */
  readonly isStrata?: boolean;
  readonly columns: readonly DesignColumn[];
}

export const MOST_LEVELS = 500;

/** The expression under any calls that only say how to code it. */
export function expressionOf(syntax: Syntax): Expression {
  if (isSplineCall(syntax)) return toExpression(readSplineCall(syntax).x);
  const inner = codedArgument(syntax);
  return inner ? expressionOf(inner) : toExpression(syntax);
}

/** It is NA in the rows that the variable drops, such as those outside the breaks of a `cut`. */
export function codedExpressionOf(frame: ModelFrame, syntax: Syntax): Expression {
  return isSplineCall(syntax) ? expressionOf(syntax) : (factorOf(frame, syntax)?.expression ?? numberOf(frame, syntax));
}

/** Levels that differ only by case, spaces or a last full stop are likely to be one, mistyped. */
export function lookalikeWarnings(typed: string, levels: readonly Level[]): string[] {
  const seen = new Map<string, string>();
  for (const level of levels.filter((each) => typeof each === "string")) {
    const key = level
      .normalize("NFKC")
      .toLowerCase()
      .replace(/\s|\.$/g, "");
    const other = seen.get(key);
    if (other !== undefined)
      return [`${typed} has the separate levels "${other}" and "${level}". If they are one, write them alike.`];
    seen.set(key, level);
  }
  return [];
}

function factorVariable(frame: ModelFrame, { typed, at, kind, value: name }: Syntax, factor: Factor): Variable {
  const { expression, levels: used, warnings = [] } = inUse(frame, factor, frame.rows);
  if (!frame.text(expression, frame.all) && !frame.isCensored(expression)) {
    const values = frame.values(expression, "a factor");
    const row = values.findIndex((value) => !Number.isFinite(value));
    if (row >= 0)
      throw frame.error(
        row,
        `${typed} is ${showNumber(values[row])}. A factor's level must be a finite number or text.`,
      );
  }
  const [levels, labels] = [used.map(({ value }) => value), used.map(({ label }) => label)];
  if (levels.length > MOST_LEVELS) {
    throw errorAt(
      at,
      `${typed} has ${levels.length} levels, such as "${labels[0]}", and the limit is ${MOST_LEVELS}. Merge levels, or leave it out.`,
    );
  }
  if (levels.length < 2) throw errorAt(at, `${typed} is "${labels[0]}" in every row that is used. Leave it out.`);
  const isTruth = levels.every((level, k) => level === Number(labels[k] === "TRUE")) && labels.includes("FALSE");
  const indicator = (level: Level): Expression =>
    isTruth && level === 1 ? expression : binary(expression, "==", literal(level));
  return {
    typed,
    expression,
    levels,
    isStrata: kind === "call" && name === "strata",
    warnings: [...warnings, ...lookalikeWarnings(typed, levels)],
    columns: levels.map((level, k) => ({ label: typed + labels[k], parts: [indicator(level)] })),
  };
}

export function variableOf(frame: ModelFrame, syntax: Syntax, counts: KnotCounts): Variable {
  const { typed } = syntax;
  const expression = expressionOf(syntax);
  if (isSplineCall(syntax)) {
    const spline = splineOf(frame, readSplineCall(syntax), counts);
    const calls = basisCalls(expression, spline.basis);
    // R does not number a lone column.
    const columns = calls.map((part, k) => ({ label: calls.length > 1 ? typed + (k + 1) : typed, parts: [part] }));
    return { typed, expression, spline, columns, warnings: spline.warnings };
  }
  if (!codedArgument(syntax) && expression.kind === "name" && frame.isColumn(expression.name)) {
    const column = frame.table.column(expression.name);
    const doubt = doubtOf(column);
    if (doubt) throw doubt;
    if (partsOf(column))
      throw errorAt(
        syntax.at,
        `${typed} holds intervals, so "." cannot stand for it. Name it, or write factor(${typed}).`,
      );
  }
  const factor = factorOf(frame, syntax);
  if (factor) return factorVariable(frame, syntax, factor);
  const value = numberOf(frame, syntax);
  frame.isCensored(value);
  return { typed, expression: value, columns: [{ label: typed, parts: [value] }] };
}
