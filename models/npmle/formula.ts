/** A formula for a nonparametric estimate: its left side is the variable, and its terms make the groups. */
import { InputError } from "../../src/base/errors.ts";
import type { Rows } from "../../src/binding/rows.ts";
import { partsOf } from "../../src/data/intervals.ts";
import { parseInterval } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { print, quoteName } from "../../src/language/print.ts";
import type { Expression, IntervalExpression, Level } from "../../src/language/syntax.ts";
import { namesIn } from "../../src/language/tree.ts";
import { dropRows } from "../formula/design/dropped-rows.ts";
import { categoriesOf, inUse } from "../formula/design/factors.ts";
import type { ModelFrame } from "../formula/design/model-frame.ts";
import { checkFunctions } from "../formula/grammar/r-functions.ts";
import { isSurv, partsOfResponse, responseOf, SURV_FORMALS } from "../formula/response/response.ts";
import { isSplineCall } from "../formula/splines/bs.ts";
import { argumentsOfStrata, isStrata } from "../formula/families/strata.ts";
import { argumentsOf, parseFormula, type Syntax } from "../formula/grammar/syntax.ts";
import { expandTerms } from "../formula/grammar/terms.ts";
import { refuseUndefinedTests } from "../formula/design/undefined-tests.ts";
import { lookalikeWarnings, MOST_LEVELS } from "../formula/design/variables.ts";
import { windowOf } from "../formula/response/window.ts";

/** Some of a formula's variables, as "sex, stage", and their levels in one group, as "1, III". */
interface Levels {
  readonly by: string;
  readonly label: string;
}

export interface Group extends Levels {
  /** With `strata()`: the variables outside it, if any, and those inside. */
  readonly compared?: Levels;
  readonly stratum?: Levels;
}

interface FormulaReading {
  readonly name: string;
  readonly response: IntervalExpression;
  readonly window: IntervalExpression | undefined;
  /** It is 0 in the rows that are dropped. */
  readonly weight: Expression | undefined;
  readonly warnings: readonly string[];
  groupsOf(rows: Rows): [Group | undefined, Rows][];
}

interface Given {
  readonly formula: string;
  readonly intervals: ReadonlyMap<string, IntervalExpression>;
  readonly truncate: IntervalExpression | undefined;
  readonly weights: Expression | undefined;
  readonly outside: Expression | undefined;
}

interface Grouper {
  readonly syntax: Syntax;
  readonly isStratum: boolean;
}

function groupersOf(right: Syntax, others: readonly string[]): Grouper[] {
  const { variables, terms, offsets, bars } = expandTerms(right, others, true);
  const used = [...new Set(terms.flat())].sort((a, b) => a - b).map((index) => variables[index]);
  const misfit = bars.at(0) ?? offsets.at(0) ?? used.find(isSplineCall);
  if (misfit)
    throw errorAt(
      misfit.at,
      "the terms of a nonparametric estimate only make groups. For a random effect, an offset or a spline, use fit.",
    );
  return used.flatMap((variable): Grouper[] =>
    isStrata(variable)
      ? argumentsOfStrata(variable).map((syntax) => ({ syntax, isStratum: true }))
      : [{ syntax: variable, isStratum: false }],
  );
}

/** The column of times, where there is just one. */
function nameOf(left: Syntax): string {
  if (!isSurv(left)) return left.kind === "call" && left.value === "cbind" ? "time" : left.typed;
  const [time, time2, event, type] = argumentsOf(left, SURV_FORMALS);
  const end = type?.value.startsWith("interval") ? undefined : time2 && event ? time2 : time;
  return end?.kind === "name" ? end.value : "time";
}

