/** Operands that mathjs has no syntax for: `x[j]`, and `sum`, `prod` and `integral` with their `for`. */
import type { Cursor } from "./cursor.ts";
import type { Extent } from "./mathjs-text.ts";
import { errorAt } from "./place.ts";
import type { Expression, IndexSet, Loop, Place } from "./syntax.ts";
import type { Token } from "./tokens.ts";

type Reader = (cursor: Cursor, extent?: Extent) => Expression;

const SET_FORM = 'Write a range such as "1:7" or "1:2:7", or a list such as "{1, 2, 5}".';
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

/** The cursor is just past the name. Without a `for`, `sum(…)` is a call like any other. */
export function readCompound(cursor: Cursor, { value: name, at }: Token, read: Reader): Expression | undefined {
  if (cursor.accept("[")) {
    return { kind: "index", name, indices: readList(cursor, read, "]", `Write "${name}[j]" or "${name}[i, j]".`), at };
  }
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
