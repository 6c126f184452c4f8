/**
 * Checks one expression's tokens, and rewrites them as text that mathjs reads in the way that we mean.
 *
 * Left to itself, mathjs reads `t.1` as t × 0.1, multiplies implicitly, reserves `end`, and rejects many scripts. So
 * every name, number and text becomes the placeholder `x`. Two pairs of brackets are added: after `not`, which binds
 * tightly in mathjs and loosely in R, and between `?` and `:`, where mathjs would take a second `:` for a range.
 */
import { TEXT_LIMITS } from "../base/limits.ts";
import { withCommas } from "../base/wording.ts";
import { type Cursor, describe } from "./cursor.ts";
import { errorAt } from "./place.ts";
import type { Expression } from "./syntax.ts";
import { RESERVED, type Token } from "./tokens.ts";

export interface MathjsText {
  readonly text: string;
  /** One for each node of the tree, in reading order: operands, called names, operators and `?`. */
  readonly tokens: readonly Token[];
  /** The operands that mathjs has no syntax for, by their first token. */
  readonly compounds: ReadonlyMap<Token, Expression>;
}

/** Reads the rest of such an operand, if the name that was just read starts one. */
type CompoundReader = (name: Token) => Expression | undefined;

/** "arithmetic" stops before a comparison, `and`, `or` or `?` outside brackets, as a bound must. */
export type Extent = "whole" | "arithmetic";

/** The whole expression, or a part of it that is in brackets for mathjs. */
interface Group {
  readonly kind: "whole" | "bracket" | "call" | "not" | "yes";
  readonly nesting: number;
  /** Conditions whose last branch we are in. */
  branches: number;
  /** Signs and powers since the last looser operator. Each is a level of nesting to mathjs. */
  run: number;
  compared: boolean;
}

export const COMPARISONS: readonly string[] = ["<", "<=", ">", ">=", "==", "!="];

class MathjsWriter {
  readonly pieces: string[] = [];
  readonly tokens: Token[] = [];
  readonly #outer: Group[] = [];
  readonly compounds = new Map<Token, Expression>();
  #group: Group;
  readonly #readCompound: CompoundReader;
  readonly #cursor: Cursor;
  readonly #extent: Extent;

  constructor(cursor: Cursor, extent: Extent, readCompound: CompoundReader) {
    this.#group = { kind: "whole", nesting: cursor.nesting, branches: 0, run: 0, compared: false };
    this.#checkNesting(cursor.nesting, cursor);
    this.#readCompound = readCompound;
    this.#cursor = cursor;
    this.#extent = extent;
  }

