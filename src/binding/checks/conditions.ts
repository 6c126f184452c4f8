/** Any number but 0 is true, so a status coded 1 and 2 makes an event of every row of `status ? time : Inf`. */
import { listed } from "../../base/wording.ts";
import { isConstant, walk, type Node } from "../../expressions/node.ts";
import { quoteName } from "../../language/print.ts";
import { distinctFinite } from "../../numerics/sorted.ts";
import type { Columns } from "../columns.ts";
import { showNumber } from "./wording.ts";

const MOST_LISTED = 5;

const isCode = (value: number): boolean => Number.isInteger(value) && Math.abs(value) < 10;

/**
 * Warns of each column that the roots take as true or false, and that is 0 in no row of the table. A comparison with 0,
 * which `not` is too, counts only for a column of codes: in `lo == 0 ? -Inf : lo` it is a precaution. A column of
 * 1s alone is an ordinary status with no censored row.
 */
export function neverZeroWarnings({ list, names }: Columns, roots: readonly Node[]): string[] {
  const nodes = walk(roots);
  const tested = new Set(nodes.filter(({ op }) => op === "select").map(({ args }) => args[0]));
  const compared = nodes
    .filter(({ op, args }) => (op === "eq" || op === "ne") && args.some((arg) => isConstant(arg, 0)))
    .flatMap(({ args }) => args);
  return [...new Set([...tested, ...compared])].flatMap((node) => {
    if (node.op !== "column") return [];
    const { name, values, isTest } = list[node.value];
    // The parts of an interval column, such as x.lower_open, are not the user's coding.
    if (isTest || !names.includes(name) || values.includes(0)) return [];
    const seen = [...distinctFinite([values])];
    if (seen.every((value) => value === 1) || !(tested.has(node) || seen.every(isCode))) return [];
    const [least, most] = [seen[0], seen[seen.length - 1]].map(showNumber);
    const found =
      seen.length > MOST_LISTED ? `runs from ${least} to ${most}` : `holds only ${listed(seen.map(showNumber))}`;
    const remedy =
      seen.length === 1
        ? "Check that this is meant."
        : `Say which value you mean, as in ${quoteName(name)} == ${most}.`;
    return [
      `${name} is never 0: it ${found}. Any number but 0 is true, so the condition on it is the same in every row. ${remedy}`,
    ];
  });
}
