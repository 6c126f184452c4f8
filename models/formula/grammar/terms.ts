/** R's algebra of terms: `a * b` is `a + b + a:b`, and so on. */
import { errorAt } from "../../../src/language/place.ts";
import { print, quoteName } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";
import { toExpression } from "./expression.ts";
import { argumentsOf, subtrees, type Syntax } from "./syntax.ts";

export interface Terms {
  readonly intercept: boolean;
  /** In the order in which they first appear. */
  readonly variables: readonly Syntax[];
  /** Each lists its variables' indices in ascending order. Main effects come first, then pairs, and so on. */
  readonly terms: readonly (readonly number[])[];
  readonly offsets: readonly Expression[];
  /** The random terms, such as `1 + x | id`. */
  readonly bars: readonly Syntax[];
  /** The variables of strata. They have no terms of their own, and the others are coded as though they had. */
  readonly absorbed?: readonly number[];
}

type Term = readonly number[];
/** A name, or the variables of a term. */
type Other = string | readonly Syntax[];

const MOST_TERMS = 2000;
const JOINS = ["+", "-", "^", "*", ":", "/", "%in%"];
/** In brackets these make a variable. A bare "|" is more likely to be meant for a random effect. */
const TESTS = ["<", "<=", ">", ">=", "==", "!=", "&", "!"];

const isBar = ({ kind, value }: Syntax): boolean => kind === "operator" && (value === "|" || value === "||");
const distinct = (terms: readonly Term[]): Term[] => [...new Map(terms.map((term) => [term.join(), term])).values()];
const joined = (...terms: readonly Term[]): Term => [...new Set(terms.flat())].sort((a, b) => a - b);
const keyOf = (syntax: Syntax): string =>
  JSON.stringify(subtrees(syntax).map(({ kind, value, args, names }) => [kind, value, names, args.length]));

class Expansion {
  intercept = true;
  readonly variables: Syntax[] = [];
  readonly offsets = new Map<string, Expression>();
  readonly bars: Syntax[] = [];
  private readonly takesBars: boolean;
  private readonly indices = new Map<string, number>();
  private readonly others: readonly Other[];

  constructor(others: readonly Other[], takesBars: boolean) {
    this.takesBars = takesBars;
    this.others = others;
  }

  /** `sign` is 1 where terms are added, −1 where they are taken away, and 0 inside an interaction. */
  expand(syntax: Syntax, sign: number): Term[] {
    const { kind, value, args, at } = syntax;
    if (kind === "group" && this.takesBars && sign > 0 && isBar(args[0])) {
      this.bars.push(args[0]);
      return [];
    }
    if (kind === "group") {
      const isTest = args[0].kind === "operator" && TESTS.includes(args[0].value);
      return isTest ? [this.variable(args[0])] : this.expand(args[0], sign);
    }
    if (kind === "operator") return this.chain(syntax, sign);
    if (kind === "name" && value === ".") {
      return this.others.map((other) =>
        typeof other === "string"
          ? this.variable({ kind: "name", value: other, args: [], typed: quoteName(other), at })
          : joined(...other.map((part) => this.variable(part))),
      );
    }
    if (kind === "number" && sign !== 0 && (Number(value) === 0 || Number(value) === 1)) {
      this.intercept = (Number(value) === 1) === sign > 0;
      return [];
    }
    if (kind === "number" || kind === "text") {
      throw errorAt(at, `${syntax.typed} is not a term. Put arithmetic in I(), and a column's name in backticks.`);
    }
    if (kind !== "call" || value !== "offset") return [this.variable(syntax)];
    if (sign <= 0) throw errorAt(at, `an offset can only be added. To subtract one, write offset(-x).`);
    const offset = toExpression(argumentsOf(syntax, ["object"])[0] as Syntax);
    this.offsets.set(print(offset), offset);
    return [];
  }

  private variable(syntax: Syntax): Term {
    const key = keyOf(syntax);
    if (!this.indices.has(key)) this.indices.set(key, this.variables.push(syntax) - 1);
    return [this.indices.get(key) as number];
  }

  /** A loop down the left operands, not a recursion: `a + b + …` may have thousands. */
  private chain(syntax: Syntax, outer: number): Term[] {
    const links: (readonly [operator: Syntax, sign: number])[] = [];
    let [first, sign]: [Syntax | undefined, number] = [syntax, outer];
    while (first?.kind === "operator") {
      const { value, args }: Syntax = first;
      if (isBar(first))
        throw errorAt(
          first.at,
          `a random effect is added, in brackets, to the terms of the model's own formula, as in y ~ x + (1 | id). For "or", write I(a | b).`,
        );
      if (!JOINS.includes(value)) throw errorAt(first.at, `"${value}" does not join terms. Write I(${first.typed}).`);
      links.push([first, sign]);
      if (value !== "+" && value !== "-") sign = 0;
      first = args.length === 2 ? args[0] : undefined;
    }
    return links.reduceRight((left, link) => this.operator(left, ...link), first ? this.expand(first, sign) : []);
  }

  /** `left` has the terms of the left operand. */
  private operator(left: Term[], syntax: Syntax, sign: number): Term[] {
    const { value, args, at } = syntax;
    const cross = (some: readonly Term[], others: readonly Term[]): Term[] => {
      if (some.length * others.length > 50 * MOST_TERMS) throw tooMany(syntax);
      return distinct(some.flatMap((a) => others.map((b) => joined(a, b))));
    };
    if (value === "+" || value === "-") {
      const right = this.expand(args[args.length - 1], value === "+" ? sign : -sign);
      const gone = new Set(right.map((term) => term.join()));
      if (value === "-") return left.filter((term) => !gone.has(term.join()));
      if (left.length + right.length > 50 * MOST_TERMS) throw tooMany(syntax);
      return [...left, ...right];
    }
    if (value === "^") {
      const [base, order] = [left, Number(args[1].kind === "number" ? args[1].value : NaN)];
      // R would read x^2 as x, in silence.
      if (base.length < 2 || !Number.isInteger(order) || order < 1) {
        throw errorAt(
          at,
          `in a formula, "^" crosses terms, as in (a + b + c)^2. For a power, write I(${syntax.typed}).`,
        );
      }
      return Array.from({ length: Math.min(order, base.length) }, () => base).reduce(cross);
    }
    const right = this.expand(args[1], 0);
    if (value === "/") return [...left, ...cross([joined(...left)], right)];
    if (value === "%in%") return cross(left, [joined(...right)]);
    return value === ":" ? cross(left, right) : distinct([...left, ...right, ...cross(left, right)]);
  }
}

const tooMany = ({ at }: Syntax): Error =>
  errorAt(at, `the formula has more than ${MOST_TERMS} terms. Use fewer interactions.`);

/** `others` are what "." stands for. */
export function expandTerms(right: Syntax, others: readonly Other[], takesBars = false): Terms {
  const expansion = new Expansion(others, takesBars);
  const terms = distinct(expansion.expand(right, 1)).sort((a, b) => a.length - b.length);
  if (terms.length > MOST_TERMS) throw tooMany(right);
  return {
    intercept: expansion.intercept,
    variables: expansion.variables,
    terms,
    offsets: [...expansion.offsets.values()],
    bars: expansion.bars,
  };
}
