/** Start values for one latent's masses, from its intervals alone. */
import type { Latent } from "../../binding/sample.ts";

/** A larger support starts with mass on few points, so that the first sweeps are as cheap as the last. */
const DENSE_SUPPORT = 200;
const SPREAD_POINTS = 48;
const ROUNDS = 12;
const MOST_ROWS = 20_000;

/** Adds each row's weight over its probability where its run starts, and takes it off where it ends. */
function addPulls(
  { starts, ends }: Latent,
  weights: Float64Array | undefined,
  below: Float64Array,
  steps: Float64Array,
): void {
  const stride = Math.ceil(starts.length / MOST_ROWS);
  for (let row = 0; row < starts.length; row += stride) {
    const pull = (weights ? weights[row] : 1) / (below[ends[row]] - below[starts[row]]);
    steps[starts[row]] += pull;
    steps[ends[row]] -= pull;
  }
}

/** Turnbull's self-consistency steps, by running sums. A mass of 0 stays 0, and no other becomes 0. */
function selfConsistent(latent: Latent, weights: Float64Array | undefined, masses: Float64Array): void {
  const below = new Float64Array(masses.length + 1);
  const steps = new Float64Array(masses.length + 1);
  const even = masses.map((mass) => Number(mass > 0));
  normalise(even);
  for (let round = 0; round < ROUNDS; round++) {
    for (let j = 0; j < masses.length; j++) below[j + 1] = below[j] + masses[j];
    steps.fill(0);
    addPulls(latent, weights, below, steps);
    for (let j = 0, pull = 0; j < masses.length; j++) masses[j] *= Math.max(0, (pull += steps[j]));
    normalise(masses);
    // The response may want mass where the intervals do not.
    for (let j = 0; j < masses.length; j++) masses[j] += 0.02 * (even[j] - masses[j]);
  }
}

function normalise(masses: Float64Array): void {
  const total = masses.reduce((sum, mass) => sum + mass, 0);
  for (let j = 0; j < masses.length; j++) masses[j] /= total;
}

/** Points at even steps of `masses`, and then the fewest more that leave no row without one. */
function fewPoints({ starts, ends }: Latent, masses: Float64Array): Float64Array {
  const latestStart = new Int32Array(masses.length).fill(-1);
  for (let row = 0; row < starts.length; row++)
    latestStart[ends[row] - 1] = Math.max(latestStart[ends[row] - 1], starts[row]);
  let [below, last] = [0.5, -1];
  return masses.map((mass, j) => {
    const crosses = Math.floor(below) < Math.floor((below += SPREAD_POINTS * mass));
    if (crosses || latestStart[j] > last) last = j;
    return Number(last === j);
  });
}

export function startMasses(latent: Latent, weights: Float64Array | undefined): Float64Array {
  let masses: Float64Array = new Float64Array(latent.points.length).fill(1);
  selfConsistent(latent, weights, masses);
  if (masses.length <= DENSE_SUPPORT) return masses;
  masses = fewPoints(latent, masses);
  selfConsistent(latent, weights, masses);
  return masses;
}

/** Gives mass to more of the points that some rows admit: to the first and last of each, or else to all. */
export function widen({ starts, ends }: Latent, masses: Float64Array, rows: readonly number[], all: boolean): void {
  const little = 0.1 / masses.length;
  for (const row of rows) {
    const step = all ? 1 : Math.max(1, ends[row] - 1 - starts[row]);
    for (let j = starts[row]; j < ends[row]; j += step) masses[j] ||= little;
  }
  normalise(masses);
}
