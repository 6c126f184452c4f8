/** The chain rule for many rows, as products of the covariates' columns in WebAssembly. */
import { type Block, BLOCK_ROWS, type BoundLoading } from "../backend.ts";
import type { Heap } from "../../numerics/wasm/procedure.ts";
import { multiply, roundUp, rowProducts } from "../../numerics/wasm/products.ts";
import { ChainRule } from "../chain-rule.ts";

/** More loadings than this would not fit in the shared memory. */
export const MOST_WASM_LOADINGS = 1000;

const BYTES = 8 * BLOCK_ROWS;

/** The memory holds rows of one block's length: the weights, one derivative, the columns, and the columns times those two. */
export class WasmChainRule extends ChainRule {
  private readonly doubles: Float64Array;
  /** Each inner variable's run of the loadings. */
  private readonly groups: readonly { variable: number; start: number; size: number }[];
  private readonly scaledRow: number;
  private readonly productsAt: number;

  constructor(loadings: readonly BoundLoading[], { doubles }: Heap) {
    super(loadings);
    const variables = loadings.map(({ variable }) => variable);
    this.doubles = doubles;
    this.groups = [...new Set(variables)].map((variable) => {
      const start = variables.indexOf(variable);
      return { variable, start, size: variables.lastIndexOf(variable) + 1 - start };
    });
    this.scaledRow = 2 + loadings.length + 4;
    this.productsAt = (this.scaledRow + loadings.length + 2) * BLOCK_ROWS;
  }

  override add(block: Block, gradient: Float64Array, rows: Float64Array | undefined, width: number): void {
    const { doubles, loadings, groups, productsAt, scaledRow } = this;
    const { from, count } = block;
    const put = (row: number, values: Float64Array, start: number): void => {
      doubles.set(values.subarray(start, start + count), row * BLOCK_ROWS);
      if (count < BLOCK_ROWS) doubles.fill(0, row * BLOCK_ROWS + count, (row + 1) * BLOCK_ROWS);
    };
    const weigh = (derivatives: Float64Array, index: number): void => {
      put(1, derivatives, index * BLOCK_ROWS);
      multiply()(BYTES, BYTES, 0, BYTES);
    };
    put(0, this.weights, 0);
    loadings.forEach(({ column }, t) =>
      column ? put(2 + t, column, from) : doubles.fill(1, (2 + t) * BLOCK_ROWS, (3 + t) * BLOCK_ROWS),
    );

    for (const a of groups) {
      const columns = (2 + a.start) * BYTES;
      weigh(block.first, a.variable);
      rowProducts()(columns, BYTES, 8 * productsAt, roundUp(a.size, 4), 2, BYTES, 2);
      for (let s = 0; s < a.size; s++)
        gradient[loadings[a.start + s].parameter] += loadings[a.start + s].scale * doubles[productsAt + 2 * s];
      if (!rows) continue;
      for (const b of groups) {
        if (b.variable > a.variable) break;
        // The smaller group is the one that is multiplied by the derivative.
        const [plain, scaled] = b.size > a.size ? [b, a] : [a, b];
        const stride = roundUp(scaled.size, 2);
        weigh(block.second, (a.variable * (a.variable + 1)) / 2 + b.variable);
        for (let t = 0; t < scaled.size; t++)
          multiply()((scaledRow + t) * BYTES, (2 + scaled.start + t) * BYTES, BYTES, BYTES);
        rowProducts()(
          (2 + plain.start) * BYTES,
          scaledRow * BYTES,
          8 * productsAt,
          roundUp(plain.size, 4),
          stride,
          BYTES,
          a === b ? 0 : stride,
        );
        for (let s = 0; s < plain.size; s++) {
          const one = loadings[plain.start + s];
          for (let t = 0; t < (a === b ? s + 1 : scaled.size); t++) {
            const other = loadings[scaled.start + t];
            const entry = one.scale * other.scale * doubles[productsAt + s * stride + t];
            rows[one.parameter * width + other.parameter] += entry;
            if (one !== other) rows[other.parameter * width + one.parameter] += entry;
          }
        }
      }
    }
  }
}
