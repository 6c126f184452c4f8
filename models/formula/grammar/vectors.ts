/** R's short vectors, as in `c(1, 5)`, `0:2` and `seq(0, 60, 20)`, and the constants that a call takes as options. */
import { Graph } from "../../../src/expressions/graph.ts";
import { Lowering } from "../../../src/expressions/lower.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { namesIn } from "../../../src/language/tree.ts";
import { argumentsOf, type Syntax } from "./syntax.ts";

const MOST_MEMBERS = 300;

/** How a part of a formula becomes an expression. It is passed in, as `%in%` in turn has need of vectors. */
type Translate = (syntax: Syntax) => Expression;

/** NaN for anything that is not a constant number. */
export function valueOf(expression: Expression): number {
  if (expression.kind === "text" || namesIn(expression).some((name) => name !== "pi")) return NaN;
  return new Lowering(new Graph(), { leaves: new Map(), definitions: [] }).lower(expression).value;
}

export function flagOf(syntax: Syntax | undefined, what: string, otherwise: boolean): boolean {
  if (!syntax) return otherwise;
  if (["TRUE", "T", "FALSE", "F"].includes(syntax.typed)) return syntax.typed.startsWith("T");
  throw errorAt(syntax.at, `${what} is ${syntax.typed}. Write TRUE or FALSE.`);
}

function sequenceOf(list: Syntax, translate: Translate): number[] {
  const parts = list.kind === "call" ? argumentsOf(list, ["from", "to", "by", "length.out"]) : list.args;
  const [from = NaN, to = NaN, by, length] = parts.map((part) => part && valueOf(translate(part)));
  const step = by ?? (length === undefined ? (to < from ? -1 : 1) : (to - from) / (length - 1));
  const count = length ?? Math.floor((to - from) / step + 1e-10) + 1;
  const isOverstated = by !== undefined && length !== undefined;
  if (isOverstated || !Number.isFinite(from + to + step) || !Number.isInteger(count) || count < 1)
    throw errorAt(list.at, `${list.typed} is not a run of numbers. Write one as 0:2 or seq(0, 60, by = 20).`);
  if (count > MOST_MEMBERS)
    throw errorAt(list.at, `${list.typed} has over ${MOST_MEMBERS} members. Compare with its ends instead.`);
  const last = length === undefined ? (step > 0 ? Math.min : Math.max)(from + (count - 1) * step, to) : to;
  return Array.from({ length: count }, (_, k) => (k === count - 1 ? last : from + k * step));
}

/** The members of a vector, or a single value. */
export function membersWith(list: Syntax, translate: Translate): Syntax[] {
  const { kind, value, args, at } = list;
  if (kind === "group" || (kind === "call" && value === "c")) return args.flatMap((arg) => membersWith(arg, translate));
  if (!(kind === "operator" && value === ":") && !(kind === "call" && value === "seq")) return [list];
  return sequenceOf(list, translate).map((member) => ({
    kind: "number",
    value: String(member),
    args: [],
    typed: String(member),
    at,
  }));
}
