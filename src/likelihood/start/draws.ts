/**
 * Random start values in the data's own units, from the form of the model.
 *
 * Each part of a likelihood has a size that makes sense. The argument of `exp` or `pnorm` is about 1; in `x - b`, b is
 * like a value of x; a term that is fitted to y is as large as y. So a wanted value is passed down the graph, on a few
 * rows, and each parameter takes what is left when it is reached. A family is read through its own density, so a user's
 * is served like a built-in. Every choice is random, so the components of a mixture start apart.
 */
import type { Bound } from "../../binding/bind.ts";
import { CELL, computeOf, isBranch, memoize, ROW, THETA, walk, type Node } from "../../expressions/node.ts";
import { isComparison } from "../../expressions/operations.ts";
import type { Bounds } from "../../language/syntax.ts";
import type { Random } from "../../numerics/random.ts";
import { coefficient, placeAmong, randomFactor, randomSign } from "./magnitudes.ts";
import { typicalValue } from "../../binding/continuous.ts";
import type { Latent } from "../../binding/sample.ts";
import { isPickedParameter } from "../../expressions/indexes.ts";
import { typicalIntegrand } from "../../expressions/integral.ts";

/** A value for each row; "unit" for any of about 1; or nothing, where the node's own parts must say. */
type Wanted = Float64Array | "unit" | undefined;
/** The terms of a sum with their signs, or the factors of a product with their powers. */
type Parts = readonly (readonly [Node, number])[];

const ROWS = 32;

const varying = new WeakMap<Node, boolean>();

/** The members of a pick are drawn as one parameter, so it is the same in every row. */
function varies(node: Node): boolean {
  const { uses, args } = node;
  if (!(uses & THETA)) return (uses & (ROW | CELL)) !== 0;
  if (!varying.has(node)) varying.set(node, !isPickedParameter(node) && args.some(varies));
  return varying.get(node) as boolean;
}

const isSum = ({ op }: Node): boolean => op === "add" || op === "sub" || op === "neg";
const isProduct = ({ op }: Node): boolean => op === "mul" || op === "div";

/** Opens the nodes that have parameters. A shared one is opened once, so repeated squaring costs nothing. */
function partsOf(root: Node, opens: (node: Node) => boolean): Parts {
  const isOpen = (node: Node): boolean => opens(node) && (node.uses & THETA) !== 0;
  const counts = new Map([[root, 1]]);
  for (const node of walk([root], (each) => (isOpen(each) ? each.args : []))
    .filter(isOpen)
    .reverse()) {
    const count = counts.get(node) as number;
    counts.delete(node);
    node.args.forEach((arg, k) => {
      const isInverse = node.op === "neg" || (k === 1 && (node.op === "sub" || node.op === "div"));
      counts.set(arg, (counts.get(arg) ?? 0) + (isInverse ? -count : count));
    });
  }
  return [...counts].filter(([, count]) => count !== 0);
}

export class StartDraws {
  private readonly bound: Bound;
  private readonly rows: Int32Array;
  private readonly ofData = new Map<Node, Float64Array>();
  private readonly partsOf = memoize((node) => partsOf(node, isSum(node) ? isSum : isProduct));
  private readonly parametersIn = memoize((node) => new Set(walk([node]).filter(({ op }) => op === "parameter")));
  private ofDraw = new Map<Node, Float64Array>();
  private visited = new Set<Node>();
  private theta = new Float64Array(0);
  private random!: Random;

  /** The first few of `rows` are used. */
  constructor(bound: Bound, rows: Int32Array) {
    this.bound = bound;
    this.rows = rows.slice(0, ROWS);
  }

  /** `given` has NaN for each parameter that is to be drawn. */
  draw(given: Float64Array, random: Random): Float64Array {
    const { parameters, simplices } = this.bound.model;
    [this.theta, this.random, this.ofDraw, this.visited] = [given.slice(), random, new Map(), new Set()];
    for (const { start, end } of simplices) {
      const shares = this.theta.slice(start, end).map(() => 0.3 + random.exponential());
      const total = shares.reduce((sum, share) => sum + share);
      shares.forEach((share, k) => (this.theta[start + k] = share / total));
    }
    this.fill(this.bound.numerator, undefined);
    return this.theta.map((value, j) => (Number.isNaN(value) ? this.anyWithin(parameters[j]) : value));
  }

