import type { InputError } from "../base/errors.ts";
import { errorAt } from "./place.ts";
import type { LinearCall, Place } from "./syntax.ts";
import { CLOSERS, OPENERS, RESERVED, type Token } from "./tokens.ts";

/** A token as a message shows it. */
export function describe(token: Token): string {
  if (token.kind === "end") return "the end of the line";
  const typed = token.typed.length > 60 ? `${token.typed.slice(0, 60)}…` : token.typed;
  return token.kind === "text" ? `the text ${typed}` : `"${typed}"`;
}

/** A reading position in a list of tokens. Only `nextStatement` passes the end of a statement. */
export class Cursor {
  readonly #tokens: readonly Token[];
  position = 0;
  /** Where a bound, start or support first took `pi` as the constant: wrong if the model declares that name. */
  constantPi: Place | undefined;

  /** A word that may follow a value here, and so ends an expression. It is not reserved anywhere else. */
  nextWords: readonly string[] = [];

  /** How deep the expression being read lies within others: in their indexes, sums and integrals. */
  nesting = 0;

  /** What has been read that may need the data. */
  readonly namedSets: { readonly name: string; readonly at: Place }[] = [];
  readonly linearCalls: LinearCall[] = [];

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  peek(ahead = 0): Token {
    return this.#tokens[Math.min(this.position + ahead, this.#tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.position++;
    return token;
  }

  /** Whether the next token is one of these symbols or unquoted words. */
  sees(...options: string[]): boolean {
    return options.includes(this.peek().typed);
  }

  /** `for` is a word only before a name and `in`, which nothing else in the language has. */
  seesLoop(position: number = this.position): boolean {
    return this.#tokens[position].typed === "for" && this.#tokens.at(position + 2)?.typed === "in";
  }

  /** Whether the bracket that comes next has a `for` of its own. */
  opensLoop(): boolean {
    for (let position = this.position, depth = 0; this.#tokens[position].kind !== "end"; position++) {
      const { typed } = this.#tokens[position];
      depth += Number(OPENERS.has(typed)) - Number(CLOSERS.has(typed));
      if (depth === 0) break;
      if (depth === 1 && this.seesLoop(position)) return true;
    }
    return false;
  }

  accept(...options: string[]): Token | undefined {
    return this.sees(...options) ? this.next() : undefined;
  }

  expect(options: readonly string[], advice: string): Token {
    if (!this.sees(...options)) throw this.expected(options.map((option) => `"${option}"`).join(" or "), advice);
    return this.next();
  }

  expectName(advice: string): Token {
    const { kind, typed, at } = this.peek();
    if (RESERVED.has(typed)) throw errorAt(at, `"${typed}" is a reserved word. As a name, write \`${typed}\`.`);
    if (kind !== "name") throw this.expected("a name", advice);
    return this.next();
  }

  expectEnd(): void {
    if (this.sees(":")) throw errorAt(this.peek().at, 'this ":" has no "?". Write a condition as "test ? yes : no".');
    if (this.peek().kind !== "end") throw this.expected("the end of the line", "");
  }

  /** Steps over the end of a statement, and says whether another follows. */
  nextStatement(): boolean {
    this.expectEnd();
    return ++this.position < this.#tokens.length;
  }

  /** The error for a next token that is not the one wanted. */
  expected(wanted: string, advice: string): InputError {
    return errorAt(this.peek().at, `expected ${wanted}, but found ${describe(this.peek())}. ${advice}`.trimEnd());
  }

  /** What was typed from an earlier position up to here, on one line and without comments. */
  typedSince(position: number, end: number = this.position): string {
    const tokens = this.#tokens.slice(position, end);
    return tokens.map((token, i) => (i > 0 && token.spaced ? " " : "") + token.typed).join("");
  }
}
