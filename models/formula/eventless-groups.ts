/** With no intercept, a reference level that has no event shows only as the other levels' coefficients running away. */
import type { Table } from "../../src/data/table.ts";
import { binary, literal, number } from "./grammar/expression.ts";
import { ModelFrame } from "./design/model-frame.ts";
import type { FormulaPlan } from "./plan.ts";
import { filled } from "./response/response.ts";

const MOST_NAMED = 10;

/** A sentence that names the levels of a factor in which no row has an event, if there are any. */
export function eventlessGroups(plan: FormulaPlan, table: Table): string | undefined {
  const frame = new ModelFrame(table, plan.latents, plan.laws);
  if (plan.weight) frame.rows = frame.where(plan.weight);
  const events = frame.where(binary(filled(frame, plan.response.upper, Infinity), "<", number(Infinity)));
  const factors = plan.location.terms.flatMap(({ variables }) => (variables.length === 1 ? variables : []));
  const groups = factors.flatMap(({ typed, expression, levels, columns }) => {
    if (!frame.text(expression) && frame.isCensored(expression)) return [];
    const lacks = (level: string | number): boolean =>
      frame.where(binary(expression, "==", literal(level)), true, events).count === 0;
    if (levels)
      return levels.flatMap((level, k) =>
        lacks(level) ? `${typed} is "${columns[k].label.slice(typed.length)}"` : [],
      );
    const values = [...new Set(frame.values(expression, "a term"))];
    return values.length === 2 ? values.filter(lacks).map((value) => `${typed} is ${value}`) : [];
  });
  if (groups.length === 0) return undefined;
  const named =
    groups.length > MOST_NAMED ? [...groups.slice(0, MOST_NAMED), `${groups.length - MOST_NAMED} more`] : groups;
  return `No row has an event where ${named.join(", or where ")}, so such a group has no finite ratio to the others. Merge it with another, or leave its rows out.`;
}
