/** The families `cox` and `po`. A formula writes each as a baseline and a `family` statement over it. */
import type { Family } from "../../../src/families/family.ts";
import { print, quoteName } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";

import { chain, named } from "../grammar/expression.ts";
import type { ModelFrame } from "../design/model-frame.ts";
import type { Predictor, PredictorTerm } from "../design/predictor.ts";
import type { Stratifier } from "./strata.ts";
import { centreAndSpread, shifted } from "../laws/tilt.ts";
import type { DesignColumn, Variable } from "../design/variables.ts";
import { levelsStatement, type Writer } from "../writer.ts";

/** Each family's formula, given the baseline's name. */
const FORMULAS: ReadonlyMap<string, (baseline: string) => string> = new Map([
  ["cox", (baseline) => `cumhazard ${baseline}(y) * exp(eta)`],
  ["po", (baseline) => `survival 1 / (1 + ${baseline}(y) * exp(eta))`],
]);

/** Records with no formula yet. */
export const SEMIPARAMETRIC: readonly Family[] = [...FORMULAS.keys()].map((name) => ({
  name,
  support: "positive",
  parameters: [],
}));

export const isSemiparametric = (family: Family): boolean => SEMIPARAMETRIC.includes(family);

export interface BaselinePlan {
  readonly strata: readonly Stratifier[];
  /** The variables and offsets that are not 0 in the baseline's row. */
  readonly centres: readonly { readonly name: string; readonly value: number }[];
}

/** In standard deviations of a variable, or in units of an offset. */
const FAR = 20;

/**
 * The baseline belongs to a row whose numbers are all 0. For a calendar year that row is so far from the data that H would
 * underflow. So a variable that far from 0 is given a round value near its mean, and each column is measured from what it
 * is in such a row, with factors at their first levels. That moves the baseline, and no coefficient.
 */
export function centred(
  frame: ModelFrame,
  { terms, offsets }: Predictor,
  weight: Expression | undefined,
): { location: Predictor; centres: BaselinePlan["centres"] } {
  const locate = centreAndSpread(frame, weight);
  const ofVariables = new Map<Variable, number>();
  for (const variable of new Set(terms.flatMap(({ variables }) => variables))) {
    if (variable.levels || variable.spline) continue;
    const { centre, spread } = locate(variable.expression);
    if (Math.abs(centre) > FAR * spread) ofVariables.set(variable, centre);
  }
  const ofOffsets = offsets.map((offset) => locate(offset).centre).map((at) => (Math.abs(at) > FAR ? at : 0));
  const moved = ({ variables }: PredictorTerm, column: DesignColumn): DesignColumn => {
    const own = [...variables.keys()].filter((k) => !variables[k].isStrata);
    const valueOf = (k: number): number =>
      variables[k].levels ? Number(column.picks?.[k] === 0) : (ofVariables.get(variables[k]) ?? 0);
    const centre = own.reduce((product, k) => product * valueOf(k), 1);
    if (centre === 0 || !variables.some((variable) => ofVariables.has(variable))) return column;
    const product = chain(
      "*",
      own.map((k) => column.parts[k]),
    );
    return { ...column, parts: [shifted(product, centre), ...column.parts.filter((_, k) => !own.includes(k))] };
  };
  return {
    location: {
      terms: terms.map((term) => ({ ...term, columns: term.columns.map((column) => moved(term, column)) })),
      offsets: offsets.map((offset, k) => shifted(offset, ofOffsets[k])),
    },
    centres: [
      ...[...ofVariables].map(([{ typed }, value]) => ({ name: typed, value })),
      ...offsets.flatMap((offset, k) => (ofOffsets[k] ? [{ name: print(offset), value: ofOffsets[k] }] : [])),
    ],
  };
}

/** `head` declares the baseline and the family. The lists of the strata's levels may be long, so they come last. */
export function baselineStatements(
  writer: Writer,
  family: Family,
  { strata }: BaselinePlan,
): { head: string[]; levels: string[] } {
  const baseline = writer.fresh("H");
  const names = strata.map(({ typed, expression }) =>
    expression.kind === "name" ? expression.name : (writer.define(typed, [expression]) as { name: string }).name,
  );
  return {
    head: [
      `baseline ${baseline}${names.length > 0 ? ` by ${names.map(quoteName).join(", ")}` : ""}`,
      `family ${family.name}(y > 0, eta) ${FORMULAS.get(family.name)?.(baseline)}`,
    ],
    levels: strata.map(({ levels }, k) => levelsStatement({ expression: named(names[k]), levels })),
  };
}
