import { InputError } from "../base/errors.ts";
import { SIZES } from "../base/limits.ts";
import { withCommas } from "../base/wording.ts";
import {
  isBranch,
  isConstant,
  memoize,
  type Integrand,
  type Node,
  type Leaf,
  type Op,
  type Procedure,
} from "./node.ts";
import { operationOf } from "./operations.ts";
import { ANYTHING, rangeOfOperation, type Range } from "./range.ts";

const COMMUTATIVE = new Set(["add", "mul", "chain", "eq", "ne"]);

function tooLarge(isDeep: boolean): InputError {
  const fault = isDeep ? `is nested over ${withCommas(SIZES.depth)} deep` : `has over ${withCommas(SIZES.nodes)} terms`;
  return new InputError(
    `With its families written out and its derivatives, the model ${fault}. Shorten it, or compute part of it as a column.`,
  );
}

/**
 * Makes the nodes of one model, so that equal subexpressions are shared. It applies only identities that leave every
 * floating-point result as it is: `log(x + 1e-16)` stays as written.
 */
export class Graph {
  private readonly nodes = new Map<string, Node>();
  private readonly owned = new Map<Integrand | Procedure, number>();
  private formals = 0;
  readonly zero = this.constant(0);
  readonly one = this.constant(1);

  constant(value: number): Node {
    const plain = value === 0 ? 0 : value;
    return this.intern("constant", [], plain, 0, Number.isNaN(value) ? ANYTHING : [plain, plain]);
  }

  leaf(op: Exclude<Leaf, "formal">, index: number, uses: number, range = ANYTHING): Node {
    return this.intern(op, [], index, uses, range);
  }

  /** A new placeholder, to be replaced by `substitute`. */
  formal(uses: number, range = ANYTHING): Node {
    return this.intern("formal", [], this.formals++, uses, range);
  }

  family(index: number, args: readonly Node[]): Node {
    return this.intern("family", args, index, 0);
  }

  integral(integrand: Integrand, args: readonly Node[]): Node {
    const range: Range = integrand.body.low >= 0 && args[0].high <= args[1].low ? [0, Infinity] : ANYTHING;
    return this.intern("integral", args, this.numberOf(integrand), 0, range, integrand);
  }

  procedure(procedure: Procedure, args: readonly Node[]): Node {
    const { uses = 0, range = ANYTHING } = procedure;
    if (uses === 0 && args.every((arg) => isConstant(arg)))
      return this.constant(procedure.compute(...args.map((a) => a.value)));
    return this.intern("procedure", args, this.numberOf(procedure), uses, range, procedure);
  }

  apply(op: Op, ...args: Node[]): Node {
    if (op === "select" || op === "rarely") {
      const [test, yes, no] = args;
      if (isConstant(test)) return test.value === 0 ? no : yes;
      return yes === no ? yes : this.intern(op, args, 0, 0);
    }
    if (op === "pick" && isConstant(args[0])) return args[1 + args[0].value] ?? this.constant(NaN);
    if (args.every((arg) => isConstant(arg)))
      return this.constant(operationOf(op).compute(...args.map((a) => a.value)));
    if (COMMUTATIVE.has(op) && args[0].id > args[1].id) args.reverse();
    return this.shorten(op, args[0], args[1]) ?? this.intern(op, args, 0, 0);
  }

  add(x: Node, y: Node): Node {
    return this.apply("add", x, y);
  }

  sub(x: Node, y: Node): Node {
    return this.apply("sub", x, y);
  }

  mul(x: Node, y: Node): Node {
    return this.apply("mul", x, y);
  }

  div(x: Node, y: Node): Node {
    return this.apply("div", x, y);
  }

  select(test: Node, yes: Node, no: Node): Node {
    return this.apply("select", test, yes, no);
  }

  /** A comparison with a number. */
  is(x: Node, op: "lt" | "le" | "eq" | "ne", value: number): Node {
    return this.apply(op, x, this.constant(value));
  }

  /** The largest of some tests, each of which is 0 where it fails. */
  any(tests: readonly Node[]): Node {
    const some = [...new Set(tests)].filter((test) => test !== this.zero);
    return some.length === 0 ? this.zero : some.reduce((a, b) => this.apply("max", a, b));
  }

