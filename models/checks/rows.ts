/** The rows on which a check runs: all of them, or a seeded sample where their cells are too many. */
import type { Rows } from "../../src/binding/rows.ts";
import { gather, indicesBelow, scatter } from "../../src/numerics/vector.ts";
import { subsample, type Latent, type Sample } from "../../src/binding/sample.ts";
import type { VisitedPoints } from "../../src/compile/backend.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import { spreadRows } from "../../src/binding/spread-rows.ts";

export const FEWEST_DRAWS = { rows: 500, clusters: 200 };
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

/** One draw from each of `draws` equal stretches of the weight, as a unit of weight k is k units. Undefined for all. */
function drawUnits(rows: Pick<Rows, "count" | "totalWeight" | "weights">, draws: number): Drawn | undefined {
  if (rows.count <= 2 * draws) return undefined;
  const random = new Random(DEFAULT_SEED);
  const unit = rows.totalWeight / draws;
  const [chosen, weights] = [new Int32Array(draws), new Float64Array(draws)];
  let count = 0;
  for (let k = 0, row = -1, reached = 0; k < draws; k++) {
    const target = (k + random.uniform()) * unit;
    if (rows.weights) while (reached < target && row < rows.count - 1) reached += rows.weights[++row];
    else row = Math.min(rows.count, Math.ceil(target)) - 1;
    if (count === 0 || chosen[count - 1] !== row) chosen[count++] = row;
    weights[count - 1] += unit;
  }
  return { chosen: chosen.slice(0, count), weights: weights.slice(0, count), unit };
}

/** About `wanted` rows, in whole clusters. Undefined for all. */
export function drawRows({ rows, clusters }: Sample, wanted: number, fewest = FEWEST_DRAWS.rows): Drawn | undefined {
  if (!clusters) return drawUnits(rows, Math.ceil(Math.max(fewest, wanted)));
  const { count, starts, totalWeight } = clusters;
  const drawn = drawUnits(
    { count, totalWeight, weights: rows.weights && gather(rows.weights, starts.subarray(0, count)) },
    Math.max(FEWEST_DRAWS.clusters, Math.ceil((wanted * count) / rows.count)),
  );
  if (!drawn) return undefined;
  const weightOf = scatter(drawn.weights, [...drawn.chosen], count);
  const chosen = indicesBelow(rows.count).filter((row) => weightOf[clusters.ids[row]] > 0);
  return { chosen, weights: Float64Array.from(chosen, (row) => weightOf[clusters.ids[row]]), unit: drawn.unit };
}

export const onRows = (sample: Sample, drawn: Drawn | undefined): Sample =>
  drawn ? subsample(sample, drawn.chosen, drawn.weights) : sample;
