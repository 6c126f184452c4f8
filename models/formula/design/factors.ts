/** Which variables are factors, and their levels. As in R, these come from all rows, before any is dropped. */
import { abridged } from "../../../src/base/wording.ts";
import { showNumber } from "../../../src/binding/checks/wording.ts";
import { isLogicalColumn } from "../../../src/data/table.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression, Level } from "../../../src/language/syntax.ts";
import { distinctFinite } from "../../../src/numerics/sorted.ts";
import { CUT_FORMALS, cutOf } from "../grammar/cut.ts";
import {
  binary,
  choose,
  isLogical,
  isNA,
  literal,
  membersOf,
  NA,
  number,
  toExpression,
} from "../grammar/expression.ts";
import type { ModelFrame } from "./model-frame.ts";
import { argumentsOf, type Syntax } from "../grammar/syntax.ts";
import { flagOf, valueOf } from "../grammar/vectors.ts";

export interface Factor {
  /** A text column, or a number. It is NA in a row that has no level. */
  readonly expression: Expression;
  /** Each is a value of the expression, with R's name for it. Some may be in no row. */
  readonly levels: readonly { readonly value: Level; readonly label: string }[];
  readonly warnings?: readonly string[];
}

const FORMALS: ReadonlyMap<string, readonly string[]> = new Map([
  ["factor", ["x", "levels", "labels", "exclude", "ordered"]],
  ["as.factor", ["x", "levels"]],
  ["strata", ["x"]],
  ["relevel", ["x", "ref"]],
  ["cut", CUT_FORMALS],
]);
const AS_NUMBER = ["as.numeric", "as.double", "as.integer"];

const isCall = ({ kind, value }: Syntax, ...names: string[]): boolean => kind === "call" && names.includes(value);

const isWrapper = (syntax: Syntax): boolean =>
  syntax.kind === "group" || (isCall(syntax, "I") && syntax.args.length === 1);

/** Whether it takes its argument's values as categories, as `cut` does not. */
export const isFactorCall = (syntax: Syntax): boolean => isCall(syntax, "factor", "as.factor", "relevel", "strata");

/** What a call that makes a factor, or numbers its levels, is applied to. Undefined for anything else. */
export function codedArgument(syntax: Syntax): Syntax | undefined {
  if (isWrapper(syntax)) return codedArgument(syntax.args[0]);
  if (isCall(syntax, ...AS_NUMBER)) return syntax.args.length === 1 ? codedArgument(syntax.args[0]) : undefined;
  const formals = syntax.kind === "call" ? FORMALS.get(syntax.value) : undefined;
  return formals && argumentsOf(syntax, formals)[0];
}

export function byCodePoint(a: string, b: string): number {
  const [first, second] = [a, b].map((text) => Array.from(text, (character) => character.codePointAt(0) as number));
  const differs = first.findIndex((point, k) => point !== second[k]);
  return differs < 0 ? first.length - second.length : first[differs] - (second[differs] ?? -1);
}

const labelsIn = ({ levels }: Factor): string => abridged(levels.map(({ label }) => label));

const numbered = (labels: readonly string[]): Factor["levels"] => labels.map((label, k) => ({ value: k + 1, label }));

/** The code of each row's level, or NA for a level that is not listed. */
const recoded = ({ expression, levels }: Factor, codeOf: (label: string, k: number) => number): Expression =>
  levels.reduceRight(
    (rest: Expression, { value, label }, k) =>
      choose(binary(expression, "==", literal(value)), number(codeOf(label, k)), rest),
    NA,
  );

/** Whether R would give TRUE or FALSE. */
function isTruth(frame: ModelFrame, syntax: Syntax): boolean {
  const { kind, value, args } = syntax;
  if (isWrapper(syntax)) return isTruth(frame, args[0]);
  if (kind === "name")
    return frame.isColumn(value) ? isLogicalColumn(frame.table.column(value)) : ["TRUE", "FALSE", "NA"].includes(value);
  if (isCall(syntax, "ifelse"))
    return argumentsOf(syntax, ["test", "yes", "no"]).every((arg, k) => k === 0 || (arg && isTruth(frame, arg)));
  if (kind === "operator") return !["+", "-", "*", "/", "^", ":"].includes(value);
  return isCall(syntax, "is.na", "missing", "xor", "as.logical");
}

