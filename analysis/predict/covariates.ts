/** The columns that a prediction uses: to show beside it, and to set. */
import { factorsOf } from "../../models/fitted/levels.ts";
import type { Fitted } from "../../models/fitted/fitted.ts";
import type { Reopened } from "../../models/fitted/reopen.ts";
import { InputError } from "../../src/base/errors.ts";
import { listed } from "../../src/base/wording.ts";
import { tableFor } from "../../src/data/from.ts";
import { splitPartName } from "../../src/data/intervals.ts";
import type { Table } from "../../src/data/table.ts";
import { walk, type Node } from "../../src/expressions/node.ts";

export type SetValue = number | string | boolean;
/** By column: the value that every row is given. */
export type Setting = Readonly<Record<string, SetValue>>;
export type Covariates = Readonly<Record<string, readonly (number | string | null)[]>>;

/** The table's columns that the nodes use, themselves or through a latent's value, ends or law. In the table's order. */
export function covariateNames(reopened: Reopened, nodes: readonly Node[]): string[] {
  const { fitted, priors, rows, scope } = reopened;
  const used = new Set<string>();
  const pending = reopened.withStrata(nodes);
  const reached = new Set<number>();
  while (pending.length > 0) {
    for (const { op, value } of walk(pending.splice(0))) {
      if (op === "column") used.add(rows.columns.list[value].name);
      if (op !== "latent" || reached.has(value)) continue;
      const { name, lower, upper } = fitted.model.latents[value];
      reached.add(value);
      used.add(name);
      pending.push(...[lower, upper].map((end) => scope.data(end, `an end of ${name}`)));
      const prior = priors[value];
      if (prior) pending.push(prior);
    }
  }
  const { names } = rows.columns.table;
  for (const name of [...used]) if (!names.includes(name)) used.add(splitPartName(name)?.[0] ?? name);
  return names.filter((name) => used.has(name));
}

export function covariatesOf(table: Table, names: readonly string[]): Covariates {
  const shown = (value: number | string | null): number | string | null =>
    typeof value === "number" && !Number.isFinite(value) ? (Number.isNaN(value) ? null : String(value)) : value;
  return Object.fromEntries(
    names.map((name) => [
      name,
      Array.from<number | string | null, number | string | null>(table.column(name) ?? [], shown),
    ]),
  );
}

/** One setting for each value of the column that has several. */
export function settingsOf(set: Readonly<Record<string, SetValue | readonly SetValue[]>> = {}): Setting[] {
  const entries = Object.entries(set).map(([name, values]) => [name, [values].flat()] as const);
  const varied = entries.filter(([, values]) => values.length > 1);
  if (varied.length > 1) {
    throw new InputError(
      `The option "set" gives several values to ${listed(varied.map(([name]) => name))}. Only one column may have several: predict once for each value of the others.`,
    );
  }
  return (varied[0]?.[1] ?? [0]).map((_, k) =>
    Object.fromEntries(entries.map(([name, values]) => [name, values[values.length > 1 ? k : 0]])),
  );
}

const levelsOf = (fitted: Fitted, name: string): readonly SetValue[] | undefined =>
  factorsOf(fitted).find(({ expression }) => expression === name)?.levels;

/** Text is a number or a truth value if it reads as one, unless it is one of the column's texts. */
function typed(fitted: Fitted, table: Table, name: string, value: SetValue): SetValue {
  if (typeof value !== "string") return value;
  const column = table.column(name);
  const isTruth = /^(true|false)$/i.test(value);
  if (column && !(column instanceof Float64Array) && column.includes(value)) return value;
  if (!isTruth && levelsOf(fitted, name)?.includes(value)) return value;
  if (isTruth) return value.toLowerCase() === "true";
  return Number.isFinite(Number(value)) ? Number(value) : value;
}

/** The table need not have the columns that are set. */
export function withSetting(fitted: Fitted, table: Table, setting: Setting): Table {
  const names = Object.keys(setting);
  if (names.length === 0) return table;
  const filled = (name: string): SetValue[] =>
    new Array<SetValue>(table.rows).fill(typed(fitted, table, name, setting[name]));
  const own = tableFor(fitted.result, Object.fromEntries(names.map((name) => [name, filled(name)])));
  return {
    ...table,
    names: [...new Set([...table.names, ...names])],
    column: (name) => own.column(name) ?? table.column(name),
  };
}

/** Refuses a column whose setting could change nothing, and warns of text that may be misspelt. */
export function checkSetting(fitted: Fitted, table: Table, setting: Setting, used: readonly string[]): string[] {
  return Object.entries(setting).flatMap(([name, value]) => {
    if (!used.includes(name)) {
      const remedy = used.length > 0 ? `It uses ${listed(used)}.` : "It uses no column.";
      throw new InputError(`The option "set" names "${name}", which this prediction does not use. ${remedy}`);
    }
    const column = table.column(name);
    const isUnseen = column && !(column instanceof Float64Array) && !column.includes(String(value));
    const isLatent = fitted.model.latents.some((latent) => latent.name === name);
    return isUnseen && typeof typed(fitted, table, name, value) === "string" && !isLatent && !levelsOf(fitted, name)
      ? [`No row of ${table.source} has ${name} "${value}". Check its spelling: the model has no list of levels.`]
      : [];
  });
}