  /** A long sum is added in halves, which keeps the graph shallow. */
  sum(terms: readonly Node[]): Node {
    if (terms.length <= 16) return terms.reduce((total, term) => this.add(total, term), this.zero);
    const half = terms.length >> 1;
    return this.add(this.sum(terms.slice(0, half)), this.sum(terms.slice(half)));
  }

  product(factors: readonly Node[]): Node {
    if (factors.length <= 16) return factors.reduce((total, factor) => this.mul(total, factor), this.one);
    const half = factors.length >> 1;
    return this.mul(this.product(factors.slice(0, half)), this.product(factors.slice(half)));
  }

  /** The same operation on other arguments. */
  rebuild(node: Node, args: readonly Node[]): Node {
    if (args.every((arg, k) => arg === node.args[k])) return node;
    if (node.op === "integral") return this.integral(node.own as Integrand, args);
    if (node.op === "procedure") return this.procedure(node.own as Procedure, args);
    return node.op === "family" ? this.family(node.value, args) : this.apply(node.op, ...args);
  }

  substitute(root: Node, replacements: ReadonlyMap<Node, Node>): Node {
    return memoize<Node>((node, self) => {
      const replacement = replacements.get(node);
      if (replacement) return replacement;
      const test = isBranch(node) ? self(node.args[0]) : undefined;
      if (test && isConstant(test)) return self(node.args[test.value === 0 ? 2 : 1]);
      return this.rebuild(node, node.args.map(self));
    })(root);
  }

  private shorten(op: Op, x: Node, y: Node): Node | undefined {
    switch (op) {
      case "add":
        if (x === this.zero) return y;
        if (y.op === "neg") return this.sub(x, y.args[0]);
        return x.op === "neg" ? this.sub(y, x.args[0]) : undefined;
      case "sub":
        if (y === this.zero) return x;
        if (x === this.zero) return this.apply("neg", y);
        return y.op === "neg" ? this.add(x, y.args[0]) : undefined;
      case "neg":
        return x.op === "neg" ? x.args[0] : undefined;
      case "mul":
      case "chain":
        if (op === "chain" && x === this.zero) return x;
        if (x === this.one) return y;
        if (isConstant(x, -1)) return this.apply("neg", y);
        if (isConstant(y, -1)) return this.apply("neg", x);
        // Signs move outward, where sums absorb them and more products are shared.
        if (x.op === "neg") return this.apply("neg", this.apply(op, x.args[0], y));
        return y.op === "neg" ? this.apply("neg", this.apply(op, x, y.args[0])) : undefined;
      case "div":
        return y === this.one ? x : undefined;
      case "pow":
        if (y === this.one) return x;
        return isConstant(y, 2) ? this.mul(x, x) : undefined;
      default:
        return undefined;
    }
  }

  private numberOf(own: Integrand | Procedure): number {
    if (!this.owned.has(own)) this.owned.set(own, this.owned.size);
    return this.owned.get(own) as number;
  }

  private intern(
    op: Op,
    args: readonly Node[],
    value: number,
    ownUses: number,
    range?: Range,
    own?: Node["own"],
  ): Node {
    let key = `${op} ${value}`;
    for (const arg of args) key += ` ${arg.id}`;
    let node = this.nodes.get(key);
    if (!node) {
      const [low, high] = range ?? rangeOfOperation(op, args);
      const uses = args.reduce((bits, arg) => bits | arg.uses, ownUses);
      const depth = args.reduce((most, arg) => Math.max(most, arg.depth + 1), 0);
      if (depth > SIZES.depth || this.nodes.size >= SIZES.nodes) throw tooLarge(depth > SIZES.depth);
      const id = this.nodes.size;
      const isLeaf = args.length === 0 && op !== "constant";
      const firstLeaf = args.reduce((least, arg) => Math.min(least, arg.firstLeaf), isLeaf ? id : SIZES.nodes);
      const lastLeaf = args.reduce((most, arg) => Math.max(most, arg.lastLeaf), isLeaf ? id : -1);
      node = { id, op, args, value, uses, depth, firstLeaf, lastLeaf, low, high, own };
      this.nodes.set(key, node);
    }
    return node;
  }
}
