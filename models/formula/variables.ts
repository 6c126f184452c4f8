/** A formula's variables, and the columns of the design that each gives. */
import { showNumber } from "../../src/binding/checks/wording.ts";
import { partsOf } from "../../src/data/intervals.ts";
import { isLogicalColumn } from "../../src/data/table.ts";
import { doubtOf } from "../../src/data/text-column.ts";
import { errorAt } from "../../src/language/place.ts";
import type { Expression } from "../../src/language/syntax.ts";
import { distinctFinite } from "../../src/numerics/sorted.ts";
import { binary, isLogical, literal, toExpression } from "./expression.ts";
import type { ModelFrame } from "./model-frame.ts";
import { isSplineCall, readSplineCall } from "./splines/bs.ts";
import { basisCalls, splineOf, type KnotCounts, type Spline } from "./splines/spline.ts";
import { argumentsOf, membersOf, type Syntax } from "./syntax.ts";

export type Level = string | number;

export interface DesignColumn {
  /** R's name for its coefficient. */
  readonly label: string;
  /** Its value is their product. */
  readonly parts: readonly Expression[];
  /** For each variable of its term, which of that variable's columns it uses. */
  readonly picks?: readonly number[];
}

export interface Variable {
  readonly typed: string;
  /** What it is a function of: a row that lacks this is dropped. */
  readonly expression: Expression;
  /** For a factor. The first is the baseline, and so is the first of its columns. */
  readonly levels?: readonly Level[];
  readonly spline?: Spline;
  readonly columns: readonly DesignColumn[];
}

export const MOST_LEVELS = 500;

export const isFactorCall = ({ kind, value }: Syntax): boolean =>
  kind === "call" && ["factor", "as.factor", "relevel"].includes(value);

/** The expression under any calls that only say how to code it. */
export function expressionOf(syntax: Syntax): Expression {
  if (isSplineCall(syntax)) return toExpression(readSplineCall(syntax).x);
  if (!isFactorCall(syntax)) return toExpression(syntax);
  const inner = argumentsOf(syntax, ["x", syntax.value === "relevel" ? "ref" : "levels"])[0] as Syntax;
  return isFactorCall(inner) ? expressionOf(inner) : toExpression(inner);
}

function byCodePoint(a: string, b: string): number {
  const [first, second] = [a, b].map((text) => Array.from(text, (character) => character.codePointAt(0) as number));
  const differs = first.findIndex((point, k) => point !== second[k]);
  return differs < 0 ? first.length - second.length : first[differs] - (second[differs] ?? -1);
}

const show = (level: Level): string => (typeof level === "number" ? showNumber(level) : level);

/** The values in the kept rows, in order. For a latent they are its support. */
function observedLevels(frame: ModelFrame, syntax: Syntax, expression: Expression): Level[] {
  const text = frame.text(expression);
  if (text) return [...new Set(text as readonly string[])].sort(byCodePoint);
  if (!frame.isCensored(expression)) {
    const values = frame.values(expression, "a factor");
    const row = values.findIndex((value) => !Number.isFinite(value));
    if (row >= 0)
      throw frame.error(
        row,
        `${syntax.typed} is ${showNumber(values[row])}. A factor's level must be a finite number or text.`,
      );
    return [...distinctFinite([values])];
  }
  if (isLogical(expression)) return [0, 1];
  const support = frame.latents.find(({ name }) => expression.kind === "name" && name === expression.name)?.support;
  if (support?.kind === "points") return [...support.points];
  throw errorAt(
    syntax.at,
    `a censored factor takes its levels from its support. Use the variable itself, and list its support, as in {1, 2, 3}.`,
  );
}

function levelsOf(frame: ModelFrame, syntax: Syntax, expression: Expression): Level[] {
  if (!isFactorCall(syntax)) return observedLevels(frame, syntax, expression);
  const [inner, order] = argumentsOf(syntax, ["x", syntax.value === "relevel" ? "ref" : "levels"]);
  const levels = levelsOf(frame, inner as Syntax, expression);
  if (!order) return levels;
  const listed = membersOf(order).map((member) => {
    const typed = member.kind === "text" ? member.value : member.typed;
    const level = levels.find((other) => (typeof other === "number" ? other === Number(typed) : other === typed));
    if (level === undefined)
      throw errorAt(member.at, `no row has the level ${member.typed}. The levels are ${levels.map(show).join(", ")}.`);
    return level;
  });
  const rest = levels.filter((level) => !listed.includes(level));
  if (syntax.value !== "relevel" && rest.length > 0)
    throw errorAt(order.at, `the levels leave out "${show(rest[0])}". List every one.`);
  return [...new Set([...listed, ...rest])];
}

/** Levels that differ only by case, spaces or a last full stop are likely to be one, mistyped. */
export function lookalikeWarnings({ typed, levels = [] }: Variable): string[] {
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

export function variableOf(frame: ModelFrame, syntax: Syntax, counts: KnotCounts): Variable {
  const { typed } = syntax;
  const expression = expressionOf(syntax);
  if (isSplineCall(syntax)) {
    const spline = splineOf(frame, readSplineCall(syntax), counts);
    const calls = basisCalls(expression, spline.basis);
    // R does not number a lone column.
    const columns = calls.map((part, k) => ({ label: calls.length > 1 ? typed + (k + 1) : typed, parts: [part] }));
    return { typed, expression, spline, columns };
  }
  if (!isFactorCall(syntax) && expression.kind === "name" && frame.isColumn(expression.name)) {
    const column = frame.table.column(expression.name);
    const doubt = doubtOf(column);
    if (doubt) throw doubt;
    if (partsOf(column))
      throw errorAt(
        syntax.at,
        `${typed} holds intervals, so "." cannot stand for it. Name it, or write factor(${typed}).`,
      );
  }
  const isTruth =
    isLogical(expression) ||
    (expression.kind === "name" &&
      frame.isColumn(expression.name) &&
      isLogicalColumn(frame.table.column(expression.name)));
  if (!isFactorCall(syntax) && !frame.text(expression)) {
    frame.isCensored(expression);
    if (!isTruth || syntax.value === "as.numeric")
      return { typed, expression, columns: [{ label: typed, parts: [expression] }] };
  }
  const levels = levelsOf(frame, syntax, expression);
  if (levels.length > MOST_LEVELS) {
    throw errorAt(
      syntax.at,
      `${typed} has ${levels.length} levels, such as "${show(levels[0])}", and the limit is ${MOST_LEVELS}. Merge levels, or leave it out.`,
    );
  }
  const labelOf = (level: Level): string => (isTruth ? (level ? "TRUE" : "FALSE") : show(level));
  if (levels.length < 2)
    throw errorAt(syntax.at, `${typed} is "${labelOf(levels[0])}" in every row that is used. Leave it out.`);
  const indicator = (level: Level): Expression =>
    isTruth && level === 1 ? expression : binary(expression, "==", literal(level));
  return {
    typed,
    expression,
    levels,
    columns: levels.map((level) => ({ label: typed + labelOf(level), parts: [indicator(level)] })),
  };
}
