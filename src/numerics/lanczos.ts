/**
 * Inverts A = I + M from products alone, where the eigenvalues of the symmetric M fall away quickly. The information in
 * masses is so, if each has exact rows of its own and shares the others with many neighbours. Since
 *
 *     A⁻¹ = I − M + M A⁻¹ M,
 *
 * only the last term is unknown, and it falls as the squares of those eigenvalues. Lanczos's process gives directions p
 * that are conjugate in A, and each adds (M p)(M p)′ / p′Ap to it. So r directions cost r products and O(n r²).
 *
 * The process finds the extreme eigenvalues first, so it also shows whether A is well away from singular.
 */
import { checkDeadline } from "../base/deadline.ts";
import { Random, DEFAULT_SEED } from "./random.ts";
import { addScaled, dot, maxAbs, moved, norm, scaled } from "./vector.ts";
import type { PartialFactorization } from "./weak-directions.ts";

type Times = (v: Float64Array) => Float64Array;

/** Every eigenvalue of A must be above this. */
const LEAST_EIGENVALUE = 1e-3;
/** The process ends when so many `steps` have added less than this `share` to every entry of the inverse's diagonal. */
const SETTLED = { steps: 12, share: 1e-6 };
/** The most that any entry of the approximate inverse may be out, in its product with random signs. */
const MOST_LEFT_OUT = 3e-5;
/** Each correction of a solution leaves about that share of its error, so one of this relative size is the last. */
const LAST_CORRECTION = 1e-6;
const MOST_CORRECTIONS = 5;

/**
 * `diagonal` is that of the matrix, and `base` the part of it that stands for I. Gives undefined unless the matrix is
 * safely positive definite, and `most` directions are enough.
 */
export function factorNearDiagonal(
  times: Times,
  diagonal: Float64Array,
  base: Float64Array,
  most: number,
): PartialFactorization | undefined {
  const units = base.map((entry) => 1 / Math.sqrt(entry));
  const inUnits = (v: Float64Array): Float64Array => {
    const product = new Float64Array(v.length);
    for (let j = 0; j < v.length; j++) product[j] = units[j] * v[j];
    return product;
  };
  const rest: Times = (v) => moved(inUnits(times(inUnits(v))), -1, v);
  const inverse = diagonal.map((entry, j) => 2 - entry / base[j]);
  const random = new Random(DEFAULT_SEED);
  const terms = lanczos(rest, inverse, most, random);
  if (!terms) return undefined;

  const approximate: Times = (b) => {
    const x = moved(b, -1, rest(b));
    addProjections(x, 1, terms, b);
    return x;
  };
  const correction = (b: Float64Array, x: Float64Array): Float64Array =>
    approximate(moved(moved(b, -1, x), -1, rest(x)));
  // One start finds only one of several equal eigenvalues. What is left out shows in the error for random signs.
  const signs = base.map(() => Math.sign(random.uniform() - 0.5));
  if (!(maxAbs(correction(signs, approximate(signs))) <= MOST_LEFT_OUT)) return undefined;

  const solve: PartialFactorization["solve"] = (given) => {
    const b = inUnits(given);
    const x = approximate(b);
    for (let left = MOST_CORRECTIONS; ; left--) {
      const step = correction(b, x);
      addScaled(x, 1, step);
      const converged = !(norm(step) > LAST_CORRECTION * norm(x));
      if (converged || left === 1) return { solution: inUnits(x), converged };
    }
  };
  return { weak: [], solve, inverseDiagonal: () => inUnits(inUnits(inverse)) };
}

/** The vectors M p / √(p′Ap). Their squares are added to `inverse`. */
function lanczos(rest: Times, inverse: Float64Array, most: number, random: Random): Float64Array[] | undefined {
  const basis: Float64Array[] = [];
  const terms: Float64Array[] = [];
  let before = inverse.slice();
  // The pivots of the tridiagonal matrix, and of the same less the least eigenvalue allowed.
  let [pivot, shifted, beta] = [1, 1, 0];
  for (let next: Float64Array | undefined; terms.length < most;) {
    checkDeadline();
    if (!next) {
      next = inverse.map(() => random.uniform() - 0.5);
      for (let pass = 0; pass < 2; pass++) addProjections(next, -1, basis, next.slice());
    }
    const q = scaled(1 / norm(next), next);
    const product = rest(q);
    const alpha = dot(q, product);
    const term = beta > 0 ? moved(product, -beta / Math.sqrt(pivot), terms[terms.length - 1]) : product;
    pivot = 1 + alpha - beta ** 2 / pivot;
    shifted = 1 - LEAST_EIGENVALUE + alpha - beta ** 2 / shifted;
    if (!(shifted > 0 && shifted < Infinity)) return undefined;
    terms.push(scaled(1 / Math.sqrt(pivot), term));
    addSquares(inverse, terms[terms.length - 1]);

    next = moved(product, -alpha, q);
    if (beta > 0) addScaled(next, -beta, basis[basis.length - 1]);
    basis.push(q);
    addProjections(next, -1, basis, next.slice());
    beta = norm(next);
    // What is left is rounding, so the directions span a space that M keeps to. An equal eigenvalue may lie outside it.
    if (beta < 1e-10) [next, beta] = [undefined, 0];
    if (terms.length % SETTLED.steps > 0) continue;
    if (inverse.every((entry, j) => entry - before[j] <= SETTLED.share * entry)) return terms;
    before = inverse.slice();
  }
  return undefined;
}

function addSquares(sums: Float64Array, v: Float64Array): void {
  for (let j = 0; j < v.length; j++) sums[j] += v[j] * v[j];
}

/** out += sign · Σ u (u · v) over the `vectors` u. Four at a time need half the loads. */
function addProjections(out: Float64Array, sign: number, vectors: readonly Float64Array[], v: Float64Array): void {
  let k = 0;
  for (; k + 4 <= vectors.length; k += 4)
    addFour(out, sign, vectors[k], vectors[k + 1], vectors[k + 2], vectors[k + 3], v);
  for (; k < vectors.length; k++) addScaled(out, sign * dot(vectors[k], v), vectors[k]);
}

// prettier-ignore
function addFour(
  out: Float64Array, sign: number, a: Float64Array, b: Float64Array, c: Float64Array, d: Float64Array, v: Float64Array,
): void {
  let ofA = 0, ofB = 0, ofC = 0, ofD = 0;
  for (let j = 0; j < v.length; j++) {
    const entry = v[j];
    ofA += a[j] * entry; ofB += b[j] * entry; ofC += c[j] * entry; ofD += d[j] * entry;
  }
  for (let j = 0; j < v.length; j++) out[j] += sign * (ofA * a[j] + ofB * b[j] + (ofC * c[j] + ofD * d[j]));
}
