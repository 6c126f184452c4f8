/**
 * Steps of the iterative convex minorant algorithm (Groeneboom and Wellner), which find roughly where the masses lie.
 *
 * In the values F of the distribution function between the cells, a row's probability is F(end) − F(start). A step is
 * Newton's with the diagonal of the Hessian alone, kept increasing: a weighted isotonic regression. It costs one pass,
 * and moves any number of masses to and from 0. It converges slowly and its sums are not compensated, so it only starts
 * the solver.
 *
 * The pitfall: a step may leave a row with no probability. Such a row gets a part of its old masses back.
 */
import { checkDeadline } from "../../src/base/deadline.ts";
import type { WeightedRuns } from "./run-sums.ts";

const MOST_STEPS = 12;
/** A gain in log-likelihood below this is left to the solver. */
const LEAST_GAIN = 0.5;
/** Probabilities are multiplied until their product is this small, which saves most logarithms. */
const SMALL = 1e-100;

/** Each node between two cells has three numbers side by side: F, the slope in it, and minus the curvature. */
const NODE = 3;

function setNodes(nodes: Float64Array, masses: Float64Array): void {
  for (let j = 0, sum = 0; j <= masses.length; j++) {
    nodes[NODE * j] = sum;
    nodes[NODE * j + 1] = nodes[NODE * j + 2] = 0;
    if (j < masses.length) sum += masses[j];
  }
}

/** Adds the rows' derivatives to the nodes, and gives the log-likelihood. Rows with no probability go in `empty`. */
function addRows(nodes: Float64Array, { starts, ends, weights }: WeightedRuns, empty: number[]): number {
  let logLik = 0;
  let product = 1;
  for (let i = 0; i < starts.length; i++) {
    const from = NODE * starts[i];
    const to = NODE * ends[i];
    const p = nodes[to] - nodes[from];
    if (!(p > 0)) {
      empty.push(i);
      continue;
    }
    const inverse = 1 / p;
    const slope = weights[i] * inverse;
    nodes[from + 1] -= slope;
    nodes[from + 2] += slope * inverse;
    nodes[to + 1] += slope;
    nodes[to + 2] += slope * inverse;
    if (weights[i] === 1 && p > SMALL) product *= p;
    else logLik += weights[i] * Math.log(p);
    if (product < SMALL) {
      logLik += Math.log(product);
      product = 1;
    }
  }
  return logLik + Math.log(product);
}

/** Adjacent nodes that share one value of F: the first of them, their total weight, and their weighted sum of targets. */
interface Pools {
  readonly firsts: Int32Array;
  readonly weights: Float64Array;
  readonly sums: Float64Array;
}

/** The masses after one step, by pooling adjacent violators. */
function stepFrom(nodes: Float64Array, { firsts, weights, sums }: Pools): Float64Array {
  const size = firsts.length;
  let count = 0;
  for (let j = 1; j < size; j++) {
    let first = j;
    let weight = nodes[NODE * j + 2];
    let sum = weight * nodes[NODE * j] + nodes[NODE * j + 1];
    while (count > 0 && sums[count - 1] * weight >= sum * weights[count - 1]) {
      first = firsts[--count];
      weight += weights[count];
      sum += sums[count];
    }
    firsts[count] = first;
    weights[count] = weight;
    sums[count++] = sum;
  }
  const masses = new Float64Array(size);
  let below = 0;
  for (let k = 0; k < count; k++) {
    const level = Math.min(1, Math.max(below, sums[k] / weights[k]));
    masses[firsts[k] - 1] = level - below;
    below = level;
  }
  masses[size - 1] = 1 - below;
  return masses;
}

/** Gives each of the `empty` rows half of the `old` masses in its run. */
function refill(
  masses: Float64Array,
  old: Float64Array,
  { starts, ends }: WeightedRuns,
  empty: readonly number[],
): void {
  const changes = new Int32Array(masses.length + 1);
  for (const i of empty) {
    changes[starts[i]]++;
    changes[ends[i]]--;
  }
  let total = 0;
  for (let j = 0, depth = 0; j < masses.length; j++) {
    if ((depth += changes[j]) > 0) masses[j] += old[j] / 2;
    total += masses[j];
  }
  for (let j = 0; j < masses.length; j++) masses[j] /= total;
}

/** Masses that fit untruncated `rows` at least as well as `start` does. */
export function minorantSteps(rows: WeightedRuns, start: Float64Array): Float64Array {
  const size = start.length;
  const nodes = new Float64Array(NODE * (size + 1));
  const pools = { firsts: new Int32Array(size), weights: new Float64Array(size), sums: new Float64Array(size) };
  const empty: number[] = [];
  const logLikAt = (masses: Float64Array): number => {
    checkDeadline();
    empty.length = 0;
    setNodes(nodes, masses);
    const logLik = addRows(nodes, rows, empty);
    return empty.length > 0 ? -Infinity : logLik;
  };
  let [best, level] = [start, logLikAt(start)];
  for (let step = 0; step < MOST_STEPS; step++) {
    const masses = stepFrom(nodes, pools);
    let logLik = logLikAt(masses);
    if (empty.length > 0) {
      refill(masses, best, rows, empty);
      logLik = logLikAt(masses);
    }
    const gain = logLik - level;
    if (gain > 0) [best, level] = [masses, logLik];
    if (!(gain > LEAST_GAIN)) break;
  }
  return best;
}
