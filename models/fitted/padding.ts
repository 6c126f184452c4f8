import type { Column, Table } from "../../src/data/table.ts";
import type { Expression, Model } from "../../src/language/syntax.ts";

/** The names that the model compares with text. */
function textNames(model: Model): Set<string> {
  const names = new Set<string>();
  const ends = model.latents.flatMap(({ lower, upper }) => [lower, upper]);
  const pending: (Expression | undefined)[] = [model.objective.body, model.given, model.weight, ...ends];
  for (const { body } of model.definitions) pending.push(body);
  for (const part of pending) {
    if (part?.kind === "call") pending.push(...part.args);
    else if (part?.kind === "unary") pending.push(part.operand);
    else if (part?.kind === "conditional") pending.push(part.test, part.yes, part.no);
    else if (part?.kind === "binary") {
      const { left, right } = part;
      if (left.kind === "name" && right.kind === "text") names.add(left.name);
      if (right.kind === "name" && left.kind === "text") names.add(right.name);
      pending.push(left, right);
    }
  }
  return names;
}

/**
 * The table with a column of missing values for any name that it lacks, so that the whole model can be read on data
 * with no response. `names` still lists only the real columns. Numbers that the model compares with text become text.
 */
export function padded(table: Table, model: Model): Table {
  const text = textNames(model);
  const column = (name: string): Column | undefined => {
    const values = table.column(name) ?? (name === "pi" ? undefined : new Float64Array(table.rows).fill(NaN));
    if (!text.has(name) || !(values instanceof Float64Array)) return values;
    return Array.from(values, (value) => (Number.isNaN(value) ? null : String(value)));
  };
  return { ...table, column };
}
