/** The responses of a fit's rows, for the plots that set the fit beside its data. */
import { readFitted } from "../../models/fitted/fitted.ts";
import { Reopened } from "../../models/fitted/reopen.ts";
import { type Response, responseOf } from "../../models/fitted/response.ts";
import { npmle } from "../../models/npmle/npmle.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { type Columns, tableFor } from "../../src/data/from.ts";
import { groupAlike } from "../../src/data/groups.ts";
import type { Table } from "../../src/data/table.ts";
import { walk } from "../../src/expressions/node.ts";
import { type Law, lawOf } from "../../src/families/law.ts";
import { FitError, type FitResult, type NpmleResult } from "../../src/result/result.ts";
import { plain } from "../numbers.ts";
import { refusal, type Source } from "./figure.ts";

export const MOST_GROUPS = 6;
const GROUPS_AT_A_TIME = 4096;

export interface Sample {
  readonly kind: string;
  readonly result: FitResult;
  readonly table: Table;
  readonly reopened: Reopened;
  readonly response: Response;
  readonly law: Law;
  readonly hasBaseline: boolean;
  /** Whether the family's parameters use a latent of the row's own. */
  readonly hasLatent: boolean;
  /** The columns that the family's parameters and the strata use. */
  readonly covariates: readonly string[];
  /** The rows that take part in the fit. The arrays below have an entry for every row of the table. */
  readonly rows: readonly number[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly weights: Float64Array | undefined;
  readonly timeLabel: string;
}

export interface Group {
  readonly label?: string;
  readonly rows: readonly number[];
}

export function rowsOf(table: Table, rows: readonly number[]): Columns {
  const picked = (name: string): (number | string | null)[] => {
    const column = table.column(name) ?? [];
    return rows.map((row) => column[row]);
  };
  return Object.fromEntries(table.names.map((name) => [name, picked(name)]));
}

export function sampleOf(kind: string, { result, data }: Source): Sample {
  if (!("df" in result)) throw refusal(kind, "it is not a result of fit.");
  if (!data) throw refusal(kind, 'it needs the option "data": the data of the fit.');
  const table = tableFor(result, data);
  const reopened = new Reopened(readFitted(result, "plot"), table);
  const response = responseOf(reopened, `The ${kind} plot`);
  const { family, lo, hi, parameters, origin } = response;
  const law = lawOf(family);
  const instead = 'Use the kind "qq" or "cox-snell".';
  if (law.isDiscrete) throw refusal(kind, `${family.name} is a family of counts. ${instead}`);
  if (reopened.fitted.model.given)
    throw refusal(kind, `its rows are truncated, so they are no sample of the fitted law. ${instead}`);
  if (walk([lo, hi]).some(({ op }) => op === "latent"))
    throw refusal(kind, `its response is measured from a latent, so the data do not show it. ${instead}`);
  const strata = reopened.strataOf(family);
  const given = [...parameters, ...(strata ? [strata.node] : [])];
  reopened.refuseAbsent([lo, hi, ...given]);
  const skip = reopened.leftOut([lo, hi, ...given]);
  const rows = [...skip.keys()].filter((row) => skip[row] === 0);
  if (rows.length === 0) throw refusal(kind, "no row of the data has a response and all the covariates.");
  const { columns } = reopened.rows;
  const upper = reopened.rows.compute(hi).map((end) => (Number.isNaN(end) ? Infinity : end));
  const least = rows.every((row) => upper[row] > law.least) ? law.least : -Infinity;
  const ends = columns.namesIn([lo]).filter((name) => columns.namesIn([hi]).includes(name));
  const quantity = law.support === "positive" ? "Time" : "Response";
  const named = ends.length === 1 && lo.op === "column" ? ends[0] : quantity;
  return {
    kind,
    result,
    table,
    reopened,
    response,
    law,
    hasBaseline: strata !== undefined,
    hasLatent: walk(parameters).some(({ op, value }) => op === "latent" && !reopened.fitted.model.latents[value].per),
    covariates: columns.namesIn(given).filter((name) => name !== "NA"),
    rows,
    lower: reopened.rows.compute(lo).map((end) => (end > least ? end : least)),
    upper,
    weights: reopened.weights(),
    timeLabel: origin === null ? named : `${quantity} from ${origin}`,
  };
}

export const valueLabel = (name: string, value: string | number | null): string =>
  `${name} = ${typeof value === "string" ? value : plain(value, 5)}`;

function inOrderOfValues(table: Table, names: readonly string[], groups: number[][]): number[][] {
  const columns = names.map((name) => table.column(name) ?? []);
  return groups.sort((a, b) => {
    if (a[0] % GROUPS_AT_A_TIME === 0) checkDeadline();
    for (const column of columns)
      if (column[a[0]] !== column[b[0]]) return (column[a[0]] ?? "") < (column[b[0]] ?? "") ? -1 : 1;
    return 1;
  });
}

/** The rows that agree in these columns, in the order of their values. */
export const rowsBy = ({ table }: Sample, rows: readonly number[], names: readonly string[]): number[][] =>
  inOrderOfValues(table, names, groupAlike(table, names, rows));

/** The same for all the sample's rows, with labels. Undefined if there are more groups than a plot has room for. */
export function groupsBy({ table, rows }: Sample, names: readonly string[]): Group[] | undefined {
  const groups = groupAlike(table, names, rows, MOST_GROUPS);
  if (!groups) return undefined;
  return inOrderOfValues(table, names, groups).map((own) => ({
    label: names.map((name) => valueLabel(name, table.column(name)?.[own[0]] ?? null)).join(", ") || undefined,
    rows: own,
  }));
}

/** The nonparametric estimate from some rows, of a variable `t`. `move` changes a row's ends. */
export async function estimateOf(
  { kind, lower, upper, weights }: Sample,
  rows: readonly number[],
  move = (end: number, _row: number): number => end,
): Promise<NpmleResult> {
  const data = {
    lo: rows.map((row) => move(lower[row], row)),
    hi: rows.map((row) => move(upper[row], row)),
    w: rows.map((row) => weights?.[row] ?? 1),
  };
  return npmle(data, { intervals: { t: "(lo,hi]" }, ...(weights && { weights: "w" }) }).catch((error: unknown) => {
    throw error instanceof FitError ? refusal(kind, `the nonparametric estimate failed. ${error.message}`) : error;
  });
}
