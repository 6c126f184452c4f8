/**
 * Gauss–Lobatto rules on [0, 1], each with an estimate of its own error.
 *
 * The rules include both ends, so a spike that straddles two panels is seen by both. The error comes from the highest
 * Legendre coefficients of the integrand: n nodes give those up to degree n − 1, the rule is exact to degree 2n − 3,
 * and the rate at which they fall says how much is left there (Berntsen and Espelid's null rules).
 */

interface Lobatto {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
  /** The four highest normalised Legendre polynomials at the nodes, the highest first. */
  readonly highest: readonly Float64Array[];
}

/** The Legendre polynomials of degree 0 to `degree` at x. */
function legendre(degree: number, x: number): number[] {
  const values = [1, x];
  for (let k = 2; k <= degree; k++) values.push(((2 * k - 1) * x * values[k - 1] - (k - 1) * values[k - 2]) / k);
  return values;
}

function build(order: number): Lobatto {
  const degree = order - 1;
  // The nodes are the roots of x P(x) − Q(x), where Q has the next lower degree. Newton's method starts at Chebyshev's.
  const roots = Float64Array.from({ length: order }, (_, i) => {
    let x = -Math.cos((Math.PI * i) / degree);
    for (let step = 0; step < 12; step++) {
      const p = legendre(degree, x);
      x -= (x * p[degree] - p[degree - 1]) / (order * p[degree]);
    }
    return x;
  });
  return {
    nodes: roots.map((x) => (x + 1) / 2),
    weights: roots.map((x) => 1 / (degree * order * legendre(degree, x)[degree] ** 2)),
    highest: [0, 1, 2, 3].map((k) =>
      roots.map((x) => Math.sqrt(2 * (degree - k) + 1) * legendre(degree, x)[degree - k]),
    ),
  };
}

const rules: Lobatto[] = [];

/** `order` is the number of nodes, 5 or more. */
export const lobatto = (order: number): Lobatto => (rules[order] ??= build(order));

/** What the weighted values of one rule say of it. It is written over by each call, which spares an allocation. */
const found = { total: 0, highest: 0, decay: 0 };

/** `decay` is the ratio of the two highest coefficients to the next two, and `highest` their size. */
export function assess(terms: Float64Array, order: number, from = 0): Readonly<typeof found> {
  const { highest } = lobatto(order);
  const first = highest[0];
  const second = highest[1];
  const third = highest[2];
  const fourth = highest[3];
  let total = 0;
  let a = 0;
  let b = 0;
  let c = 0;
  let d = 0;
  for (let i = 0; i < order; i++) {
    const term = terms[from + i];
    total += term;
    a += term * first[i];
    b += term * second[i];
    c += term * third[i];
    d += term * fourth[i];
  }
  found.total = total;
  found.highest = Math.sqrt(a * a + b * b);
  found.decay = Math.min(1, found.highest / Math.sqrt(c * c + d * d) || 0);
  return found;
}

/** The estimated error. Any bound on it that is at most `enough` may be given in its place, which spares a power. */
export function errorFrom({ total, highest, decay }: Readonly<typeof found>, order: number, enough = 0): number {
  const least = highest / total || 0;
  const bound = highest * Math.max(decay, least);
  // A steady rate would give the power order / 2.
  return bound <= enough ? bound : highest * Math.max(decay ** (order / 3), least);
}
