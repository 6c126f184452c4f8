/** A linear predictor: the columns of its design, with R's treatment contrasts. */
import { checkDesignSize } from "../../../src/base/limits.ts";
import { errorAt } from "../../../src/language/place.ts";
import { print } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import type { Needed } from "./dropped-rows.ts";
import type { ModelFrame } from "./model-frame.ts";
import type { KnotCounts } from "../splines/spline.ts";
import type { Terms } from "../grammar/terms.ts";
import { codedExpressionOf, expressionOf, variableOf, type DesignColumn, type Variable } from "./variables.ts";

export interface PredictorTerm {
  readonly name: string;
  readonly variables: readonly Variable[];
  readonly columns: readonly DesignColumn[];
  /** Whether its coefficients compare rows, unlike an intercept, or a factor's levels where they take its place. */
  readonly isSlope: boolean;
  /** Whether it lost redundant columns. */
  readonly isCut?: boolean;
}

export interface Predictor {
  /** The intercept, if there is one, comes first and has no variables. */
  readonly terms: readonly PredictorTerm[];
  readonly offsets: readonly Expression[];
}

const MOST_COLUMNS = 2000;

export const INTERCEPT: PredictorTerm = {
  name: "(Intercept)",
  variables: [],
  columns: [{ label: "(Intercept)", parts: [] }],
  isSlope: false,
};

/** What a row must have for the predictor to have a value. */
export function neededBy(frame: ModelFrame, { variables, terms, offsets }: Terms): Needed[] {
  return [
    ...[...new Set(terms.flat())].map((index) => ({
      typed: variables[index].typed,
      expression: codedExpressionOf(frame, variables[index]),
    })),
    ...offsets.map((expression) => ({ typed: print(expression), expression })),
  ];
}

/** What the predictor is a function of. */
export function inputsOf({ variables, terms, offsets }: Terms): Expression[] {
  return [...[...new Set(terms.flat())].map((index) => expressionOf(variables[index])), ...offsets];
}

export const namesInTerm = ({ variables }: PredictorTerm): string[] =>
  namesIn(...variables.map(({ expression }) => expression)).filter((name) => name !== "NA");

export const isSmooth = ({ variables }: PredictorTerm): boolean => variables.some(({ spline }) => spline);

export function predictorOf(
  frame: ModelFrame,
  { intercept, variables: written, terms, offsets, absorbed = [] }: Terms,
  counts: KnotCounts,
): Predictor {
  const variables = new Map(
    [...new Set(terms.flat())].map((index) => [index, variableOf(frame, written[index], counts)]),
  );
  offsets.forEach((offset) => frame.isCensored(offset));
  let hasConstant = intercept;
  let count = 0;
  const coded = terms.map((term, position): PredictorTerm => {
    let columns: DesignColumn[] = [{ label: "", parts: [] }];
    let isLevels = true;
    for (const index of term) {
      const variable = variables.get(index) as Variable;
      // A factor loses its baseline where an earlier term already holds the rest of this one.
      const rest = term.filter((other) => other !== index);
      const isCovered =
        rest.length === 0
          ? hasConstant
          : [absorbed, ...terms.slice(0, position)].some((earlier) => rest.every((other) => earlier.includes(other)));
      const own = variable.levels && isCovered ? variable.columns.slice(1) : variable.columns;
      isLevels &&= variable.levels !== undefined && !isCovered;
      if (count + columns.length * own.length > MOST_COLUMNS) {
        throw errorAt(
          written[index].at,
          `the formula has more than ${MOST_COLUMNS} coefficients. Use fewer levels or interactions.`,
        );
      }
      columns = own.flatMap((b) =>
        columns.map((a) => ({
          label: a.parts.length > 0 ? `${a.label}:${b.label}` : b.label,
          parts: [...a.parts, ...b.parts],
          picks: [...(a.picks ?? []), variable.columns.indexOf(b)],
        })),
      );
    }
    hasConstant ||= isLevels;
    count += columns.length;
    const own = term.map((index) => variables.get(index) as Variable);
    return { name: own.map(({ typed }) => typed).join(":"), variables: own, columns, isSlope: !isLevels };
  });
  checkDesignSize(frame.rows.count, count);
  return { terms: intercept ? [INTERCEPT, ...coded] : coded, offsets };
}
