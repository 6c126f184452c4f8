/**
 * B-splines as graph nodes, by the recursion of Cox and de Boor. With each boundary knot repeated degree + 1 times,
 *
 *     B[i, p](x) = (x − t[i]) / (t[i+p] − t[i]) · B[i, p−1](x) + (t[i+p+1] − x) / (t[i+p+1] − t[i+1]) · B[i+1, p−1](x),
 *
 * and B[i, 0] is 1 on the span from t[i] to t[i+1]. On one span this is a polynomial, and those of the first and last
 * spans go on beyond the boundary. The pitfall: multiplied out into powers of x, it would lose digits, and its exact
 * zeros at the knots.
 */
import { errorAt } from "../language/place.ts";
import type { Place } from "../language/syntax.ts";
import type { Graph } from "./graph.ts";
import type { Node } from "./node.ts";

export const MOST_DEGREE = 10;

export interface Basis {
  readonly degree: number;
  /** The interior knots, in order. */
  readonly knots: readonly number[];
  readonly boundary: readonly [number, number];
}

/** The t of the recursion. */
export function knotSequence({ degree, knots, boundary }: Basis): number[] {
  const [first, last] = boundary.map((end) => new Array<number>(degree + 1).fill(end));
  return [...first, ...knots, ...last];
}

/** The function numbered `index`, from 0 to degree + the number of interior knots. */
export function basisFunction(graph: Graph, x: Node, index: number, basis: Basis): Node {
  const { degree, boundary } = basis;
  const t = knotSequence(basis);
  const ramp = (from: number, to: number, below: Node): Node =>
    below === graph.zero
      ? below
      : graph.mul(graph.div(graph.sub(x, graph.constant(from)), graph.constant(to - from)), below);
  const on = (span: number, i: number, p: number): Node => {
    if (span < i || span > i + p) return graph.zero;
    if (p === 0) return graph.one;
    return graph.add(ramp(t[i], t[i + p], on(span, i, p - 1)), ramp(t[i + p + 1], t[i + 1], on(span, i + 1, p - 1)));
  };
  const spans = Array.from({ length: degree + 1 }, (_, k) => index + k).filter((span) => t[span] < t[span + 1]);
  // A missing x fails every test, so it ends in a polynomial and stays missing.
  let value = on(spans[spans.length - 1], index, degree);
  for (const span of spans.slice(0, -1).reverse())
    value = graph.select(graph.is(x, "lt", t[span + 1]), on(span, index, degree), value);
  const [start, end] = [t[index], t[index + degree + 1]];
  if (end < boundary[1]) value = graph.select(graph.apply("le", graph.constant(end), x), graph.zero, value);
  return start > boundary[0] ? graph.select(graph.is(x, "lt", start), graph.zero, value) : value;
}

/** The language's `bspline(x, index, degree, lower, …knots, upper)`. */
export function bspline(graph: Graph, [x, ...rest]: readonly Node[], { at }: { readonly at: Place }): Node {
  const refuse = (fault: string): never => {
    throw errorAt(at, `${fault}. Write bspline(x, index, degree, lower, …knots, upper).`);
  };
  if (rest.some(({ op, value }) => op !== "constant" || !Number.isFinite(value)))
    refuse("a B-spline's index, degree and knots must be finite constants");
  const [index, degree, lower, ...knots] = rest.map(({ value }) => value);
  const upper = knots.pop() as number;
  const isWithin = (value: number, least: number, most: number): boolean =>
    Number.isInteger(value) && value >= least && value <= most;
  if (!isWithin(degree, 1, MOST_DEGREE))
    refuse(`the degree is ${degree}, and must be a whole number from 1 to ${MOST_DEGREE}`);
  if (!isWithin(index, 0, degree + knots.length))
    refuse(`the index is ${index}, and must be a whole number from 0 to ${degree + knots.length}`);
  if (!(lower < upper) || knots.some((knot, k) => knot <= lower || knot >= upper || knot < knots[k - 1]))
    refuse(`the knots ${[lower, ...knots, upper].join(", ")} must ascend, and only interior ones may repeat`);
  const repeated = knots.find((knot, k) => knot === knots[k + degree + 1]);
  if (repeated !== undefined) refuse(`the knot ${repeated} may stand at most ${degree + 1} times`);
  return basisFunction(graph, x, index, { degree, knots, boundary: [lower, upper] });
}
