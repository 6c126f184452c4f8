import { evaluator } from "../expressions/evaluate.ts";
import { FIRST_LATENT, type Node } from "../expressions/node.ts";
import { mapped, merged } from "../numerics/v8-shapes.ts";
import type { Rows } from "./rows.ts";
import type { Runs } from "./support.ts";

export interface Latent extends Runs {
  readonly name: string;
  readonly leaf: Node;
  /** The support, in ascending order. */
  readonly points: Float64Array;
  /** Its masses start here among the variables, which are the parameters and then each latent's masses. */
  readonly offset: number;
}

/** The rows that a likelihood sums over, and the support points that each admits. */
export interface Sample {
  readonly rows: Rows;
  readonly latents: readonly Latent[];
}

/** Some of the rows, on the same supports. */
export function subsample({ rows, latents }: Sample, chosen: Int32Array, weights?: Float64Array): Sample {
  return {
    rows: rows.select(chosen, weights),
    latents: mapped(latents, (latent) =>
      merged(latent, {
        starts: chosen.map((row) => latent.starts[row]),
        ends: chosen.map((row) => latent.ends[row]),
      }),
    ),
  };
}

/** Whether the rows admit at least this many cells in all. */
export function hasCells({ rows, latents }: Sample, least: number): boolean {
  let total = latents.length === 0 ? rows.count : 0;
  for (let row = 0; row < rows.count && total < least && latents.length > 0; row++) {
    let cells = 1;
    for (let k = 0; k < latents.length; k++) cells *= latents[k].ends[row] - latents[k].starts[row];
    total += cells;
  }
  return total >= least;
}

export const usesLatent = (node: Node, index: number): boolean => (node.uses & (FIRST_LATENT << index)) !== 0;

export interface Cell {
  readonly points: readonly number[];
  value(node: Node): number;
}

/** The cells of one row, one by one and slowly: for checks and messages. `whole` ignores the row's intervals. */
export function* cellsOf(
  { rows, latents }: Sample,
  row: number,
  theta: ArrayLike<number>,
  whole = false,
): Generator<Cell> {
  function* from(points: readonly number[]): Generator<Cell> {
    const latent = latents[points.length];
    if (latent) {
      const admitted = whole ? latent.points : latent.points.subarray(latent.starts[row], latent.ends[row]);
      for (const point of admitted) yield* from([...points, point]);
      return;
    }
    const leaf = (node: Node): number =>
      node.op === "parameter" ? theta[node.value] : node.op === "latent" ? points[node.value] : rows.values(node)[row];
    yield { points, value: evaluator(leaf) };
  }
  yield* from([]);
}
