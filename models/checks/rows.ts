/** The rows on which a check runs: all of them, or a seeded sample where their cells are too many. */
import { subsample, type Latent, type Sample } from "../../src/binding/sample.ts";
import type { VisitedPoints } from "../../src/compile/backend.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import { spreadRows } from "../../src/binding/spread-rows.ts";

const FEWEST_DRAWS = 500;
const COUNTED_ROWS = 500;
/** About how many nodes the first rule has in a bin, and in the interval of a latent with a law. */
const NODES = { bin: 5, interval: 25 };

export interface Drawn {
  readonly chosen: Int32Array;
  /** A row's weight is `unit` for each time that it was drawn, so sums estimate those over all the rows. */
  readonly weights: Float64Array;
  readonly unit: number;
}

/** The mean cells of a row: in its own intervals, and over the whole support of the latents in `whole`. */
export function cellsInRow(sample: Sample, visited: readonly VisitedPoints[], whole: readonly Latent[]): number {
  const { rows, latents, continuous = [] } = sample;
  const counted = spreadRows(rows.count, COUNTED_ROWS);
  let own = 0;
  for (const row of counted) {
    let cells = 1;
    latents.forEach(({ starts, ends }, k) => (cells *= visited[k].ranks[ends[row]] - visited[k].ranks[starts[row]]));
    for (const { kind, lower, upper } of continuous)
      if (lower[row] < upper[row]) cells *= kind === "bins" ? NODES.bin : NODES.interval;
    own += cells;
  }
  const sizes = whole.map((latent) => visited[latents.indexOf(latent)].points.length * (latent.bins ? NODES.bin : 1));
  return own / counted.length + (whole.length > 0 ? sizes.reduce((a, b) => a * b) : 0);
}

/** One draw from each of `wanted` equal stretches of the weight, as a row of weight k is k rows. Undefined for all. */
export function drawRows({ rows }: Sample, wanted: number): Drawn | undefined {
  const draws = Math.max(FEWEST_DRAWS, Math.ceil(wanted));
  if (rows.count <= 2 * draws) return undefined;
  const random = new Random(DEFAULT_SEED);
  const unit = rows.totalWeight / draws;
  const [chosen, weights] = [new Int32Array(draws), new Float64Array(draws)];
  let count = 0;
  for (let k = 0, row = -1, reached = 0; k < draws; k++) {
    const target = (k + random.uniform()) * unit;
    for (; reached < target && row < rows.count - 1; row++) reached += rows.weights?.[row + 1] ?? 1;
    if (count === 0 || chosen[count - 1] !== row) chosen[count++] = row;
    weights[count - 1] += unit;
  }
  return { chosen: chosen.slice(0, count), weights: weights.slice(0, count), unit };
}

export const onRows = (sample: Sample, drawn: Drawn | undefined): Sample =>
  drawn ? subsample(sample, drawn.chosen, drawn.weights) : sample;
