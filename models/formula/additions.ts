/** Constraints and reports that are given as options, as statements of model text. */
import { InputError } from "../../src/base/errors.ts";
import { nearest } from "../../src/base/suggest.ts";
import { abridged } from "../../src/base/wording.ts";
import { parseConstraints, parseExpression } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { print, quoteName } from "../../src/language/print.ts";
import type { Expression, Loop } from "../../src/language/syntax.ts";
import { isPlainName } from "../../src/language/tokens.ts";
import { namesIn } from "../../src/language/tree.ts";

export interface Additions {
  /** Constraints over the coefficients' names, such as "age <= 0". */
  readonly subjectTo?: string | readonly string[];
  /** Derived quantities by name, such as `{ ratio: "exp(10 * age)" }`. */
  readonly report?: Readonly<Record<string, string>>;
}

const MOST_LISTED = 50;
const WORD = /[\p{ID_Continue}.]/u;

/** Puts backticks round the likes of `(Intercept)` and `log(z):x` where they are typed bare, except inside E(). */
function quoteLabels(text: string, labels: readonly string[]): string {
  const awkward = labels.filter((label) => !isPlainName(label)).sort((a, b) => b.length - a.length);
  let quoted = "";
  for (let at = 0, depth = 0; at < text.length;) {
    const begins = at === 0 || !WORD.test(text[at - 1]);
    const fits = (label: string): boolean => text.startsWith(label, at) && !WORD.test(text[at + label.length] ?? "");
    const label = depth === 0 && begins ? awkward.find(fits) : undefined;
    const piece =
      label ??
      /^`(?:\\.|[^`])*`/.exec(text[at] === "`" ? text.slice(at) : "")?.[0] ??
      (begins && text.startsWith("E(", at) ? "E(" : text[at]);
    if (piece === "E(" || (depth > 0 && piece === "(")) depth++;
    else if (depth > 0 && piece === ")") depth--;
    quoted += label ? quoteName(label) : piece;
    at += piece.length;
  }
  return quoted;
}

/** `others` are the further names that may be used: latents, and whatever the model declares. */
export function additionalStatements(
  { subjectTo = [], report = {} }: Additions,
  labels: readonly string[],
  others: readonly string[],
): string[] {
  const known = new Set([...labels, ...others, "pi"]);
  const check = (source: string, expressions: readonly Expression[], loops: readonly Loop[] = []): void => {
    const name = namesIn(...expressions).find(
      (used) => !known.has(used) && !loops.some(({ variable }) => variable === used),
    );
    if (name === undefined) return;
    const match = nearest(name, labels);
    throw new InputError(
      `${source}: "${name}" is not a coefficient. ${match ? `Did you mean "${match}"?` : `They are ${abridged(labels, MOST_LISTED)}.`}`,
    );
  };
  const read = (text: string, source: string): Expression => {
    const expression = parseExpression(quoteLabels(text, labels), source);
    check(source, [expression]);
    return expression;
  };
  const constraints = [subjectTo].flat().map((text) => {
    const source = `constraint "${text}"`;
    const several = parseConstraints(quoteLabels(text, labels), source);
    if (several) {
      check(
        source,
        several.comparisons.flatMap(({ left, right }) => [left, right]),
        several.loops,
      );
      return `subject to ${several.typed}`;
    }
    const constraint = read(text, source);
    if (constraint.kind === "binary" && ["<=", ">=", "=="].includes(constraint.operator))
      return `subject to ${print(constraint)}`;
    throw errorAt(constraint.at, `a constraint compares two sides with "<=", ">=" or "==".`);
  });
  const reports = Object.entries(report).map(([name, text]) => {
    if (labels.includes(name))
      throw new InputError(`The report "${name}" has the name of a coefficient. Give it another.`);
    return `report ${quoteName(name)} = ${print(read(text, `report ${name}`))}`;
  });
  return [...constraints, ...reports];
}