  /** Undefined until every parameter in the node has been drawn. */
  private valueOf(node: Node): Float64Array | undefined {
    const known = node.uses & THETA ? this.ofDraw : this.ofData;
    const values = known.get(node) ?? this.compute(node);
    if (values) known.set(node, values);
    return values;
  }

  private compute(node: Node): Float64Array | undefined {
    const { sample } = this.bound;
    const each = (at: (row: number, k: number) => number): Float64Array => Float64Array.from(this.rows, at);
    if (node.op === "family" || node.op === "integral")
      return node.uses & THETA ? undefined : this.valueOf(this.bound.logScale.plain(node));
    if (node.op === "procedure" && node.uses & THETA) return undefined;
    if (node.op === "constant") return this.constant(node.value);
    if (node.op === "parameter")
      return Number.isNaN(this.theta[node.value]) ? undefined : this.constant(this.theta[node.value]);
    if (node.op === "column") return each((row) => sample.rows.values(node)[row]);
    if (node.op === "latent") {
      const integrated = sample.continuous?.find(({ leaf }) => leaf === node);
      if (integrated) return each((row) => typicalValue(integrated, row));
      const { points, starts, ends } = sample.latents.find(({ leaf }) => leaf === node) as Latent;
      return each((row) => points[(starts[row] + ends[row] - 1) >> 1]);
    }
    const args: Float64Array[] = [];
    for (const arg of node.args) {
      const values = this.valueOf(arg);
      if (!values) return undefined;
      args.push(values);
    }
    const [x, y, z] = args;
    if (node.op === "pick") return x.map((position, k) => args[1 + position]?.[k] ?? NaN);
    if (isBranch(node)) return x.map((test, k) => (test === 0 ? z[k] : y[k]));
    const compute = computeOf(node);
    return x.map((_, k) => compute(...args.map((values) => values[k])));
  }

  private constant(value: number): Float64Array {
    return new Float64Array(this.rows.length).fill(value);
  }

  private aboutOne(sign = randomSign(this.random)): Float64Array {
    return this.constant(sign * 1.3 * randomFactor(this.random, 0.8));
  }

  /** Draws the parameters in the node, so far as `wanted` or its own form tells their size. */
  private fill(node: Node, wanted: Wanted, isCentred = false): void {
    if (this.valueOf(node)) return;
    if (node.op === "parameter")
      return void (wanted && this.assign(node.value, wanted === "unit" ? this.aboutOne() : wanted));
    if (isPickedParameter(node))
      return void (wanted && this.assignAlike(node.args.slice(1), wanted === "unit" ? this.aboutOne() : wanted));
    if (!wanted && this.visited.has(node)) return;
    this.visited.add(node);
    const [x, y, z] = node.args;
    const through = (inverse: (value: number) => number): Wanted =>
      typeof wanted === "object" ? wanted.map((value) => inverse(value)) : undefined;
    if (node.op === "neg" && wanted !== "unit")
      this.fill(
        x,
        through((value) => -value),
        isCentred,
      );
    else if (isSum(node)) this.fillSum(this.partsOf(node), wanted);
    else if (isProduct(node)) this.fillProduct(this.partsOf(node), wanted, isCentred);
    else if (node.op === "pow") this.fillPower(x, y, wanted);
    else if (node.op === "sqrt") this.fillPower(x, this.bound.graph.constant(0.5), wanted);
    else if (node.op === "family") this.fillFamily(node);
    else if (node.op === "integral") this.fillIntegral(node, wanted);
    else if (node.op === "exp") this.fill(x, (!isCentred && through((value) => Math.log(Math.abs(value)))) || "unit");
    else if (node.op === "log") this.fill(x, through(Math.exp));
    else if (node.op === "log10")
      this.fill(
        x,
        through((value) => 10 ** value),
      );
    else if (node.op === "log2")
      this.fill(
        x,
        through((value) => 2 ** value),
      );
    else if (node.op === "abs") this.fill(x, wanted);
    // The data may span many periods.
    else if (node.op === "sin" || node.op === "cos") this.fill(x, this.constant(Math.exp(5 * this.random.uniform())));
    else if (isBranch(node)) {
      this.fill(x, undefined);
      for (const branch of [y, z]) this.fill(branch, wanted, isCentred);
    } else if (isComparison(node.op) || node.op === "min" || node.op === "max") {
      for (const [side, other] of [node.args, node.args.toReversed()])
        this.fill(side, varies(other) ? this.valueOf(other) : undefined);
    } else for (const arg of node.args) this.fill(arg, "unit");
  }

