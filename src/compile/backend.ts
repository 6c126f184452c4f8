/** What a code generator must provide. Plans hold nodes and indices only, so no text of the user's can reach the code. */
import type { Node } from "../expressions/node.ts";
import type { RunSum } from "./mass-hessian.ts";
import type { Step } from "./schedule.ts";

/** Only a cell with no mass can lie this far above its row's scale. Its pull on that mass is then only understated. */
export const HIGHEST = 240;

/** Where an input is loaded from. A `table` has a value for each support point of `latent`. */
export type Input =
  | { readonly from: "scalar" | "column" | "form"; readonly index: number }
  | { readonly from: "table"; readonly index: number; readonly latent: number };

interface LoopPlan {
  readonly inputs: ReadonlyMap<Node, Input>;
  /** Whether a chain-rule product with a factor of exactly 0 is 0 even if the other is infinite. It is slower. */
  readonly careful: boolean;
  /** The steps for each depth of loop, from outside all loops inward. */
  readonly steps: readonly (readonly Step[])[];
}

/** One loop, over the rows of some columns. */
export interface MapPlan extends LoopPlan {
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
export interface SweepPlan extends LoopPlan {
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

/** A loading with its column. `column` is the same with 0 for what is not finite, in rows where the form is unused. */
export interface BoundLoading {
  readonly variable: number;
  /** Unless `picks` has each row's own. `parameterAt` gives either. */
  readonly parameter: number;
  readonly picks: Int32Array | undefined;
  readonly scale: number;
  readonly raw: Float64Array | undefined;
  readonly column: Float64Array | undefined;
}

export const parameterAt = ({ parameter, picks }: BoundLoading, row: number): number =>
  picks ? picks[row] : parameter;

/** The derivative of the loading's variable in the row's parameter. */
export const slopeAt = ({ scale, column }: BoundLoading, row: number): number => (column ? scale * column[row] : scale);

/** Blocks are small enough for their arrays to stay in the processor's cache. */
export const BLOCK_ROWS = 256;

/** The support points of one latent that a sweep visits. A row's run of the support is still a run of these. */
export interface VisitedPoints {
  readonly points: Int32Array;
  readonly masses: Float64Array;
  /** How many visited points lie before each point of the support, and before its end. */
  readonly ranks: Int32Array;
  /** Where its points start among the visited points of all latents. */
  readonly position: number;
}

/** Sums over rows. In `gradient` and in each of the `rows`, the masses follow the parameters. */
export interface Totals {
  value: number;
  readonly parameters: number;
  readonly gradient: Float64Array;
  /** Present with second derivatives. */
  readonly second?: { readonly rows: Float64Array; readonly masses: RunSum };
}

/** Adds swept blocks to the log-likelihood, and to its derivatives in the parameters. */
export interface ParameterDerivatives {
  /** The block's row weights, negative for a sum that divides the likelihood. */
  readonly weights: Float64Array;
  /** Takes the block's weights, and returns its share of the log-likelihood. */
  begin(block: Block, weights: Float64Array | undefined, sign: number): number;
  /** `rows`, if second derivatives are wanted, has a row of `width` entries for each parameter. */
  add(block: Block, gradient: Float64Array, rows: Float64Array | undefined, width: number): void;
}

/** Adds the blocks of one sweep to the derivatives in the masses. */
export interface MassDerivatives {
  add(block: Block, weights: Float64Array): void;
  /** Where there is one, the totals are whole only after it. */
  finish?(): void;
}

export interface Backend {
  map(plan: MapPlan): MapCode;
  sweep(plan: SweepPlan): SweepCode;
  chainRule(loadings: readonly BoundLoading[]): ParameterDerivatives;
  massTerms(totals: Totals, visited: readonly VisitedPoints[], loadings: readonly BoundLoading[]): MassDerivatives;
}
