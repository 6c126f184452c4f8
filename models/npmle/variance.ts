/**
 * The inverse information of the positive masses, in the values F₁ … Fₖ₋₁ of the distribution function between them.
 *
 * A row's probability is F(end) − F(start), so the information is the Laplacian of a graph with an edge of weight w / P²
 * for each row, and a negative one for each window. F₀ = 0 and Fₖ = 1 are fixed: they are its *ground*. For right-censored
 * rows the graph is a path, and the variances are Greenwood's. Elimination keeps within the envelope of the edges, and
 * Takahashi's recurrence gives the inverse there. The pitfall is a condition number near n²; forming each pivot as the
 * sum of a node's edges, and never by subtraction, avoids it.
 */
import { stiffness, type TurnbullLikelihood } from "./likelihood.ts";

/** The most multiplications, about as a dense matrix of 2,500 masses takes. */
const MOST_WORK = 5e9;
const MOST_ENTRIES = 3e7;
/** A pivot this small beside its terms is zero. */
const SINGULAR = 1e-11;

export interface Variances {
  /** Of the distribution function after each mass but the last. */
  readonly cumulative: Float64Array;
  readonly masses: Float64Array;
}

/** Node j is F after mass j. Its row holds its ground weight, then its edges to the nodes from j + 1 on. */
interface Envelope {
  readonly offsets: Int32Array;
  readonly entries: Float64Array;
}

function envelopeOf({ size, rows, windows }: TurnbullLikelihood): Envelope | undefined {
  const nodes = size - 1;
  const furthest = new Int32Array(size);
  for (const { starts, ends } of windows ? [rows, windows] : [rows]) {
    starts.forEach((start, i) => {
      if (start > 0 && ends[i] < size) furthest[start - 1] = Math.max(furthest[start - 1], ends[i] - 1);
    });
  }
  const offsets = new Int32Array(nodes + 1);
  for (let j = 0, reach = 0, work = 0; j < nodes; j++) {
    reach = Math.max(reach, furthest[j], Math.min(j + 1, nodes - 1));
    offsets[j + 1] = offsets[j] + reach - j + 1;
    work += (reach - j) ** 2;
    if (work > MOST_WORK || offsets[j + 1] > MOST_ENTRIES) return undefined;
  }
  return { offsets, entries: new Float64Array(offsets[nodes]) };
}

/** Fills in the edges, and gives each node's sum of their sizes. */
function addEdges(
  { offsets, entries }: Envelope,
  { size, rows, windows }: TurnbullLikelihood,
  masses: Float64Array,
): Float64Array {
  const sizes = new Float64Array(size + 1);
  for (const runs of windows ? [rows, windows] : [rows]) {
    stiffness(runs, masses).forEach((amount, i) => {
      const [start, end] = [runs.starts[i], runs.ends[i]];
      if (start === 0 && end === size) return;
      const at = start === 0 ? offsets[end - 1] : offsets[start - 1] + (end === size ? 0 : end - start);
      entries[at] += runs === rows ? amount : -amount;
      sizes[start] += amount;
      sizes[end] += amount;
    });
  }
  return sizes.subarray(1);
}

/** Leaves in each row its pivot, then its edges as shares of it. It is false if the information is singular. */
function eliminate({ offsets, entries }: Envelope, sizes: Float64Array): boolean {
  for (let j = 0; j + 1 < offsets.length; j++) {
    const [first, end] = [offsets[j], offsets[j + 1]];
    let pivot = 0;
    for (let at = first; at < end; at++) pivot += entries[at];
    if (!(pivot > SINGULAR * sizes[j])) return false;
    for (let at = first + 1; at < end; at++) {
      const share = entries[at] / pivot;
      if (share === 0) continue;
      const row = offsets[j + at - first];
      entries[row] += share * entries[first];
      for (let other = at + 1, to = row + 1; other < end; other++, to++) entries[to] += share * entries[other];
      entries[at] = share;
    }
    entries[first] = pivot;
  }
  return true;
}

/** Replaces each row by the node's variance and its covariances with the later nodes. */
function invert({ offsets, entries }: Envelope): void {
  const shares = new Float64Array(offsets.length);
  for (let j = offsets.length - 2; j >= 0; j--) {
    const [first, width] = [offsets[j], offsets[j + 1] - offsets[j]];
    for (let a = 1; a < width; a++) shares[a] = entries[first + a];
    entries.fill(0, first + 1, first + width);
    let variance = 1 / entries[first];
    for (let a = 1; a < width; a++) {
      const row = offsets[j + a] - a;
      const share = shares[a];
      let sum = entries[first + a] + share * entries[row + a];
      for (let b = a + 1; b < width; b++) {
        sum += shares[b] * entries[row + b];
        entries[first + b] += share * entries[row + b];
      }
      entries[first + a] = sum;
      variance += share * sum;
    }
    entries[first] = variance;
  }
}

/** Every one of `masses` is positive, and the likelihood is on them alone. */
export function variancesOf(
  likelihood: TurnbullLikelihood,
  masses: Float64Array,
): Variances | "singular" | "too large" {
  const envelope = envelopeOf(likelihood);
  if (!envelope) return "too large";
  if (!eliminate(envelope, addEdges(envelope, likelihood, masses))) return "singular";
  invert(envelope);
  const { offsets, entries } = envelope;
  const nodes = masses.length - 1;
  const cumulative = Float64Array.from({ length: nodes }, (_, j) => entries[offsets[j]]);
  const ofMass = (j: number): number =>
    j === 0 || j === nodes
      ? cumulative[Math.max(0, j - 1)]
      : cumulative[j - 1] + cumulative[j] - 2 * entries[offsets[j - 1] + 1];
  return { cumulative, masses: masses.map((_, j) => ofMass(j)) };
}