/** A text column, or a choice among texts and text columns. */
function ofText(frame: ModelFrame, expression: Expression): Factor | undefined {
  const outcomes = (part: Expression): Expression[] =>
    part.kind === "conditional" ? [part.yes, part.no].flatMap(outcomes) : [part];
  const texts = outcomes(expression)
    .filter((part) => !isNA(part))
    .map((part) => (part.kind === "text" ? [part.value] : frame.text(part, frame.all)));
  if (texts.length === 0 || texts.includes(undefined)) return undefined;
  const labels = [...new Set(texts.flatMap((cells) => [...new Set(cells)]))]
    .filter((cell) => cell !== null)
    .sort(byCodePoint);
  if (expression.kind === "name") return { expression, levels: labels.map((label) => ({ value: label, label })) };
  const codeOf = (label: string): number => labels.indexOf(label) + 1;
  const coded = (part: Expression): Expression => {
    if (part.kind === "conditional") return { ...part, yes: coded(part.yes), no: coded(part.no) };
    if (part.kind === "text") return number(codeOf(part.value));
    return isNA(part) ? part : recoded(ofText(frame, part) as Factor, codeOf);
  };
  return { expression: coded(expression), levels: numbered(labels) };
}

/** For a latent the levels are its support. */
function ofNumbers(frame: ModelFrame, syntax: Syntax): Factor {
  const expression = numberOf(frame, syntax);
  const isCensored = frame.isCensored(expression);
  if (isTruth(frame, syntax))
    return { expression, levels: ["FALSE", "TRUE"].map((label, value) => ({ value, label })) };
  const of = (values: Iterable<number>): Factor => ({
    expression,
    levels: Array.from(values, (value) => ({ value, label: showNumber(value) })),
  });
  if (!isCensored) return of(distinctFinite([frame.presentValues(expression)]));
  if (isLogical(expression)) return of([0, 1]);
  const support = frame.latents.find(({ name }) => expression.kind === "name" && name === expression.name)?.support;
  if (support?.kind === "points") return of(support.points);
  throw errorAt(
    syntax.at,
    `a censored factor takes its levels from its support. Use the variable itself, and list its support, as in {1, 2, 3}.`,
  );
}

/** A member of a vector as R would turn it into a level's name. */
function labelOf(member: Syntax): string {
  if (member.kind === "text" || member.kind === "name") return member.value;
  return showNumber(valueOf(toExpression(member)));
}

const TRUTHS: ReadonlyMap<string, string> = new Map(Object.entries({ 0: "FALSE", F: "FALSE", 1: "TRUE", T: "TRUE" }));

/** By its name, or failing that by another spelling of the same number or truth value. */
function findLevel({ levels }: Factor, label: string): Factor["levels"][number] | undefined {
  const spellings = [label, label.trim() === "" ? undefined : showNumber(Number(label)), TRUTHS.get(label)];
  return spellings.flatMap((spelling) => levels.filter((level) => level.label === spelling)).at(0);
}

/** A number is a position among the levels. One that cannot be, which R refuses, is taken for a level's name. */
function releveled(factor: Factor, call: Syntax, ref: Syntax | undefined): Factor {
  if (!ref) throw errorAt(call.at, `relevel() needs the baseline, as in relevel(g, ref = "a").`);
  const byName = findLevel(factor, labelOf(ref));
  const first = (ref.kind === "text" ? undefined : factor.levels[valueOf(toExpression(ref)) - 1]) ?? byName;
  if (!first) throw errorAt(ref.at, `no row has the level ${ref.typed}. The levels are ${labelsIn(factor)}.`);
  const doubt = `In ${call.typed}, ${ref.typed} is a position, as in R, so the baseline is "${first.label}". For the level "${byName?.label}", write ref = "${byName?.label}".`;
  return {
    ...factor,
    levels: [first, ...factor.levels.filter((level) => level !== first)],
    warnings: [...(factor.warnings ?? []), ...(byName && byName !== first ? [doubt] : [])],
  };
}

/** A value that is not listed becomes NA. Where a listed level is in no row as well, that is taken for a slip. */
function withLevels(factor: Factor, order: Syntax): Factor {
  const members = membersOf(order);
  const found = members.map((member) => findLevel(factor, labelOf(member)));
  const isText = typeof factor.levels[0]?.value === "string";
  const repeated = members.find((member, k) => members.slice(0, k).map(labelOf).includes(labelOf(member)));
  if (repeated) throw errorAt(repeated.at, `the level ${repeated.typed} is repeated. List each once.`);
  if (factor.levels.every((level) => found.includes(level))) {
    // NaN equals no value, so it holds the place of a level that no row has.
    const levels = members.map((member, k) => {
      const label = labelOf(member);
      return found[k] ?? { value: isText ? label : NaN, label };
    });
    return { ...factor, levels };
  }
  const stray = members.find((_, k) => !found[k]);
  if (stray) throw errorAt(stray.at, `no row has the level ${stray.typed}. The levels are ${labelsIn(factor)}.`);
  const levels = found as Factor["levels"];
  const expression = recoded({ ...factor, levels }, (_, k) => k + 1);
  return { ...factor, expression, levels: numbered(levels.map(({ label }) => label)) };
}

