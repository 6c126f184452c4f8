/** Start values for one latent's masses, from its intervals alone. */
import type { Latent } from "../../binding/sample.ts";
import type { Runs } from "../../binding/support.ts";
import { gather, gatherIndices } from "../../numerics/vector.ts";

/** A larger support starts with mass on few points, so that the first sweeps are as cheap as the last. */
const DENSE_SUPPORT = 200;
const SPREAD_POINTS = 48;
const MOST_ROWS = 20_000;
/** More rows earn more rounds, since each sweep that the solver is spared is dearer: at most this many steps for each row. */
const ROUNDS = { least: 12, most: 200, stepsForEachRow: 6 };
/** The response may want mass where the intervals do not. So each round spreads this share evenly, or that of so many rows. */
const EVEN = { share: 0.02, rows: 20 };

interface WeightedRuns extends Runs {
  readonly weights: Float64Array;
}

/** Each distinct run with the weight of its rows. A large support has too many, and gives those of some rows. */
function runsOf({ points, starts, ends }: Latent, weights: Float64Array | undefined): WeightedRuns {
  if (points.length > DENSE_SUPPORT) {
    const stride = Math.ceil(starts.length / MOST_ROWS);
    const rows = new Int32Array(Math.ceil(starts.length / stride)).map((_, k) => k * stride);
    return {
      starts: gatherIndices(starts, rows),
      ends: gatherIndices(ends, rows),
      weights: weights ? gather(weights, rows) : new Float64Array(rows.length).fill(1),
    };
  }
  const size = points.length;
  const totals = new Float64Array((size + 1) * size);
  const codes = new Int32Array(totals.length);
  let count = 0;
  for (let row = 0; row < starts.length; row++) {
    const code = ends[row] * size + starts[row];
    if (totals[code] === 0) codes[count++] = code;
    totals[code] += weights ? weights[row] : 1;
  }
  const seen = codes.subarray(0, count);
  return {
    starts: seen.map((code) => code % size),
    ends: seen.map((code) => code / size),
    weights: gather(totals, seen),
  };
}

/** Adds each run's weight over its probability where it starts, and takes it off where it ends. */
function addPulls({ starts, ends, weights }: WeightedRuns, below: Float64Array, steps: Float64Array): void {
  for (let k = 0; k < starts.length; k++) {
    const pull = weights[k] / (below[ends[k]] - below[starts[k]]);
    steps[starts[k]] += pull;
    steps[ends[k]] -= pull;
  }
}

/** Multiplies each mass by the pull on it, and then mixes in the even masses. */
function update(masses: Float64Array, steps: Float64Array, even: Float64Array, evenShare: number): void {
  let total = 0;
  for (let j = 0, pull = 0; j < masses.length; j++) total += masses[j] *= Math.max(0, (pull += steps[j]));
  for (let j = 0; j < masses.length; j++) {
    const share = masses[j] / total;
    masses[j] = share + evenShare * (even[j] - share);
  }
}

/** Turnbull's self-consistency steps, by running sums. A mass of 0 stays 0, and no other becomes 0. */
function selfConsistent(runs: WeightedRuns, masses: Float64Array, rounds: number, evenShare: number): void {
  const below = new Float64Array(masses.length + 1);
  const steps = new Float64Array(masses.length + 1);
  const even = masses.map((mass) => Number(mass > 0));
  normalise(even);
  for (let round = 0; round < rounds; round++) {
    for (let j = 0; j < masses.length; j++) below[j + 1] = below[j] + masses[j];
    steps.fill(0);
    addPulls(runs, below, steps);
    update(masses, steps, even, evenShare);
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
  const [runs, rows] = [runsOf(latent, weights), latent.starts.length];
  const all = new Float64Array(latent.points.length).fill(1);
  if (all.length <= DENSE_SUPPORT) {
    const earned = Math.min(ROUNDS.most, (ROUNDS.stepsForEachRow * rows) / runs.starts.length);
    selfConsistent(runs, all, Math.max(ROUNDS.least, earned), Math.min(EVEN.share, EVEN.rows / rows));
    return all;
  }
  selfConsistent(runs, all, ROUNDS.least, EVEN.share);
  const few = fewPoints(latent, all);
  selfConsistent(runs, few, ROUNDS.least, EVEN.share);
  return few;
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
