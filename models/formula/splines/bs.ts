/** The arguments of `bs()`, read and checked. Nothing here looks at the data. */
import { MOST_DEGREE } from "../../../src/expressions/bspline.ts";
import { errorAt } from "../../../src/language/place.ts";
import { membersOf, toExpression } from "../grammar/expression.ts";
import { parseLaws } from "../laws/option.ts";
import { argumentsOf, parseFormula, subtrees, type Syntax } from "../grammar/syntax.ts";
import { expandTerms } from "../grammar/terms.ts";
import { parseVary, type VaryOptions } from "../families/vary.ts";
import { valueOf } from "../grammar/vectors.ts";
import type { Spacing } from "./knots.ts";

export const MOST_KNOTS = 200;

const FORMALS = ["x", "df", "knots", "degree", "intercept", "Boundary.knots", "spacing"];
const RULES = ["cube root", "fifth root", "AIC", "BIC"] as const;

export interface SplineCall {
  readonly typed: string;
  readonly x: Syntax;
  readonly degree: number;
  /** The interior knots, their number, or a rule for their number. Undefined where the call does not say. */
  readonly knots: readonly number[] | number | (typeof RULES)[number] | undefined;
  readonly boundary: readonly [number, number] | undefined;
  readonly spacing: Spacing;
}

export const isSplineCall = ({ kind, value }: Syntax): boolean => kind === "call" && value === "bs";

function constant(syntax: Syntax, what: string): number {
  const value = valueOf(toExpression(syntax));
  if (Number.isFinite(value)) return value;
  throw errorAt(syntax.at, `${what} is ${syntax.typed}. Write a finite number.`);
}

function whole(syntax: Syntax, what: string, least: number, most: number): number {
  const value = constant(syntax, what);
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw errorAt(syntax.at, `${what} is ${syntax.typed}. Give a whole number from ${least} to ${most}.`);
}

function word<Word extends string>(syntax: Syntax, what: string, words: readonly Word[]): Word {
  const found = words.find((other) => syntax.kind === "text" && other === syntax.value);
  if (found) return found;
  throw errorAt(
    syntax.at,
    `${what} is ${syntax.typed}. Write one of ${words.map((other) => `"${other}"`).join(", ")}.`,
  );
}

const ascending = (list: Syntax, what: string): number[] =>
  membersOf(list)
    .map((member) => constant(member, what))
    .sort((a, b) => a - b);

function listedKnots(knots: Syntax, boundary: SplineCall["boundary"], spacing: Syntax | undefined): number[] {
  if (spacing) throw errorAt(spacing.at, `the knots are listed, so they have no spacing. Leave it out.`);
  const listed = ascending(knots, "a knot");
  if (listed.length > MOST_KNOTS)
    throw errorAt(knots.at, `there are ${listed.length} knots. Keep at most ${MOST_KNOTS}.`);
  const stray = boundary && listed.find((knot) => knot < boundary[0] || knot > boundary[1]);
  if (stray !== undefined)
    throw errorAt(knots.at, `the knot ${stray} is outside Boundary.knots. Widen them, or leave it out.`);
  return listed;
}

function boundaryOf(ends: Syntax): [number, number] {
  const [lower, upper, ...more] = ascending(ends, "a boundary knot");
  if (lower < upper && more.length === 0) return [lower, upper];
  throw errorAt(ends.at, `Boundary.knots is ${ends.typed}. Give two different numbers, as in c(0, 10).`);
}

export function readSplineCall(syntax: Syntax): SplineCall {
  const [x, df, knots, order, intercept, ends, spacing] = argumentsOf(syntax, FORMALS).map((arg, k) =>
    k > 0 && arg?.kind === "name" && arg.value === "NULL" ? undefined : arg,
  );
  if (intercept && intercept.typed !== "FALSE")
    throw errorAt(
      intercept.at,
      `a basis has no intercept of its own. Leave this out, and keep the formula's intercept.`,
    );
  if (df && knots) throw errorAt(df.at, `both df and knots are given. Keep one.`);
  const degree = order ? whole(order, "the degree", 1, MOST_DEGREE) : 3;
  const boundary = ends && boundaryOf(ends);
  const count = df && whole(df, "df", degree, degree + MOST_KNOTS) - degree;
  return {
    typed: syntax.typed,
    x: x as Syntax,
    degree,
    knots: !knots ? count : knots.kind === "text" ? word(knots, "knots", RULES) : listedKnots(knots, boundary, spacing),
    boundary,
    spacing: spacing ? word(spacing, "the spacing", ["quantile", "equal"]) : "quantile",
  };
}

/** The calls of `bs()` among the terms of a formula, of its varied parameters and of its laws. */
export function splineCallsIn(
  options: VaryOptions & { readonly formula: string; readonly law?: string | readonly string[] },
): SplineCall[] {
  const ofLaws = parseLaws(options.law).flatMap(({ right }) =>
    subtrees(right).filter(isSplineCall).map(readSplineCall),
  );
  return [parseFormula(options.formula, "formula"), ...parseVary(options)]
    .flatMap(({ right }, k) => {
      if (!subtrees(right).some(isSplineCall)) return [];
      // What "." stands for is no call, so any two names will do.
      const { variables, terms } = expandTerms(right, ["a", "b"], k === 0);
      return variables
        .filter((syntax, index) => isSplineCall(syntax) && terms.some((term) => term.includes(index)))
        .map(readSplineCall);
    })
    .concat(ofLaws);
}
