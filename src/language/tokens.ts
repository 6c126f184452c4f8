/** Cuts model text into tokens, each with its place, and marks where each statement ends. */
import { TEXT_LIMITS } from "../base/limits.ts";
import { withCommas } from "../base/wording.ts";
import { errorAt } from "./place.ts";
import type { Place } from "./syntax.ts";

export interface Token {
  /** A "symbol" is an operator, a bracket, or a reserved word other than `Inf`. An "end" closes a statement. */
  readonly kind: "name" | "number" | "text" | "symbol" | "end";
  /** As typed, quotes included: so a quoted name never equals a keyword. */
  readonly typed: string;
  /** With quotes and escapes undone. */
  readonly value: string;
  /** Whether a space or a line break comes before it. */
  readonly spaced: boolean;
  readonly at: Place;
}

export const RESERVED: ReadonlySet<string> = new Set(["and", "or", "not", "in", "on", "as", "Inf"]);

const BLANK = /[^\S\r\n]+|#[^\r\n]*/y;
const LINE_BREAK = /\r\n?|\n/y;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/y;
const NAME = /(?!\.\d)[\p{ID_Start}_.][\p{ID_Continue}.]*/uy;
/** Ours, those that `ADVICE` knows, or else any one character. */
const SYMBOL = /[<>=!:]=|&&|\|\||\*\*|<-|=[<>]|<>|%in%|\/\/|[^]/uy;
const SYMBOLS = new Set("+ - * / ^ < <= > >= == != = := ? : , ( ) [ ] { } ~".split(" "));
const FORMULA_SYMBOLS = new Set("& && | || ! ** %in%".split(" "));
export const OPENERS: ReadonlySet<string> = new Set(["(", "[", "{"]);
export const CLOSERS: ReadonlySet<string> = new Set([")", "]", "}"]);

/** What follows a backslash, and what it stands for. */
export const ESCAPES: ReadonlyMap<string, string> = new Map(
  Object.entries({ "\\": "\\", "`": "`", '"': '"', "'": "'", n: "\n", r: "\r", t: "\t" }),
);

/** Habits from R, and characters that come with text pasted from a paper. */
const ADVICE: readonly (readonly [symbols: string, advice: string])[] = [
  ["& &&", 'Write "and".'],
  ["| ||", 'Write "or".'],
  ["!", 'Write "not".'],
  ["**", 'Write "^" for a power.'],
  ["<-", 'Define with "let name = …", and give a start with ":=". To compare with a negative number, write "< -".'],
  ["=< ≤", 'Write "<=".'],
  ["=> ≥", 'Write ">=".'],
  ["<> ≠", 'Write "!=".'],
  ["− – —", 'Write a plain "-".'],
  ["× ·", 'Write "*".'],
  ["“ ” ‘ ’", "Use straight quotes."],
  ["%in%", 'Write "x == a or x == b".'],
  ["%", "For x %/% n write floor(x / n), and for x %% n write x - n * floor(x / n)."],
  ["$", "Write a column's name alone, in backticks if it has such a character."],
  [";", "Write one statement to a line."],
  ["//", 'A comment starts with "#".'],
];

function match(pattern: RegExp, text: string, offset: number): string | undefined {
  pattern.lastIndex = offset;
  return pattern.exec(text)?.[0];
}

/** Whether the name can be written without backticks. */
export function isPlainName(name: string): boolean {
  return match(NAME, name, 0) === name && !RESERVED.has(name);
}

type Lexeme = Pick<Token, "kind" | "typed" | "value">;

function readQuoted(text: string, start: number, at: Place): Lexeme {
  const quote = text[start];
  let value = "";
  for (let i = start + 1; i < text.length && text[i] !== "\n" && text[i] !== "\r"; i++) {
    if (text[i] === quote) return { kind: quote === "`" ? "name" : "text", typed: text.slice(start, i + 1), value };
    const character = text[i] === "\\" ? ESCAPES.get(text[++i]) : text[i];
    if (character === undefined) {
      const place = { ...at, column: at.column + i - 1 - start };
      throw errorAt(place, "unknown escape. Write \\\\ for a backslash; the others are \\` \\\" \\' \\n \\r \\t.");
    }
    value += character;
  }
  throw errorAt(at, `this ${quote} is never closed. Add another ${quote} on the same line.`);
}