  /** Reads signs and opening brackets, up to and including a value. Returns the last token read. */
  readOperand(): Token {
    const cursor = this.#cursor;
    for (;;) {
      const token = cursor.peek();
      if (token.kind !== "symbol" && token.kind !== "end") {
        this.#take("x");
        if (token.kind !== "name" || this.#takeCompound(token) || !cursor.accept("(")) return token;
        this.#open("call");
        if (cursor.sees(")")) return token;
      } else if (cursor.accept("(")) this.#open("bracket");
      else if (cursor.sees("-")) this.#takeNested();
      else if (cursor.sees("not")) {
        this.#take();
        this.#open("not");
      } else if (!cursor.accept("+")) this.#refuseOperand();
    }
  }

  /** Reads closing brackets and then an operator. Returns false where the expression ends instead. */
  readOperator(operand: Token): boolean {
    const cursor = this.#cursor;
    for (let last = operand; ; last = cursor.next()) {
      this.#refuseAfterValue(last);
      if (this.#readArithmetic()) return true;
      if (cursor.sees(...COMPARISONS) && !this.#stopsAtLogic()) return this.#readComparison();
      while (this.#group.kind === "not") this.#close();
      if (this.#readLogic()) return true;
      const { kind } = this.#group;
      if (kind === "whole") return false;
      if (kind === "yes") throw cursor.expected('":"', 'Write a condition as "test ? yes : no".');
      if (kind === "call" && cursor.accept(",")) {
        this.#close(",");
        this.#open("call", "");
        return true;
      }
      if (cursor.seesLoop()) throw cursor.expected('")"', 'Only sum(…), prod(…) and integral(…) take a "for".');
      if (!cursor.sees(")")) throw cursor.expected(kind === "call" ? '"," or ")"' : '")"', "");
      this.#close();
    }
  }

  #takeCompound(name: Token): boolean {
    const outer = this.#cursor.nesting;
    this.#cursor.nesting = this.#group.nesting + this.#group.run + 1;
    const compound = this.#readCompound(name);
    this.#cursor.nesting = outer;
    if (compound) this.compounds.set(name, compound);
    return compound !== undefined;
  }

  #stopsAtLogic(): boolean {
    return this.#extent === "arithmetic" && this.#group.kind === "whole";
  }

  #readArithmetic(): boolean {
    if (this.#cursor.sees("^")) this.#takeNested();
    else if (this.#cursor.sees("+", "-", "*", "/")) {
      this.#take();
      this.#group.run = 0;
    } else return false;
    return true;
  }

  #readComparison(): true {
    if (this.#group.compared) {
      throw errorAt(this.#cursor.peek().at, 'comparisons cannot be chained. For "a < b < c", write "a < b and b < c".');
    }
    this.#take();
    this.#group.compared = true;
    this.#group.run = 0;
    return true;
  }

  #readLogic(): boolean {
    const cursor = this.#cursor;
    if (this.#group.kind === "yes" && cursor.accept(":")) {
      this.#close("):");
      return true;
    }
    if (!cursor.sees("and", "or", "?") || this.#stopsAtLogic()) return false;
    const token = this.#take();
    this.#group.compared = false;
    this.#group.run = 0;
    if (token.typed === "?") {
      if (++this.#group.branches > TEXT_LIMITS.branches) {
        throw errorAt(
          token.at,
          `more than ${TEXT_LIMITS.branches} conditions in a chain. Put their values in a column.`,
        );
      }
      this.#open("yes");
    }
    return true;
  }

  #take(piece?: string): Token {
    const token = this.#cursor.next();
    if (this.tokens.push(token) > TEXT_LIMITS.size) {
      throw errorAt(
        token.at,
        `the expression has more than ${withCommas(TEXT_LIMITS.size)} values and operators. Shorten it.`,
      );
    }
    this.pieces.push(piece ?? token.typed);
    return token;
  }

  #takeNested(): void {
    this.#checkNesting(this.#group.nesting + ++this.#group.run);
    this.#take();
  }

  #open(kind: Group["kind"], piece = "("): void {
    const nesting = this.#group.nesting + this.#group.run + 1;
    this.#checkNesting(nesting);
    this.#outer.push(this.#group);
    this.#group = { kind, nesting, branches: this.#group.branches, run: 0, compared: false };
    this.pieces.push(piece);
  }

  #close(piece = ")"): void {
    this.#group = this.#outer.pop() ?? this.#group;
    this.pieces.push(piece);
  }

  #checkNesting(nesting: number, cursor: Cursor = this.#cursor): void {
    if (nesting <= TEXT_LIMITS.nesting) return;
    const message = `the expression is nested more than ${TEXT_LIMITS.nesting} deep. Name its parts with "let".`;
    throw errorAt(cursor.peek().at, message);
  }

  #refuseOperand(): never {
    const { typed } = this.#cursor.peek();
    let advice = "";
    if (RESERVED.has(typed)) advice = `That is a reserved word; as a name, write \`${typed}\`.`;
    else if (typed === "[" || typed === "{") advice = "Group with round brackets.";
    else if (typed === "=") advice = 'Only "let" and "report" take an "=".';
    throw this.#cursor.expected('a number, a name or "("', advice);
  }

  /** What can follow no value, wherever the expression stands. */
  #refuseAfterValue(last: Token): void {
    const token = this.#cursor.peek();
    if (token.typed === "=") {
      const named = this.#group.kind === "call" ? " Arguments go by position, not by name." : "";
      throw errorAt(token.at, `"=" does not compare. Write "==".${named}`);
    }
    if (token.typed === "[") throw errorAt(token.at, 'only a name takes an index, as in "x[1]" or "x[i, j]".');
    if (this.#cursor.nextWords.includes(token.typed) || this.#cursor.seesLoop()) return;
    if (token.typed !== "(" && (token.kind === "symbol" || token.kind === "end")) return;
    if (token.typed === "for") throw errorAt(token.at, 'an index runs as in "for j in 1:7".');
    const advice =
      token.at.line > last.at.line
        ? `Is an operator, a comma or a closing bracket missing on line ${last.at.line}?`
        : 'Write "*" for a product, and backticks round a name with spaces.';
    throw errorAt(token.at, `expected an operator between ${describe(last)} and ${describe(token)}. ${advice}`);
  }
}

/** Reads as far as the expression goes, and leaves the cursor at the first token that is not part of it. */
export function toMathjsText(cursor: Cursor, extent: Extent, readCompound: CompoundReader): MathjsText {
  const writer = new MathjsWriter(cursor, extent, readCompound);
  while (writer.readOperator(writer.readOperand()));
  return { text: writer.pieces.join(" "), tokens: writer.tokens, compounds: writer.compounds };
}
