/** What residuals are plotted against. A latent is averaged by its masses alone: its posterior would use the response. */
import { covariateOf as evaluated } from "../../analysis/diagnose/covariate.ts";
import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { responseOf } from "../../models/fitted/response.ts";
import { InputError } from "../../src/base/errors.ts";
import { type Data, tableFor } from "../../src/data/from.ts";
import { doubtOf } from "../../src/data/text-column.ts";
import { isConstant, walk, type Node } from "../../src/expressions/node.ts";
import { quoteName } from "../../src/language/print.ts";
import type { FitResult } from "../../src/result/result.ts";

export interface Covariate {
  /** For a text column, the place of each row's level. */
  readonly values: ArrayLike<number | null>;
  readonly levels?: readonly string[];
  readonly isAveraged?: boolean;
}

const MOST_LEVELS = 12;

const reopen = (result: FitResult, data: Data): Reopened =>
  new Reopened(readFitted(result, "plot"), tableFor(result, data));

/** Undefined where they only leave rows out, as for a missing value or a subset. */
export function weightsOf(result: FitResult, data: Data): Float64Array | undefined {
  const weights = reopen(result, data).weights();
  return weights?.some((weight) => weight !== 0 && weight !== 1) ? weights : undefined;
}

/** The columns and latents that the family's parameters use, but for a latent with the same interval in every row. */
export function covariateNames(result: FitResult, data: Data): string[] {
  const reopened = reopen(result, data);
  const { rows, fitted } = reopened;
  const isFrailty = ({ value }: Node): boolean => {
    const { lower, upper } = fitted.model.latents[value];
    return [lower, upper].every((end) => isConstant(reopened.scope.read(end, "data", "an end")));
  };
  const names = walk(responseOf(reopened, "This plot").parameters).flatMap((node) => {
    if (node.op === "column") return [rows.columns.list[node.value].name];
    return node.op === "latent" && !isFrailty(node) ? [fitted.model.latents[node.value].name] : [];
  });
  return [...new Set(names)];
}

function factorOf(name: string, column: readonly (string | null)[]): Covariate {
  const levels = [...new Set(column)].filter((level) => level !== null).sort();
  if (levels.length > MOST_LEVELS)
    throw new InputError(`${name} has ${levels.length} levels, and a plot has room for ${MOST_LEVELS}. Merge some.`);
  return { values: column.map((level) => (level === null ? null : levels.indexOf(level))), levels };
}

/** `name` is a column, a latent, or an expression of them. */
export function covariateOf(result: FitResult, data: Data, name: string): Covariate {
  const isLatent = readFitted(result, "plot").model.latents.some((latent) => latent.name === name);
  const column = isLatent ? undefined : tableFor(result, data).column(name);
  const doubt = doubtOf(column);
  if (doubt) throw doubt;
  if (column && !(column instanceof Float64Array)) return factorOf(name, column);
  const coded = result.design?.factors.find(({ expression }) => expression === quoteName(name))?.levels;
  if (column && coded && coded.length <= MOST_LEVELS) {
    const values = Array.from(column, (value) => (coded.includes(value) ? coded.indexOf(value) : null));
    return { values, levels: coded.map(String) };
  }
  if (column) return { values: column };
  const { x, leaves } = evaluated(reopen(result, data), isLatent ? quoteName(name) : name);
  return { values: x, isAveraged: leaves.some(({ op }) => op === "latent") };
}
