/** Operands that mathjs has no syntax for: `x[j]`, `linear(~ …)`, and `sum`, `prod` and `integral` with their `for`. */
import type { Cursor } from "./cursor.ts";
import type { Extent } from "./mathjs-text.ts";
import { errorAt } from "./place.ts";
import type { Expression, IndexSet, Loop, Place } from "./syntax.ts";
import { CLOSERS, OPENERS, type Token } from "./tokens.ts";

type Reader = (cursor: Cursor, extent?: Extent) => Expression;

const SET_FORM = 'Write a range such as "1:7", a list such as "{1, 2, 5}", or the name of a list or a column.';
const MOST_LOOPS = 10;

function readList(cursor: Cursor, read: Reader, closer: string, form: string): Expression[] {
  const members: Expression[] = [];
  do members.push(read(cursor));
  while (cursor.accept(","));
  cursor.expect([closer], form);
  return members;
}

export function readIndexSet(cursor: Cursor, read: Reader): IndexSet {
  const { at } = cursor.peek();
  if (cursor.accept("{")) return { kind: "list", parts: readList(cursor, read, "}", SET_FORM), at };
  if (cursor.sees("[")) throw cursor.expected("a range or a list", SET_FORM);
  const parts = [read(cursor, "arithmetic")];
  const [first] = parts;
  if (first.kind === "name" && !cursor.sees(":")) {
    cursor.namedSets.push({ name: first.name, at });
    return { kind: "named", name: first.name, parts: [], at };
  }
  cursor.expect([":"], SET_FORM);
  do parts.push(read(cursor, "arithmetic"));
  while (parts.length < 3 && cursor.accept(":"));
  return { kind: "range", parts, at };
}

function readVariable(cursor: Cursor, form: string): string {
  const { value } = cursor.expectName(form);
  cursor.expect(["in"], form);
  return value;
}

/** `for i in 1:3, j in 1:i`, or the same with a second `for`. The first is the outermost. There may be none. */
export function readLoops(cursor: Cursor, read: Reader): Loop[] {
  const loops: Loop[] = [];
  while (cursor.seesLoop() || (loops.length > 0 && cursor.sees(","))) {
    cursor.next();
    const { at } = cursor.peek();
    const variable = readVariable(cursor, 'Write "for j in 1:7", or "for i in 1:3, j in 1:i".');
    if (loops.some((loop) => loop.variable === variable)) throw errorAt(at, `"${variable}" runs twice. Rename one.`);
    if (loops.length === MOST_LOOPS) throw errorAt(at, `more than ${MOST_LOOPS} indexes run at once. Use fewer.`);
    loops.push({ variable, set: readIndexSet(cursor, read) });
  }
  return loops;
}

function readIntegral(cursor: Cursor, read: Reader, body: Expression, at: Place): Expression {
  const form = 'Write "integral(… for u in [a, b])", and one inside another for two variables.';
  cursor.expect(["for"], form);
  const variable = readVariable(cursor, form);
  cursor.expect(["[", "("], form);
  const lower = read(cursor);
  cursor.expect([","], form);
  const upper = read(cursor);
  cursor.expect(["]", ")"], form);
  cursor.expect([")"], form);
  return { kind: "integral", variable, body, lower, upper, at };
}

/** Saved results hold names that were made by this, so its spacing must stay as it is. */
function evenlySpaced(tokens: readonly Token[]): string {
  const isTight = (before: Token, { typed }: Token): boolean =>
    ["(", ":"].includes(before.typed) || [")", ",", ":"].includes(typed) || (typed === "(" && before.kind === "name");
  return tokens.map((token, k) => (k === 0 || isTight(tokens[k - 1], token) ? "" : " ") + token.typed).join("");
}

/** The formula is kept as tokens, for whoever has the data. Equal calls have one name, and so the same coefficients. */
function readLinear(cursor: Cursor, at: Place): Expression {
  const form = 'Write linear(~ age + sex), or linear(~ age + sex, "cure") to name the coefficients cure:age and so on.';
  const formula: Token[] = [];
  cursor.next();
  for (let depth = 0; depth > 0 || !(cursor.sees(",") || CLOSERS.has(cursor.peek().typed));) {
    const token = cursor.next();
    depth += Number(OPENERS.has(token.typed)) - Number(CLOSERS.has(token.typed));
    formula.push(token);
  }
  const typed = evenlySpaced(formula.slice(1));
  formula.push({ kind: "end", typed: "", value: "", spaced: false, at: cursor.peek().at });
  const hasPrefix = cursor.accept(",") !== undefined;
  if (hasPrefix && (cursor.peek().kind !== "text" || cursor.peek().value === ""))
    throw cursor.expected("a name in quotes", form);
  const prefix = hasPrefix ? cursor.next().value : "";
  cursor.expect([")"], form);
  const name = `linear(~ ${typed}${hasPrefix ? `, "${prefix}"` : ""})`;
  cursor.linearCalls.push({ name, formula, prefix, at });
  return { kind: "name", name, at };
}

/** The cursor is just past the name. Without a `for`, `sum(…)` is a call like any other. */
export function readCompound(cursor: Cursor, { value: name, at }: Token, read: Reader): Expression | undefined {
  if (cursor.accept("[")) {
    return { kind: "index", name, indices: readList(cursor, read, "]", `Write "${name}[j]" or "${name}[i, j]".`), at };
  }
  if (name === "linear" && cursor.sees("(") && cursor.peek(1).typed === "~") return readLinear(cursor, at);
  if ((name !== "sum" && name !== "prod" && name !== "integral") || !cursor.opensLoop()) return undefined;
  cursor.next();
  const body = read(cursor);
  if (name === "integral") return readIntegral(cursor, read, body, at);
  const form = `Write "${name}(… for j in 1:7)".`;
  if (!cursor.seesLoop()) throw cursor.expected('"for"', form);
  const loops = readLoops(cursor, read);
  cursor.expect([")"], form);
  return loops.reduceRight((inner: Expression, loop) => ({ kind: name, body: inner, ...loop, at }), body);
}
