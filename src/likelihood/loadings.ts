/** The loadings of inner variables, with their values in some rows. */
import type { Rows } from "../binding/rows.ts";
import type { BoundLoading } from "../compile/backend.ts";
import { allFinite } from "../numerics/vector.ts";
import { parametersOf, type InnerVariable, type Loading } from "./inner-variables.ts";

/** A row whose index has no member takes a branch that does without. It gets the first, by a factor of NaN or 0. */
function inRows(loading: Loading, rows: Rows): Pick<BoundLoading, "picks" | "raw"> {
  const { parameter, by } = loading;
  const raw = by && rows.values(by);
  if (parameter.op !== "pick") return { picks: undefined, raw };
  const [members, positions] = [parametersOf(loading), rows.values(parameter.args[0])];
  const picks = new Int32Array(positions.length).map((_, row) => members[positions[row] || 0]);
  if (allFinite(positions)) return { picks, raw };
  return {
    picks,
    raw: positions.map((position, row) => (raw?.[row] === 0 ? 0 : position >= 0 ? (raw?.[row] ?? 1) : NaN)),
  };
}

/** In the order of their variables. */
export function bindLoadings(variables: readonly InnerVariable[], rows: Rows): BoundLoading[] {
  return variables.flatMap(({ loadings }, variable) =>
    loadings.map((loading): BoundLoading => {
      const { scale, by } = loading;
      const { picks, raw } = inRows(loading, rows);
      const isFinite =
        !raw ||
        (by?.op === "column" && !picks
          ? !rows.columns.list[by.value].hasMissing && by.high - by.low < Infinity
          : allFinite(raw));
      const column = isFinite ? raw : raw.map((value) => (Number.isFinite(value) ? value : 0));
      return { variable, parameter: parametersOf(loading)[0], picks, scale, raw, column };
    }),
  );
}
