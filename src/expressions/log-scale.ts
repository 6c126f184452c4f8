/**
 * Moves an expression to the log scale. The logarithm is pushed through products, quotients, powers and `exp`; a sum
 * is scaled by its largest term; a difference of probabilities is taken in the tail where it does not cancel, or
 * integrated where its ends are very close. Families go through this too, so a kernel written by hand is as safe.
 */
import { complement } from "./complement.ts";
import { differentiator } from "./differentiate.ts";
import type { Graph } from "./graph.ts";
import { asIncrement, integral, NARROW } from "./narrow-interval.ts";
import { isBranch, isConstant, memoize, THETA, type Node } from "./node.ts";
import { findOperation, operationOf } from "./operations.ts";
import { applyFormula } from "./rules.ts";
import * as scaled from "./scaled.ts";
import type { Scaled } from "./scaled.ts";

const ARITHMETIC = new Set(["add", "sub", "neg", "mul", "div", "sqrt"]);

/** The h of exp(−h). */
const hazardOf = ({ op, args }: Node): Node | undefined =>
  op === "exp" && args[0].op === "neg" ? args[0].args[0] : undefined;

/** Below this, 1 + x has lost three digits of x. */
const SLIGHT = 1e-3;

export class LogScale {
  private readonly graph: Graph;
  private readonly logFamily: (call: Node) => Node;
  private readonly integral: (call: Node) => Scaled;

  /** `logFamily` gives the logarithm of a call to a family, and `integral` writes out a call to that. */
  constructor(graph: Graph, logFamily: (call: Node) => Node, integral: (call: Node) => Scaled) {
    this.integral = integral;
    this.graph = graph;
    this.logFamily = logFamily;
  }

  /** The same value, with families written out and every logarithm in it pushed inward. */
  readonly plain: (node: Node) => Node = memoize<Node>((node, plain) => {
    const { graph } = this;
    const [x] = node.args;
    if (node.op === "family") return graph.apply("exp", this.log(node));
    if (node.op === "integral") return graph.mul(this.scaled(node).factor, graph.apply("exp", this.scaled(node).log));
    if (node.op === "log" && (this.mayUnderflow(x) || this.excess(x))) return this.log(x);
    const gap = this.gapToOne(node);
    if (gap) return gap;
    if (node.op === "log1p" && x.op === "exp") return graph.apply("log1pexp", plain(x.args[0]));
    if (node.op === "log1p" && x.op === "neg" && this.mayUnderflow(x)) return this.log(graph.add(graph.one, x));
    if (node.op === "qnorm" && this.mayUnderflow(x)) return this.normalScore(x);
    return graph.rebuild(node, node.args.map(plain));
  });

  readonly log: (node: Node) => Node = memoize<Node>((node, log) => {
    const [test, yes, no] = node.args;
    if (isBranch(node)) return this.graph.apply(node.op, this.plain(test), log(yes), log(no));
    const { graph } = this;
    const excess = this.excess(node);
    if (excess && !this.mayUnderflow(node)) return graph.apply("log1p", excess);
    const whole = scaled.toLog(graph, this.scaled(node));
    return excess ? graph.apply("rarely", this.isSlight(excess), graph.apply("log1p", excess), whole) : whole;
  });

  readonly scaled: (node: Node) => Scaled = memoize<Scaled>((node, self) => {
    const { graph } = this;
    const [x, y, z] = node.args;
    if (isBranch(node)) return scaled.choice(graph, this.plain(x), self(y), self(z), node.op);
    if (!this.mayUnderflow(node)) return scaled.fromPlain(graph, this.plain(node));
    switch (node.op) {
      case "family":
        return scaled.fromLog(graph, this.logFamily(graph.rebuild(node, node.args.map(this.plain))));
      case "integral":
        return this.integral(graph.rebuild(node, node.args.map(this.plain)));
      case "neg":
        return x.op === "expm1" ? this.oneMinus(graph.apply("exp", x.args[0])) : scaled.negated(graph, self(x));
      case "expm1":
        return scaled.negated(graph, this.oneMinus(graph.apply("exp", x)));
      case "mul":
        return scaled.product(graph, self(x), self(y));
      case "div":
        return this.quotient(x, y);
      case "sqrt":
        return scaled.power(graph, self(x), graph.constant(0.5));
      case "pow":
        return this.power(x, this.plain(y));
      case "add":
        if (x === graph.one && y.op === "exp") return scaled.fromLog(graph, graph.apply("log1pexp", this.log(y)));
        return scaled.sum(graph, self(x), self(y));
      case "sub":
        return x === graph.one ? this.oneMinus(y) : this.difference(x, y);
      default:
        return scaled.fromLog(
          graph,
          applyFormula(graph, operationOf(node.op).log as string, node.args.map(this.plain)),
        );
    }
  });

  private readonly mayUnderflow: (node: Node) => boolean = memoize<boolean>((node, self) => {
    if (node.op === "family" || node.op === "integral" || node.op === "expm1" || findOperation(node.op)?.log)
      return true;
    if (node.op === "pow") return !isConstant(node.args[1]) || Math.abs(node.args[1].value) > 4 || self(node.args[0]);
    return isBranch(node) ? self(node.args[1]) || self(node.args[2]) : ARITHMETIC.has(node.op) && node.args.some(self);
  });