  private fillIntegral(call: Node, wanted: Wanted): void {
    const { graph } = this.bound;
    const [lower, upper] = call.args;
    for (const end of [lower, upper]) this.fill(end, "unit");
    const integrand = typicalIntegrand(graph, call);
    const width = graph.sub(upper, lower);
    this.fill(this.valueOf(width)?.every(Number.isFinite) ? graph.mul(width, integrand) : integrand, wanted);
  }

  private fillSum(terms: Parts, wanted: Wanted): void {
    const { random } = this;
    const isOpen = ([term]: Parts[number]): boolean => !this.valueOf(term);
    const open = terms.filter(isOpen).sort(([a], [b]) => Number(varies(b)) - Number(varies(a)));
    const [last] = open[open.length - 1];
    let level: Float64Array = typeof wanted === "object" ? wanted : this.constant(wanted ? random.normal() : 0);
    const rest = (sign: number): Float64Array => {
      const left = level.slice();
      for (const [term, count] of terms) this.valueOf(term)?.forEach((value, k) => (left[k] -= count * value));
      return left.map((value) => value / sign);
    };

    if (!wanted) {
      const known = terms.filter((part) => !isOpen(part));
      // In x − b the terms cancel. In k + x and in 1 + b · x they are only alike in size.
      const isAlike =
        !known.some(([term]) => varies(term)) || (open.length === 1 && !varies(last) && random.uniform() < 0.4);
      if (known.length === 0 || !terms.some(([term]) => varies(term)))
        return open.forEach(([term]) => this.fill(term, undefined));
      if (isAlike) {
        const sizes = rest(-1);
        for (const [term] of open) {
          const factor = (random.uniform() < 0.8 ? 1 : -1) * randomFactor(random, 0.7);
          this.fill(
            term,
            sizes.map((size) => factor * Math.abs(size)),
          );
        }
        return;
      }
    }

    // In d + (a − d) · g, the intercept is one end of the curve.
    const isShared = open.some(([term]) => term !== last && this.parametersIn(term).has(last));
    if (isShared && wanted !== "unit") this.fill(last, rest(open[open.length - 1][1]));
    const hasIntercept = (last.op === "parameter" || isPickedParameter(last)) && !isShared;
    if (wanted === "unit" && hasIntercept) level = level.map((value) => value + random.normal() / open.length);
    open.forEach(([term, sign], k) => {
      const isLast = k === open.length - 1;
      if (wanted === "unit" && !hasIntercept && (varies(term) || !isLast)) return this.fill(term, "unit");
      const share = isLast || (hasIntercept && k === open.length - 2) ? 1 : 0.2 + 0.8 * random.uniform();
      // An earlier term may have drawn its parameters, and `rest` takes a pass over all the terms.
      if (this.valueOf(term)) return;
      const left = rest(sign / share);
      // What is the same in every row tells only a size.
      this.fill(term, left, hasIntercept && varies(term) && left.some((value) => value !== left[0]));
    });
  }

