import { TableScope } from "../../src/binding/scope.ts";
import { selectRows } from "../../src/data/from.ts";
import { isAmong } from "../../src/data/intervals.ts";
import type { Table } from "../../src/data/table.ts";
import { namesIn } from "../../src/language/tree.ts";
import { indicesBelow } from "../../src/numerics/vector.ts";
import { toExpression } from "../formula/grammar/expression.ts";
import { ModelFrame } from "../formula/design/model-frame.ts";
import { selectSubset } from "../formula/design/subset.ts";
import { parseCondition } from "../formula/grammar/syntax.ts";
import type { Fitted } from "./fitted.ts";

/** The rows in the fit's subset, for work that does not go by the model's weights. New data without its columns are kept whole. */
export function withinSubset({ result, model, families }: Fitted, table: Table): Table {
  const condition = result.subset?.condition;
  if (condition === undefined) return table;
  const known = [...table.names, ...model.definitions.map(({ name }) => name), "NA", "pi"];
  if (!namesIn(toExpression(parseCondition(condition, "subset"))).every((name) => isAmong(known, name))) return table;
  const frame = new ModelFrame(table, model.latents, [], new TableScope(table, model, families));
  selectSubset(frame, condition);
  const { rows } = frame;
  return selectRows(
    table,
    indicesBelow(rows.count).map((row) => rows.indexInTable(row)),
  );
}
