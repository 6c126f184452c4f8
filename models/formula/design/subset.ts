/** The option `subset`. The rows outside it get weight 0, so the model's text still says which rows were fitted. */
import { InputError } from "../../../src/base/errors.ts";
import { oneLine } from "../../../src/base/wording.ts";
import { showNumber } from "../../../src/binding/checks/wording.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import type { Subset } from "../../../src/result/result.ts";
import { chain, not, toExpression } from "../grammar/expression.ts";
import type { ModelFrame } from "./model-frame.ts";
import { checkFunctions } from "../grammar/r-functions.ts";
import { parseCondition } from "../grammar/syntax.ts";
import { refuseUndefinedTests } from "./undefined-tests.ts";

export interface SubsetOption {
  /** The rows to use, as a condition in R's syntax: "sex == 1". A row in which it is NA is left out. */
  readonly subset?: string;
}

export interface Selected {
  /** It holds in the rows that are left out. */
  readonly outside: Expression;
  readonly subset: Subset;
  readonly warnings: readonly string[];
}

/** Drops the other rows from the frame, which must have dropped none yet. */
export function selectSubset(frame: ModelFrame, text: string | undefined): Selected | undefined {
  if (text === undefined) return undefined;
  const syntax = parseCondition(text, "subset");
  const warnings = checkFunctions(syntax, []);
  const [test, condition] = [toExpression(syntax), oneLine(text)];
  frame.values(test, "the subset");
  const gaps = frame.gapsIn([test]);
  const missing = gaps.length > 0 ? frame.drop(chain("or", gaps)).count : 0;
  refuseUndefinedTests(frame, test);
  const values = frame.values(test, "the subset");
  const row = values.findIndex((value) => value !== 0 && value !== 1);
  if (row >= 0)
    throw frame.error(
      row,
      `the subset ${condition} is ${showNumber(values[row])}, and must be true or false. Write a test, as in sex == 1.`,
    );
  frame.drop(not(test));
  const { source, rows: of } = frame.table;
  if (frame.rows.count === 0)
    throw new InputError(`${source}: no row is in the subset ${condition}. Check it against the data.`);
  return {
    outside: chain("or", [...gaps, not(test)]),
    subset: { condition, rows: frame.rows.count, of, missing },
    warnings,
  };
}
