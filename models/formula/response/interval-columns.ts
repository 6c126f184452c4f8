/** Declares the interval columns that a formula uses, and the columns that have a law, as though the user had. */
import { partsOf } from "../../../src/data/intervals.ts";
import type { Table } from "../../../src/data/table.ts";
import { doubtOf } from "../../../src/data/text-column.ts";
import { errorAt } from "../../../src/language/place.ts";
import { quoteName } from "../../../src/language/print.ts";
import { isFactorCall } from "../design/factors.ts";
import { parseLaws } from "../laws/option.ts";
import type { FormulaOptions } from "../request.ts";
import { parseFormula, subtrees, type Syntax } from "../grammar/syntax.ts";
import { parseVary } from "../families/vary.ts";

/** The names that stand for quantities: not those made a factor, or compared with text. */
function quantitiesIn(syntax: Syntax): string[] {
  const isText = ({ kind, value, args }: Syntax): boolean => kind === "text" || (value === "c" && args.some(isText));
  const isCategorical = (part: Syntax): boolean => (part.kind === "call" ? isFactorCall(part) : part.args.some(isText));
  const parts = subtrees(syntax, (part) => (isCategorical(part) ? [] : part.args));
  return parts.flatMap(({ kind, value }) => (kind === "name" ? [value] : []));
}

export function withIntervalColumns(
  table: Table,
  options: FormulaOptions,
): { readonly declared: FormulaOptions; readonly warnings: readonly string[] } {
  const { formula, origin, intervals = {} } = options;
  const { left, right } = parseFormula(formula, "formula");
  const ofScale = parseVary(options).map((one) => one.right);
  const laws = parseLaws(options.law);
  const covariates = [right, ...ofScale, ...laws.map((law) => law.right)].flatMap(quantitiesIn);
  const names = new Set([...(left ? quantitiesIn(left) : []), ...covariates, ...(origin ? [origin] : [])]);
  for (const { name, left: typed } of laws) {
    const column = Object.hasOwn(intervals, name) ? undefined : table.column(name);
    if (column && !(column instanceof Float64Array) && !partsOf(column))
      throw (
        doubtOf(column) ??
        errorAt(typed.at, `${name} is text, and a law is for a number. Code its levels as numbers, such as 0 and 1.`)
      );
  }
  const withLaw = laws.map(({ name }) => name);
  const found = [...new Set([...names, ...withLaw])].filter(
    (name) =>
      !Object.hasOwn(intervals, name) &&
      table.names.includes(name) &&
      (withLaw.includes(name) || partsOf(table.column(name))),
  );
  const warnings = found
    .filter((name) => !withLaw.includes(name))
    .flatMap((name) => {
      const { lower, upper } = partsOf(table.column(name)) ?? { lower: [], upper: [] };
      return covariates.includes(name) && !lower.some((end, row) => end === upper[row])
        ? [`${name} is read as a censored number. If its intervals are categories, write factor(${quoteName(name)}).`]
        : [];
    });
  const added = Object.fromEntries(found.map((name) => [name, quoteName(name)]));
  return { declared: { ...options, intervals: { ...intervals, ...added } }, warnings };
}
