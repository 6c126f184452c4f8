/** From whichever formulas a family gives to those that a likelihood needs, all as logarithms. */
import type { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { isConstant, memoize, type Node } from "../expressions/node.ts";
import { cumulativeOf } from "./cumulative.ts";
import { isDerived, type Family } from "./family.ts";
import { callableFrom, type Formulas } from "./formulas.ts";
import { Mixtures } from "./shares.ts";
import { slopeIn } from "./slope.ts";

export interface Logarithms {
  readonly density: Node;
  readonly cdf: Node;
  readonly survival: Node;
  /** The survival less a share that never fails, where the formula shows one. */
  readonly pending?: Node;
  /** P(y < Y ≤ end), where that needs no difference. */
  readonly between?: Node;
}

const isPositive = ({ op, args, low }: Node): boolean =>
  low > 0 || ((op === "mul" || op === "div") && args.every(isPositive));

/** (y / λ)^k as exp(k log(y / λ)). Then log y is computed once for all steps, and the derivatives share one exp. */
function withoutPowers(graph: Graph, formula: Node): Node {
  return memoize<Node>((node, self) => {
    const args = node.args.map(self);
    const isPower = node.op === "pow" && isPositive(args[0]) && !isConstant(args[1]);
    return isPower ? graph.apply("exp", graph.mul(args[1], graph.apply("log", args[0]))) : graph.rebuild(node, args);
  })(formula);
}

/** `y` and `end` are placeholders for two values. */
export function complete(
  graph: Graph,
  logScale: LogScale,
  family: Family,
  given: Formulas,
  [y, end]: readonly Node[],
): Logarithms {
  const { hazard, at } = given;
  const { log } = logScale;
  const slope = (formula: Node): Node => slopeIn(graph, logScale, y, formula, at);
  const oneMinus = (tail: Node): Node => graph.sub(graph.one, tail);
  const outlasts = (cumulative: Node): Node => graph.apply("exp", graph.apply("neg", cumulative));

  const [stated, statedCdf] = [given.survival ?? (given.cumhazard && outlasts(given.cumhazard)), given.cdf].map(
    (tail) => (tail && isDerived(family) ? withoutPowers(graph, tail) : tail),
  );
  if (!stated && !statedCdf) {
    const least = graph.constant(family.support === "positive" ? 0 : -Infinity);
    const cumulative = cumulativeOf(graph, y, hazard as Node, at);
    const survival = outlasts(cumulative(least, y));
    const fails = oneMinus(outlasts(cumulative(y, end)));
    return {
      density: log(given.density ?? graph.mul(hazard as Node, survival)),
      cdf: log(oneMinus(survival)),
      survival: log(survival),
      between: graph.select(graph.is(log(survival), "eq", -Infinity), log(survival), log(graph.mul(survival, fails))),
    };
  }

  const formula = stated ?? (statedCdf as Node);
  const mixtures = new Mixtures(graph, callableFrom(family), y);
  const own = isDerived(family) ? mixtures.open(formula) : undefined;
  const other = own && mixtures.other(own);
  const otherTail = other ? graph.add(other.constant, mixtures.moving(other)) : oneMinus(formula);
  const [survival, cdf] = [stated ?? otherTail, statedCdf ?? otherTail];
  const upper = stated ? own : other;
  const isCured = upper && upper.constant !== graph.zero && upper.terms.every(({ share }) => share.low >= 0);
  const density =
    given.density ??
    (hazard ? graph.mul(hazard, survival) : stated ? graph.apply("neg", slope(stated)) : slope(formula));
  return {
    density: log(density),
    cdf: log(cdf),
    survival: log(survival),
    ...(isCured && { pending: log(mixtures.moving(upper)) }),
  };
}