  /** The factors that vary take their own form first, and a constant one then gives the product its size. */
  private fillProduct(factors: Parts, wanted: Wanted, isCentred: boolean): void {
    const open = factors
      .filter(([factor]) => !this.valueOf(factor))
      .sort(([a], [b]) => Number(varies(b)) - Number(varies(a)));
    const [last, power] = open[open.length - 1];
    for (const [factor] of open.slice(0, -1)) {
      this.fill(factor, undefined);
      if (wanted) this.fill(factor, this.aboutOne(1));
    }
    const others = this.constant(1);
    for (const [factor, count] of factors) {
      const values = factor === last ? undefined : this.valueOf(factor);
      if (!values && factor !== last) return this.fill(last, undefined);
      values?.forEach((value, k) => (others[k] *= value ** count));
    }
    if (!wanted) return this.fill(last, undefined);
    const whole = wanted === "unit" ? this.aboutOne() : wanted;
    const root = (value: number): number => (power % 2 === 0 ? 1 : Math.sign(value)) * Math.abs(value) ** (1 / power);
    const needed = varies(last)
      ? whole.map((value, k) => value / others[k])
      : this.constant(coefficient(whole, others, isCentred, this.random));
    this.fill(last, needed.map(root), isCentred && varies(last) && power === 1);
  }

  private fillPower(base: Node, exponent: Node, wanted: Wanted): void {
    const { random } = this;
    this.fill(exponent, varies(exponent) ? "unit" : this.aboutOne(random.uniform() < 0.75 ? 1 : -1));
    const powers = this.valueOf(exponent);
    if (!powers || (typeof wanted !== "object" && isSum(base))) return this.fill(base, undefined);
    const whole = typeof wanted === "object" ? wanted : this.constant(randomFactor(random, 0.7));
    this.fill(
      base,
      whole.map((value, k) => Math.abs(value) ** (1 / powers[k])),
    );
  }

  private fillFamily(call: Node): void {
    const { graph, logScale, families } = this.bound;
    const { support } = families[call.value];
    const [lo, hi, ...parameters] = call.args;
    const isInside = graph.apply("lt", graph.constant(support === "positive" ? 0 : -Infinity), lo);
    const y = lo.uses & THETA ? lo : graph.select(isInside, lo, hi);
    // A discrete density does not compare y with its location.
    if (support === "count")
      this.fill(
        parameters[0],
        this.valueOf(y)?.map((count) => Math.log(count + 0.5)),
      );
    if (support === "binary")
      this.fill(
        parameters[0],
        this.valueOf(y)?.map((outcome) => 3 * outcome - 1.5),
      );
    this.fill(logScale.log(graph.family(call.value, [y, y, ...parameters])), "unit");
  }

  private assign(j: number, wanted: Float64Array): void {
    const bounds = this.bound.model.parameters[j];
    const { lower, upper } = bounds;
    const value = placeAmong(wanted, this.random);
    const isShare = upper - lower <= 2 && this.random.uniform() < 0.6;
    const choices = isShare ? [] : [value, -value, 2 * (value <= lower ? lower : upper) - value];
    this.theta[j] = choices.find((each) => each > lower && each < upper) ?? this.anyWithin(bounds);
  }

  /** A few rows tell nothing of how the members differ. */
  private assignAlike(members: readonly Node[], wanted: Float64Array): void {
    let last = NaN;
    for (const { value: j } of members.filter(({ value }) => Number.isNaN(this.theta[value]))) {
      const { lower, upper } = this.bound.model.parameters[j];
      if (last > lower && last < upper) this.theta[j] = last;
      else this.assign(j, wanted);
      last = this.theta[j];
    }
  }

  private anyWithin({ lower, upper }: Bounds): number {
    const { random } = this;
    if (upper - lower < Infinity) return lower + (upper - lower) / (1 + randomFactor(random, 1.5));
    if (lower === -Infinity && upper === Infinity) return random.normal();
    const gap = Math.max(1, Math.abs(lower > -Infinity ? lower : upper)) * randomFactor(random, 1);
    return lower > -Infinity ? lower + gap : upper - gap;
  }
}
