/** What a code generator must provide. Plans hold nodes and indices only, so no text of the user's can reach the code. */
import type { Node } from "../expressions/node.ts";
import type { Step } from "./schedule.ts";

/** Only a cell with no mass can lie this far above its row's scale. Its pull on that mass is then only understated. */
export const HIGHEST = 240;

/** Where an input is loaded from. A `table` has a value for each support point of `latent`. */
export type Input =
  | { readonly from: "scalar" | "column" | "form"; readonly index: number }
  | { readonly from: "table"; readonly index: number; readonly latent: number };

interface Plan {
  readonly inputs: ReadonlyMap<Node, Input>;
  /** Whether a chain-rule product with a factor of exactly 0 is 0 even if the other is infinite. It is slower. */
  readonly careful: boolean;
  /** The steps for each depth of loop, from outside all loops inward. */
  readonly steps: readonly (readonly Step[])[];
}

/** One loop, over the rows of some columns. */
export interface MapPlan extends Plan {
  readonly outputs: readonly Node[];
}

export type MapCode = (
  scalars: Float64Array,
  columns: readonly Float64Array[],
  count: number,
  outputs: readonly Float64Array[],
) => void;

/**
 * A loop over rows, and in it a loop over each latent's admitted points. A cell's kernel is K = factor · exp(log).
 * `first` and `second` are K's derivatives divided by exp(log); with no latent they are those of `log` itself.
 * `second` is the lower triangle, row by row.
 */
export interface SweepPlan extends Plan {
  readonly latents: number;
  readonly factor: Node;
  readonly log: Node;
  readonly first: readonly Node[];
  readonly second: readonly Node[];
}

/** A block of rows on its way through a sweep. Index r counts from the block's first row, `from`. */
export interface Block {
  from: number;
  count: number;
  /** The stride of `first` and `second`. */
  readonly capacity: number;
  scalars: Float64Array;
  /** By row of the data. */
  columns: readonly Float64Array[];
  /** By r. */
  readonly forms: readonly Float64Array[];
  /** By position among the support points that this sweep visits. */
  tables: readonly Float64Array[];
  masses: readonly Float64Array[];
  /** For each latent and r, the run of positions that the row admits. */
  readonly starts: readonly Int32Array[];
  readonly ends: readonly Int32Array[];

  /** Output: set if some cell took a branch that the code was compiled without. The rest then means nothing. */
  isIncomplete: boolean;
  /** Output: the logarithm of the row's sum, and at [k · capacity + r] its k-th derivative. */
  readonly logs: Float64Array;
  readonly first: Float64Array;
  readonly second: Float64Array;
  /** Output: the row's sum, in the units of `kernels`. */
  readonly sums: Float64Array;
  /** Output: each cell's kernel, scaled row by row. Cells follow one another, with the last latent moving fastest. */
  kernels: Float64Array;
  /** Output with second derivatives: at [k · kernels.length + cell], the k-th first derivative of `kernels[cell]`. */
  slopes: Float64Array;
}

export type SweepCode = (block: Block) => void;

export interface Backend {
  map(plan: MapPlan): MapCode;
  sweep(plan: SweepPlan): SweepCode;
}
