/** Reads a formula with R's grammar. What its operators mean, as terms or as arithmetic, is settled later. */
import { TEXT_LIMITS } from "../../../src/base/limits.ts";
import { Cursor } from "../../../src/language/cursor.ts";
import { errorAt } from "../../../src/language/place.ts";
import type { Place } from "../../../src/language/syntax.ts";
import { tokenise, type Token } from "../../../src/language/tokens.ts";

export interface Syntax {
  /** A `group` is in round brackets. An `operator` has one argument or two. */
  readonly kind: "number" | "text" | "name" | "call" | "group" | "operator";
  /** The number, text, name or operator. */
  readonly value: string;
  readonly args: readonly Syntax[];
  /** For a call, each argument's name if it has one. */
  readonly names?: readonly (string | undefined)[];
  readonly typed: string;
  readonly at: Place;
}

interface Formula {
  readonly left: Syntax | undefined;
  readonly right: Syntax;
}

/** From the loosest. A prefix operator has a level to itself. */
const LEVELS: readonly { readonly symbols: readonly string[]; readonly prefix?: boolean }[] = [
  { symbols: ["|", "||", "or"] },
  { symbols: ["&", "&&", "and"] },
  { symbols: ["!", "not"], prefix: true },
  { symbols: ["<", "<=", ">", ">=", "==", "!="] },
  { symbols: ["+", "-"] },
  { symbols: ["*", "/"] },
  { symbols: ["%in%"] },
  { symbols: [":"] },
  { symbols: ["-", "+"], prefix: true },
];
const SIGNS = LEVELS.length - 1;
const MOST_TOKENS = 5000;

class Reader {
  private readonly cursor: Cursor;
  private nesting = 0;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
  }

  read(level = 0): Syntax {
    const { cursor } = this;
    const start = cursor.position;
    if (level === LEVELS.length) {
      const base = this.operand();
      const sign = cursor.accept("^", "**");
      return sign ? this.node("operator", "^", [base, this.nested(SIGNS)], start, sign.at) : base;
    }
    const { symbols, prefix } = LEVELS[level];
    if (prefix) {
      const sign = cursor.accept(...symbols);
      return sign ? this.node("operator", sign.typed, [this.nested(level)], start, sign.at) : this.read(level + 1);
    }
    let left = this.read(level + 1);
    for (let sign; (sign = cursor.accept(...symbols));) {
      left = this.node("operator", sign.typed, [left, this.read(level + 1)], start, sign.at);
    }
    return left;
  }

  private nested(level: number): Syntax {
    if (++this.nesting > TEXT_LIMITS.nesting) {
      throw errorAt(
        this.cursor.peek().at,
        `the formula is nested more than ${TEXT_LIMITS.nesting} deep. Compute part of it as a column.`,
      );
    }
    const inner = this.read(level);
    this.nesting--;
    return inner;
  }

  private operand(): Syntax {
    const { cursor } = this;
    const start = cursor.position;
    const { kind, value, at } = cursor.peek();
    if (cursor.accept("(")) {
      const inner = this.nested(0);
      cursor.expect([")"], "");
      return this.node("group", "", [inner], start, at);
    }
    // R reserves none of the model language's words.
    const isName = kind === "name" || cursor.sees("in", "on", "as");
    if (!isName && kind !== "number" && kind !== "text") throw cursor.expected('a column, a number or "("', "");
    cursor.next();
    // R's whole numbers, as in 2L, and its packages, as in survival::Surv.
    if (kind === "number" && !cursor.peek().spaced) cursor.accept("L");
    if (isName && this.acceptsPackage()) return this.nested(LEVELS.length);
    if (!isName || !cursor.accept("("))
      return this.node(isName ? "name" : (kind as "number" | "text"), value, [], start, at);
    const args: Syntax[] = [];
    const names: (string | undefined)[] = [];
    while (!cursor.accept(")")) {
      if (args.length > 0) cursor.expect([","], 'Close the call with ")".');
      const first = this.nested(0);
      const isNamed = first.kind === "name" && cursor.accept("=");
      names.push(isNamed ? first.value : undefined);
      args.push(isNamed ? this.nested(0) : first);
    }
    return Object.assign(this.node("call", value, args, start, at), { names });
  }

  private acceptsPackage(): boolean {
    const { cursor } = this;
    const start = cursor.position;
    if (cursor.accept(":") && cursor.accept(":")) return true;
    cursor.position = start;
    return false;
  }

  private node(kind: Syntax["kind"], value: string, args: readonly Syntax[], start: number, at: Place): Syntax {
    const { cursor } = this;
    const end = cursor.position;
    return {
      kind,
      value,
      args,
      at,
      get typed(): string {
        return cursor.typedSince(start, end);
      },
    };
  }
}

/** Every part, in reading order. A loop, not a recursion: a long sum is thousands deep. */
export function subtrees(root: Syntax, below = (part: Syntax): readonly Syntax[] => part.args): Syntax[] {
  const parts: Syntax[] = [];
  for (let pending = [root], part; (part = pending.pop()); pending.push(...below(part).toReversed())) parts.push(part);
  return parts;
}

export function parseFormula(text: string, source: string): Formula {
  return readFormula(tokenise(text, source, "formula"));
}

/** An expression on its own, with no "~". */
export function parseCondition(text: string, source: string): Syntax {
  const cursor = cursorOn(tokenise(text, source, "formula"));
  const condition = new Reader(cursor).read();
  if (cursor.peek().kind !== "end")
    throw cursor.expected("an operator", 'Test with "==", join tests with "&" or "|", and quote text.');
  return condition;
}

function cursorOn(tokens: readonly Token[]): Cursor {
  if (tokens.length > MOST_TOKENS) {
    throw errorAt(
      tokens[MOST_TOKENS].at,
      `the formula has over ${MOST_TOKENS} names and operators. "." stands for all other columns.`,
    );
  }
  return new Cursor(tokens);
}

export function readFormula(tokens: readonly Token[]): Formula {
  const cursor = cursorOn(tokens);
  const reader = new Reader(cursor);
  const left = cursor.sees("~") ? undefined : reader.read();
  cursor.expect(["~"], 'Write a formula as "response ~ terms".');
  const right = reader.read();
  if (cursor.peek().kind !== "end") throw cursor.expected("an operator", "Put a name with spaces in backticks.");
  return { left, right };
}

/** A call's arguments in the order of `formals`, matched by name and then by position. */
export function argumentsOf(call: Syntax, formals: readonly string[]): (Syntax | undefined)[] {
  const usage = `${call.value}(${formals.join(", ")})`;
  const matched: (Syntax | undefined)[] = formals.map(() => undefined);
  call.names?.forEach((name, k) => {
    if (name === undefined) return;
    const place = formals.indexOf(name);
    if (place < 0 || matched[place])
      throw errorAt(
        call.args[k].at,
        `the argument "${name}" is ${place < 0 ? "unknown" : "repeated"}. Write ${usage}.`,
      );
    matched[place] = call.args[k];
  });
  for (const arg of call.args.filter((_, k) => call.names?.[k] === undefined)) {
    const place = matched.indexOf(undefined);
    if (place < 0) throw errorAt(arg.at, `too many arguments. Write ${usage}.`);
    matched[place] = arg;
  }
  if (!matched[0]) throw errorAt(call.at, `the argument "${formals[0]}" is missing. Write ${usage}.`);
  return matched;
}