/** Levels that are given the same label are merged. */
function withLabels(factor: Factor, written: Syntax | undefined): Factor {
  if (!written || written.typed === "NULL") return factor;
  const labels = membersOf(written).map(labelOf);
  if (labels.length !== factor.levels.length)
    throw errorAt(written.at, `give one label for each of the ${factor.levels.length} levels: ${labelsIn(factor)}.`);
  const distinct = [...new Set(labels)];
  if (distinct.length === labels.length)
    return { ...factor, levels: factor.levels.map(({ value }, k) => ({ value, label: labels[k] })) };
  const levels = factor.levels.map(({ value }, k) => ({ value, label: labels[k] }));
  const seen = levels.filter(({ value }) => !Number.isNaN(value));
  const expression = recoded({ ...factor, levels: seen }, (label) => distinct.indexOf(label) + 1);
  return { ...factor, expression, levels: numbered(distinct) };
}

function refuseOrdered(flag: Syntax | undefined): void {
  if (flag && flagOf(flag, "ordered", false))
    throw errorAt(
      flag.at,
      `R gives an ordered factor polynomial contrasts, and ours are treatment contrasts. Leave this out.`,
    );
}

/** `cut(labels = FALSE)` gives the intervals' numbers, and no factor. */
const isNumberedCut = (syntax: Syntax): boolean =>
  isCall(syntax, "cut") && ["FALSE", "F"].includes(argumentsOf(syntax, CUT_FORMALS)[2]?.typed ?? "");

/** Undefined for a variable that is a number. */
export function factorOf(frame: ModelFrame, syntax: Syntax): Factor | undefined {
  if (isWrapper(syntax)) return factorOf(frame, syntax.args[0]);
  if (isCall(syntax, ...AS_NUMBER) || isNumberedCut(syntax)) return undefined;
  if (isCall(syntax, "cut")) {
    const [, , written, , , , ordered] = argumentsOf(syntax, CUT_FORMALS);
    refuseOrdered(ordered);
    const { expression, labels } = cutOf(frame, syntax);
    return withLabels({ expression, levels: numbered(labels) }, written);
  }
  if (!isFactorCall(syntax))
    return isTruth(frame, syntax) ? ofNumbers(frame, syntax) : ofText(frame, toExpression(syntax));
  const [x, second, labels, exclude, ordered] = argumentsOf(syntax, FORMALS.get(syntax.value) as string[]);
  refuseOrdered(ordered);
  if (exclude)
    throw errorAt(
      exclude.at,
      `factor() has no "exclude". List the levels to keep; for a level of the missing values, write ifelse(is.na(g), "none", g).`,
    );
  const inner = categoriesOf(frame, x as Syntax);
  if (syntax.value === "relevel") return releveled(inner, syntax, second);
  if (second) return withLabels(withLevels(inner, second), labels);
  return withLabels(syntax.value === "factor" ? inUse(frame, inner, frame.all) : inner, labels);
}

/** Any variable, with its values taken as categories. */
export const categoriesOf = (frame: ModelFrame, syntax: Syntax): Factor =>
  factorOf(frame, syntax) ?? ofNumbers(frame, syntax);

/** A variable that is no factor. A factor under `as.numeric` gives the positions of its levels. */
export function numberOf(frame: ModelFrame, syntax: Syntax): Expression {
  if (isWrapper(syntax)) return numberOf(frame, syntax.args[0]);
  if (isNumberedCut(syntax)) return cutOf(frame, syntax).expression;
  if (!isCall(syntax, ...AS_NUMBER) || syntax.args.length !== 1) return toExpression(syntax);
  const [x] = syntax.args;
  if (!codedArgument(x)) {
    if (!frame.text(toExpression(x), frame.all)) return toExpression(syntax);
    throw errorAt(
      x.at,
      `${x.typed} is text. For the positions of its levels, write ${syntax.value}(factor(${x.typed})); for categories, ${x.typed} alone.`,
    );
  }
  const factor = factorOf(frame, x);
  if (!factor) return numberOf(frame, x);
  const seen = inUse(frame, factor, frame.all);
  return recoded(seen, (label) => factor.levels.findIndex((level) => level.label === label) + 1);
}

/** Without the levels that none of these rows has. */
export function inUse(frame: ModelFrame, factor: Factor, rows: ModelFrame["rows"]): Factor {
  const { expression, levels } = factor;
  const text = frame.text(expression, rows);
  if (!text && frame.isCensored(expression))
    return { ...factor, levels: levels.filter(({ value }) => !Number.isNaN(value)) };
  const seen = new Set<Level | null>(text ?? frame.presentValues(expression, rows));
  return { ...factor, levels: levels.filter(({ value }) => !Number.isNaN(value) && seen.has(value)) };
}