/** The combinations that occur, with the first variable changing slowest. */
function split(frame: ModelFrame, groupers: readonly Grouper[], rows: Rows): [Group, Rows][] {
  let parts = [{ labels: [] as string[], rows }];
  for (const { syntax } of groupers) {
    const { expression, levels } = inUse(frame, categoriesOf(frame, syntax), rows);
    const places = new Map<Level | null, number>(levels.map(({ value }, k) => [value, k]));
    parts = parts.flatMap((part) => {
      const values = frame.text(expression, part.rows) ?? frame.values(expression, "a group", part.rows);
      const members = levels.map((): number[] => []);
      for (let row = 0; row < values.length; row++) {
        const place = places.get(values[row]);
        if (place === undefined)
          throw part.rows.error(row, `${syntax.typed} is not a finite number or text, so it names no group.`);
        members[place].push(row);
      }
      return members.flatMap((list, k) =>
        list.length > 0
          ? [{ labels: [...part.labels, levels[k].label], rows: part.rows.select(Int32Array.from(list)) }]
          : [],
      );
    });
    if (parts.length > MOST_LEVELS)
      throw errorAt(
        syntax.at,
        `${syntax.typed} makes ${parts.length} groups, and the limit is ${MOST_LEVELS}. Merge values, as with cut().`,
      );
  }
  return parts.map(({ labels, rows: own }) => {
    const levelsOf = (isWanted: (grouper: Grouper) => boolean): Levels | undefined => {
      const wanted = labels.filter((_, k) => isWanted(groupers[k]));
      // Quotes keep "a, b" with "c" apart from "a" with "b, c".
      const shown = wanted.map((label) => (wanted.length > 1 && /, |"/.test(label) ? JSON.stringify(label) : label));
      const by = groupers.filter(isWanted).map(({ syntax }) => syntax.typed);
      return by.length > 0 ? { by: by.join(", "), label: shown.join(", ") } : undefined;
    };
    const stratum = levelsOf(({ isStratum }) => isStratum);
    const compared = stratum && levelsOf(({ isStratum }) => !isStratum);
    return [{ ...(levelsOf(() => true) as Levels), compared, stratum }, own];
  });
}

export function readFormula(frame: ModelFrame, given: Given): FormulaReading {
  const { table } = frame;
  const { left, right } = parseFormula(given.formula, "formula");
  if (!left) throw errorAt(right.at, `the formula has no response. Write it before the "~".`);
  const ofFunctions = [...checkFunctions(left, []), ...checkFunctions(right, ["strata"])];
  const inResponse = namesIn(...partsOfResponse(left));
  const stray = [...given.intervals.keys()].find((name) => !inResponse.includes(name));
  if (stray !== undefined)
    throw new InputError(
      `The interval ${stray} is not the formula's response, and a group must be known exactly. Leave it out, or use fit.`,
    );
  const intervals = new Map(given.intervals);
  for (const name of inResponse) {
    if (!intervals.has(name) && table.names.includes(name) && partsOf(table.column(name)))
      intervals.set(name, parseInterval(quoteName(name), `interval ${name}`));
  }
  const response = responseOf(frame, left, intervals);
  const window = windowOf(frame, given.truncate, response.entry);
  const ends = [response, ...(window ? [window] : [])].flatMap(({ lower, upper }) => [lower, upper]);
  const taken = new Set([...inResponse, ...namesIn(...ends, ...(given.weights ? [given.weights] : []))]);
  const groupers = groupersOf(
    right,
    table.names.filter((name) => !taken.has(name)),
  );
  const factors = groupers.map(({ syntax }) => ({ typed: syntax.typed, ...categoriesOf(frame, syntax) }));
  const needed = [
    ...factors,
    ...(response.entry ? [{ typed: print(response.entry), expression: response.entry }] : []),
  ];
  const { weight, warnings } = dropRows(frame, needed, response.absent, given.weights, [left, right], given.outside);
  for (const part of [...needed.map(({ expression }) => expression), response.lower, response.upper])
    refuseUndefinedTests(frame, part);
  const ofLevels = factors.flatMap((factor) => [
    ...(factor.warnings ?? []),
    ...lookalikeWarnings(
      factor.typed,
      inUse(frame, factor, frame.rows).levels.map(({ value }) => value),
    ),
  ]);
  return {
    name: nameOf(left),
    response,
    window,
    weight,
    warnings: [...warnings, ...ofFunctions, ...ofLevels],
    groupsOf: (rows) => (groupers.length > 0 ? split(frame, groupers, rows) : [[undefined, rows]]),
  };
}
