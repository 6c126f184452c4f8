/**
 * Gauss–Hermite rules, for an integrand over the whole line that is near the standard normal curve. A few nodes give many
 * digits, but give only a guess at how many, and do not see into the tails. So they serve only in finding a start.
 */
interface HermiteRule {
  readonly nodes: Float64Array;
  /** For the integrand itself, and not for its ratio to the normal curve. */
  readonly weights: Float64Array;
  /** At the nodes, the two orthonormal polynomials of the highest degrees that they can tell apart. */
  readonly highest: readonly Float64Array[];
}

export const HERMITE_ORDERS = [7, 9, 13] as const;

const rules: HermiteRule[] = [];

/** He_n(x) / √n!. */
function polynomial(n: number, x: number): number {
  let [before, value] = [0, 1];
  for (let k = 0; k < n; k++) [before, value] = [value, (x * value - Math.sqrt(k) * before) / Math.sqrt(k + 1)];
  return value;
}

/** The roots of each polynomial lie between those of the one before. */
function rootsOf(n: number): number[] {
  const edges = [-2 * Math.sqrt(n), ...(n > 1 ? rootsOf(n - 1) : []), 2 * Math.sqrt(n)];
  return edges.slice(1).map((upper, i) => {
    let root = edges[i];
    for (let step = (upper - root) / 2; step > 1e-16; step /= 2)
      if (polynomial(n, root + step) * polynomial(n, upper) < 0) root += step;
    return root;
  });
}

export function hermite(order: number): HermiteRule {
  if (rules[order]) return rules[order];
  const nodes = Float64Array.from(rootsOf(order));
  const weightAt = (x: number): number =>
    (Math.sqrt(2 * Math.PI) * Math.exp((x * x) / 2)) / (order * polynomial(order - 1, x) ** 2);
  const highest = [order - 1, order - 2].map((degree) => nodes.map((x) => polynomial(degree, x)));
  return (rules[order] = { nodes, weights: nodes.map(weightAt), highest });
}

/**
 * The error is the integrand's coefficient of degree 2n in those polynomials. It is put at the cube of the last two that the
 * rule can find, which is about right for a logistic or a Weibull kernel. `terms` are the weighted values.
 */
export function errorOfHermite(order: number, terms: Float64Array): number {
  const { highest } = hermite(order);
  let total = 0;
  let last = 0;
  let before = 0;
  for (let i = 0; i < order; i++) {
    total += terms[i];
    last += terms[i] * highest[0][i];
    before += terms[i] * highest[1][i];
  }
  return total > 0 ? total * (Math.sqrt(last * last + before * before) / total) ** 3 : 0;
}