  /**
   * 1 − p or p − 1 without cancellation, where parameters move it. Otherwise a fit would find where 1 − exp(−h) rounds
   * to 0 while its derivative does not, and climb there without end.
   */
  private gapToOne({ op, args: [x, y], uses }: Node): Node | undefined {
    const { graph } = this;
    if ((op !== "add" && op !== "sub") || !(uses & THETA)) return undefined;
    const [constant, other] = isConstant(x) ? [x, y] : [y, x];
    if (!isConstant(constant, op === "add" ? -1 : 1)) return undefined;
    const rest =
      other.op === "exp" || other.op === "family"
        ? graph.apply("neg", graph.apply("expm1", this.log(other)))
        : findOperation(other.op)?.complement && this.plain(complement(graph, other) as Node);
    return !rest ? undefined : x === graph.one ? rest : graph.apply("neg", rest);
  }

  /** The x of 1 + x, where parameters move it and the logarithm of the sum would lose its digits. */
  private excess(node: Node): Node | undefined {
    const { graph } = this;
    const [x, y] = node.args;
    const rest = node.uses & THETA ? this.withoutOne(node) : undefined;
    if (!rest || rest.op === "exp") return undefined;
    const isTail =
      node.op === "sub" &&
      x === graph.one &&
      this.mayUnderflow(y) &&
      (complement(graph, y) || this.scaled(y).factor === graph.one);
    return isTail ? undefined : this.plain(rest);
  }

  /** The other terms of a sum in which one term is 1. */
  private readonly withoutOne: (node: Node) => Node | undefined = memoize<Node | undefined>((node, self) => {
    const { graph } = this;
    const [x, y] = node.args;
    if (node === graph.one) return graph.zero;
    if (node.op !== "add" && node.op !== "sub") return undefined;
    const [left, right] = [self(x), node.op === "add" ? self(y) : undefined];
    return left ? graph.apply(node.op, left, y) : right && graph.add(x, right);
  });

  private isSlight(excess: Node): Node {
    return this.graph.is(this.graph.apply("abs", excess), "lt", SLIGHT);
  }

  /** A large exponent magnifies the rounding of 1 + x, as in (1 + ξy)^(−1/ξ) near ξ = 0. */
  private power(base: Node, exponent: Node): Scaled {
    const { graph } = this;
    const whole = scaled.power(graph, this.scaled(base), exponent);
    const excess = isConstant(exponent) ? undefined : this.excess(base);
    if (!excess) return whole;
    const close = scaled.power(graph, scaled.fromLog(graph, graph.apply("log1p", excess)), exponent);
    return scaled.choice(graph, this.isSlight(excess), close, whole, "rarely");
  }

  /** qnorm of a probability, from the logarithm of its smaller tail, as a copula needs it. */
  private normalScore(p: Node): Node {
    const { graph } = this;
    const [lower, upper] = [p, graph.sub(graph.one, p)].map((tail) => graph.apply("qnormOfLog", this.log(tail)));
    return graph.select(graph.is(this.log(p), "lt", -Math.LN2), lower, graph.apply("neg", upper));
  }

  /** A share such as odds / (1 + odds) is 1 where the odds are infinite, as at an end of Inf. */
  private quotient(x: Node, y: Node): Scaled {
    const { graph } = this;
    const top = this.scaled(x);
    const ratio = scaled.quotient(graph, top, this.scaled(y));
    const isShare = y.op === "add" && y.args.includes(x) && y.args.some((term) => term !== x && isConstant(term));
    if (!isShare || top.log.high < Infinity) return ratio;
    return scaled.choice(graph, graph.is(top.log, "eq", Infinity), scaled.fromLog(graph, graph.zero), ratio);
  }

  private oneMinus(node: Node): Scaled {
    const { graph } = this;
    const other = complement(graph, node);
    if (other) return this.scaled(other);
    const rest = scaled.difference(graph, scaled.fromLog(graph, graph.zero), this.scaled(node));
    const exponent = hazardOf(node);
    if (!exponent) return rest;
    // 1 − exp(−h) is h to every digit long before h underflows.
    const hazard = this.scaled(exponent);
    if (hazard.factor !== graph.one) return rest;
    return scaled.fromLog(graph, graph.select(graph.is(hazard.log, "lt", -40), hazard.log, scaled.toLog(graph, rest)));
  }

  private difference(a: Node, b: Node): Scaled {
    const { graph } = this;
    const [notA, notB] = [a, b].map(
      (node) => complement(graph, node) ?? (hazardOf(node) && graph.sub(graph.one, node)),
    );
    const direct = this.closeDifference(a, b);
    if (!notA || !notB) return direct;
    const upperTail = graph.apply("lt", graph.constant(0.5), this.plain(b));
    return scaled.choice(graph, upperTail, this.closeDifference(notB, notA), direct);
  }

  private closeDifference(a: Node, b: Node): Scaled {
    const { graph } = this;
    const wide = scaled.difference(graph, this.scaled(a), this.scaled(b));
    const increment = asIncrement(graph, a, b);
    if (!increment) return wide;
    const { body, variable, lo, hi } = increment;
    const { factor, log } = this.scaled(body);
    const derive = differentiator(graph, variable);
    const slope = graph.add(derive(factor), graph.apply("chain", factor, derive(log)));
    const narrow = integral(graph, lo, hi, (at) => {
      const there = new Map([[variable, at]]);
      return { factor: graph.substitute(slope, there), log: graph.substitute(log, there) };
    });
    const gap = graph.apply("abs", graph.sub(this.log(a), this.log(b)));
    const size = graph.apply("min", graph.one, graph.apply("abs", this.log(a)));
    const isClose = graph.apply("lt", gap, graph.mul(graph.constant(NARROW), size));
    return scaled.choice(graph, isClose, scaled.choice(graph, narrow.steady, narrow, wide), wide, "rarely");
  }
}
