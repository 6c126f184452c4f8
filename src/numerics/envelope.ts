/**
 * Cholesky's factorisation of a matrix that is mostly zeros. A row of L starts no earlier than that row of the matrix,
 * so with the variables in the reverse Cuthill–McKee order, a chain of n variables costs O(n) once its entries are found.
 */
import { checkDeadline } from "../base/deadline.ts";
import { gather, scatter } from "./vector.ts";

/** The share of the dense factorisation's work beyond which that one, with its vector code, is as fast. */
const MOST_WORK = 0.1;

interface Envelope {
  /** The variables in the order of their elimination. */
  readonly order: readonly number[];
  /** In that order, the first column of each row that is not 0. */
  readonly first: readonly number[];
}

/** From the lower triangle. Undefined if the matrix is not sparse enough to gain by it. */
export function envelopeOf(matrix: Float64Array, size: number): Envelope | undefined {
  const neighbours = Array.from({ length: size }, (): number[] => []);
  for (let i = 0, count = 0; i < size; i++) {
    for (let j = 0; j < i; j++) {
      if (matrix[i * size + j] === 0) continue;
      if (++count > MOST_WORK * size * size) return undefined;
      neighbours[i].push(j);
      neighbours[j].push(i);
    }
  }
  const degree = (j: number): number => neighbours[j].length;
  const byDegree = (a: number, b: number): number => degree(a) - degree(b);
  // A variable that meets most others, as the length of a time step does, would put them all in one level. It goes last.
  const isShared = (j: number): boolean => degree(j) > size / 4;
  const variables = [...neighbours.keys()].sort(byDegree);
  const reached = new Set(variables.filter(isShared));
  for (const root of variables) {
    if (reached.has(root)) continue;
    const component = new Set([root]);
    for (const j of component) for (const k of neighbours[j].sort(byDegree)) if (!isShared(k)) component.add(k);
    for (const j of component) reached.add(j);
  }
  const order = [...reached].reverse();
  const places = new Int32Array(size);
  order.forEach((j, place) => (places[j] = place));
  const first = order.map((j, place) => neighbours[j].reduce((least, k) => Math.min(least, places[k]), place));
  let work = 0;
  first.forEach((from, i) => {
    for (let j = from; j < i; j++) work += j - Math.max(from, first[j]);
  });
  return work <= (MOST_WORK * size ** 3) / 6 ? { order, first } : undefined;
}

/** Gives b ↦ A⁻¹ b, or undefined if a pivot is not above `floor` times its diagonal entry. Reads the lower triangle. */
export function factorEnvelope(
  matrix: Float64Array,
  { order, first }: Envelope,
  floor = 0,
): ((b: Float64Array) => Float64Array) | undefined {
  const size = order.length;
  const rows: Float64Array[] = [];
  for (let i = 0; i < size; i++) {
    checkDeadline();
    const from = first[i];
    const row = (rows[i] = new Float64Array(i - from + 1));
    for (let j = from; j <= i; j++) {
      const [other, start] = [rows[j], first[j]];
      const entry = matrix[Math.max(order[i], order[j]) * size + Math.min(order[i], order[j])];
      let rest = entry;
      for (let k = Math.max(from, start); k < j; k++) rest -= row[k - from] * other[k - start];
      if (j === i && !(rest > floor * Math.abs(entry) && rest < Infinity)) return undefined;
      row[j - from] = j < i ? rest / other[j - start] : Math.sqrt(rest);
    }
  }
  return (b) => {
    const y = gather(b, order);
    for (let i = 0; i < size; i++) {
      for (let k = first[i]; k < i; k++) y[i] -= rows[i][k - first[i]] * y[k];
      y[i] /= rows[i][i - first[i]];
    }
    for (let i = size - 1; i >= 0; i--) {
      y[i] /= rows[i][i - first[i]];
      for (let k = first[i]; k < i; k++) y[k] -= rows[i][k - first[i]] * y[i];
    }
    return scatter(y, order, size);
  };
}