function checkNumber(typed: string, at: Place): void {
  const value = Number(typed);
  if (value === Infinity) throw errorAt(at, `the number ${typed} is too large to hold. Write Inf for infinity.`);
  if (value === 0 && /^[0.]*[1-9]/.test(typed)) {
    throw errorAt(at, `the number ${typed} is too small to hold, and would be 0. Work with its logarithm.`);
  }
}

function refuseSymbol(symbol: string, at: Place): never {
  const advice = ADVICE.find(([symbols]) => symbols.split(" ").includes(symbol))?.[1];
  const code = (symbol.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
  const shown = /\p{C}/u.test(symbol) ? `the invisible character U+${code}` : `"${symbol}"`;
  throw errorAt(
    at,
    `${shown} is not part of the language. ${advice ?? "If it is in a name, put the name in backticks."}`,
  );
}

function readLexeme(text: string, offset: number, at: Place, isFormula: boolean): Lexeme {
  if ("`\"'".includes(text[offset])) return readQuoted(text, offset, at);
  const number = match(NUMBER, text, offset);
  if (number !== undefined) {
    checkNumber(number, at);
    return { kind: "number", typed: number, value: number };
  }
  const word = match(NAME, text, offset);
  if (word === "Inf") return { kind: "number", typed: word, value: "Infinity" };
  if (word !== undefined) return { kind: RESERVED.has(word) ? "symbol" : "name", typed: word, value: word };
  const symbol = match(SYMBOL, text, offset) ?? "";
  if (!SYMBOLS.has(symbol) && !(isFormula && FORMULA_SYMBOLS.has(symbol))) refuseSymbol(symbol, at);
  return { kind: "symbol", typed: symbol, value: symbol };
}

/** Any closing bracket closes any opening one here, for the sake of `(a, b]`. The grammar pairs them. */
function trackBrackets(open: Token[], token: Token): void {
  if (OPENERS.has(token.typed)) open.push(token);
  else if (CLOSERS.has(token.typed) && open.pop() === undefined) {
    throw errorAt(token.at, `this "${token.typed}" closes nothing. Remove it, or add its opening bracket.`);
  }
}

function canEndStatement(last: Token | undefined): boolean {
  return last !== undefined && last.kind !== "end" && (last.kind !== "symbol" || CLOSERS.has(last.typed));
}

/** The "end" that follows a token. */
function endAfter(last: Token | undefined, source: string): Token {
  const at = last ? { ...last.at, column: last.at.column + last.typed.length } : { source, line: 1, column: 1 };
  return { kind: "end", typed: "", value: "", spaced: false, at };
}

/** The last token is always an "end". In a "fragment", such as a flag's value, or a "formula", it is the only one. */
export function tokenise(text: string, source: string, form: "statements" | "fragment" | "formula"): Token[] {
  if (text.length > TEXT_LIMITS.characters) {
    const sizes = `${withCommas(text.length)} characters, and the limit is ${withCommas(TEXT_LIMITS.characters)}`;
    throw errorAt({ source, line: 1, column: 1 }, `the text has ${sizes}. Is this the data instead of the model?`);
  }
  const tokens: Token[] = [];
  const open: Token[] = [];
  let line = 1;
  let lineStart = text.startsWith("\uFEFF") ? 1 : 0;
  let lastEnd = 0;
  // The brackets of linear(~ …) hold a formula.
  let formulaDepth = Infinity;
  for (let offset = lineStart; offset < text.length;) {
    const lineBreak = match(LINE_BREAK, text, offset);
    const skipped = lineBreak ?? match(BLANK, text, offset);
    if (skipped === undefined) {
      const at = { source, line, column: offset - lineStart + 1 };
      const { kind, typed, value } = readLexeme(text, offset, at, form === "formula" || open.length >= formulaDepth);
      const token = { kind, typed, value, spaced: offset > lastEnd, at };
      trackBrackets(open, token);
      if (open.length < formulaDepth)
        formulaDepth = typed === "~" && tokens.at(-1)?.typed === "(" ? open.length : Infinity;
      tokens.push(token);
      lastEnd = offset += token.typed.length;
    } else offset += skipped.length;
    if (lineBreak !== undefined) {
      const last = tokens.at(-1);
      if (form === "statements" && open.length === 0 && canEndStatement(last)) tokens.push(endAfter(last, source));
      line++;
      lineStart = offset;
    }
  }
  const unclosed = open.pop();
  if (unclosed) throw errorAt(unclosed.at, `this "${unclosed.typed}" is never closed. Add its closing bracket.`);
  if (tokens.at(-1)?.kind !== "end") tokens.push(endAfter(tokens.at(-1), source));
  return tokens;
}
