/** Drops the rows that lack a value, and says how many and for want of which columns. */
import { InputError } from "../../../src/base/errors.ts";
import { counted, listed } from "../../../src/base/wording.ts";
import type { Rows } from "../../../src/binding/rows.ts";
import { splitPartName } from "../../../src/data/intervals.ts";
import { quoteName } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { binary, call, chain, choose, named, number } from "../grammar/expression.ts";
import type { ModelFrame } from "./model-frame.ts";
import { subtrees, type Syntax } from "../grammar/syntax.ts";

/** Something that a row must have, under the name that the user gave it. */
export interface Needed {
  readonly typed: string;
  readonly expression: Expression;
}

/** The test's columns that are missing in some of these rows, and how many of the rows lack none. */
function faultsIn(frame: ModelFrame, test: Expression, rows: Rows): { columns: string[]; complete: number } {
  const gaps = namesIn(test)
    .filter((name) => frame.isColumn(name))
    .map((name) => ({ name, isMissing: frame.values(call("missing", named(name)), "a test", rows) }))
    .filter(({ isMissing }) => isMissing.includes(1));
  const whole = (name: string): string =>
    frame.table.names.includes(name) ? name : (splitPartName(name)?.[0] ?? name);
  let complete = 0;
  for (let row = 0; row < rows.count; row++) complete += Number(!gaps.some(({ isMissing }) => isMissing[row]));
  return { columns: [...new Set(gaps.map(({ name }) => whole(name)))], complete };
}

/** A blank in a column of flags often means "no flag", and R's read.csv keeps it as text. */
function blankAdvice(written: readonly Syntax[], columns: ReadonlySet<string>): string[] {
  const advice = written
    .flatMap((root) => subtrees(root))
    .flatMap(({ kind, value, args, typed }) => {
      const [name, text] = ["name", "text"].map((wanted) => args.find((arg) => arg.kind === wanted));
      if (kind !== "operator" || !["==", "!="].includes(value) || !name || !text || !columns.has(name.value)) return [];
      const among = `${name.typed} %in% c(${text.typed})`;
      return `Where ${name.typed} is blank, ${typed} is missing. To keep those rows, write ${value === "==" ? among : `!(${among})`}.`;
    });
  return [...new Set(advice)];
}

/** With a latent such rows stay in, and the engine lists them. It cannot know that a blank was compared with text. */
export function blankResponseWarnings(frame: ModelFrame, absent: Expression, left: Syntax): string[] {
  const rows = frame.where(absent);
  return blankAdvice([left], new Set(faultsIn(frame, absent, rows).columns));
}

/** Drops rows from the frame, and gives the weight that drops the same rows from the model, with those `outside` a subset. */
export function dropRows(
  frame: ModelFrame,
  needed: readonly Needed[],
  absent: Expression | undefined,
  weights: Expression | undefined,
  written: readonly Syntax[],
  outside?: Expression,
): { weight: Expression | undefined; warnings: string[] } {
  const [tests, reasons, atFault]: [Expression[], string[], Set<string>] = [outside ? [outside] : [], [], new Set()];
  const all = frame.rows.count;
  const drop = (test: Expression): { count: number; lacking: string; complete: number } => {
    const rows = frame.drop(test);
    const { columns, complete } = faultsIn(frame, test, rows);
    for (const column of columns) atFault.add(column);
    tests.push(test);
    return { count: rows.count, lacking: columns.sort().map(quoteName).join(" or "), complete };
  };
  const seen = new Set<unknown>();
  for (const { typed, expression } of needed) {
    for (const test of frame.gapsIn([expression], seen)) {
      const { count, lacking, complete } = drop(test);
      if (count > complete) reasons.push(`${count - complete} with no ${lacking}`);
      if (complete > 0) reasons.push(`${complete} where ${typed} is NA`);
    }
  }
  if (absent) {
    const { count, lacking, complete } = drop(absent);
    if (count > complete) reasons.push(`${count - complete} with no response (no ${lacking})`);
    if (complete > 0) reasons.push(`${complete} with no response`);
  }
  const weightless = weights ? frame.drop(binary(weights, "==", number(0))).count : 0;
  if (weightless > 0) reasons.push(`${weightless} with weight 0`);

  const { source } = frame.table;
  const account = [`${listed(reasons)}.`, ...blankAdvice(written, atFault)].join(" ");
  if (frame.rows.count === 0) throw new InputError(`${source}: no row is left to fit, after dropping ${account}`);
  const total = all - frame.rows.count;
  return {
    weight: tests.length > 0 ? choose(chain("or", tests), number(0), weights ?? number(1)) : weights,
    warnings:
      total > 0
        ? [
            `${total} of ${counted(all, "row")}${outside ? " in the subset" : ""} ${total === 1 ? "was" : "were"} dropped: ${account}`,
          ]
        : [],
  };
}
