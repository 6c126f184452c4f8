/** Where a sweep's arrays lie in the shared memory, and the copying of a block in and out. */
import { HALF, type Heap, type Linked } from "../../numerics/wasm/procedure.ts";
import type { Block, Input, SweepCode, SweepPlan } from "../backend.ts";

/** The most rows in a block. */
export const CAPACITY = 256;

/** The first words of the memory: two outputs, then the byte addresses of the arrays whose sizes vary. */
export const WORDS = { cells: 0, isIncomplete: 1, kernels: 2, slopeStride: 3, records: 4, masses: 5 };

const indicesOf = ({ inputs }: SweepPlan, from: Input["from"]): number[] =>
  [...inputs.values()].flatMap((input) => (input.from === from ? [input.index] : []));

/** What it costs to copy a row's run by itself, beyond its cells. */
const CELLS_FOR_A_COPY = 200;

/** Whether the rows' runs of a single latent are sooner copied than all its points. */
function admitsFew({ count, starts: [starts], ends: [ends], masses }: Block): boolean {
  let left = masses[0].length - count * CELLS_FOR_A_COPY;
  for (let r = 0; r < count && left > 0; r++) left -= ends[r] - starts[r];
  return left > 0;
}

/** The second lane of a last pair is loaded too, though nothing comes of it. */
function copyRuns(
  { count, starts: [starts], ends: [ends] }: Block,
  values: Float64Array,
  doubles: Float64Array,
  at: number,
): void {
  for (let r = 0; r < count; r++) doubles.set(values.subarray(starts[r], ends[r] + 1), at + starts[r]);
}

/** Places are in doubles. */
export class MemoryLayout {
  readonly plan: SweepPlan;
  /** The word that holds the first table's address. */
  readonly tables: number;
  readonly scalars: number;
  readonly columns: number;
  readonly forms: number;
  /** Each latent's starts and then its ends, as integers. */
  readonly runs: number;
  readonly logs: number;
  readonly sums: number;
  readonly first: number;
  readonly second: number;
  readonly pool: number;
  readonly recordSize: number;
  private readonly scalarCount: number;

  constructor(plan: SweepPlan) {
    const [scalars, columns, forms, tables] = (["scalar", "column", "form", "table"] as const).map(
      (from) => Math.max(-1, ...indicesOf(plan, from)) + 1,
    );
    let next = 0;
    const take = (size: number): number => (next += size + (size & 1)) - size - (size & 1);
    this.plan = plan;
    this.tables = WORDS.masses + plan.latents;
    this.scalarCount = scalars;
    take(this.tables + tables);
    this.scalars = take(scalars);
    this.columns = take(columns * CAPACITY);
    this.forms = take(forms * CAPACITY);
    this.runs = take(plan.latents * CAPACITY);
    this.logs = take(CAPACITY);
    this.sums = take(CAPACITY);
    this.first = take(plan.first.length * CAPACITY);
    this.second = take(plan.second.length * CAPACITY);
    this.pool = next;
    this.recordSize = 2 * (4 + plan.first.length + plan.second.length);
  }

  /** `otherwise` takes the blocks that are too large for the memory. */
  wrap(run: Linked, pool: Float64Array, { doubles, ints }: Heap, otherwise: () => SweepCode): SweepCode {
    const { latents, first, second } = this.plan;
    const forms = indicesOf(this.plan, "form");
    const slopes = latents > 0 && second.length > 0 ? first.length : 0;
    const part = (at: number, length: number): Float64Array => doubles.subarray(at, at + length);
    const [logs, sums, firsts, seconds] = [
      part(this.logs, CAPACITY),
      part(this.sums, CAPACITY),
      part(this.first, first.length * CAPACITY),
      part(this.second, second.length * CAPACITY),
    ];
    return (block: Block) => {
      const { from, count, masses, tables } = block;
      const stride = block.kernels.length + 2;
      let next = this.pool + pool.length;
      const varying = [...masses, ...tables];
      if (varying.reduce((end, { length }) => end + length + 1, next + (1 + slopes + this.recordSize) * stride) > HALF)
        return otherwise()(block);
      doubles.set(pool, this.pool);
      for (let k = 0; k < this.scalarCount; k++) doubles[this.scalars + k] = block.scalars[k];
      block.columns.forEach((column, k) =>
        doubles.set(column.subarray(from, from + count), this.columns + k * CAPACITY),
      );
      for (const k of forms) doubles.set(block.forms[k], this.forms + k * CAPACITY);
      for (let k = 0; k < latents; k++) {
        ints.set(block.starts[k], 2 * (this.runs + k * CAPACITY));
        ints.set(block.ends[k], 2 * (this.runs + k * CAPACITY) + CAPACITY);
      }
      const isFew = latents === 1 && admitsFew(block);
      varying.forEach((values, k) => {
        ints[WORDS.masses + k] = 8 * next;
        if (isFew) copyRuns(block, values, doubles, next);
        else doubles.set(values, next);
        next += values.length + 1;
      });
      ints[WORDS.kernels] = 8 * next;
      ints[WORDS.slopeStride] = 8 * stride;
      ints[WORDS.records] = 16 * Math.ceil((next + (1 + slopes) * stride) / 2);
      ints[WORDS.isIncomplete] = 0;

      run(count);
      block.isIncomplete = ints[WORDS.isIncomplete] !== 0;
      block.logs.set(logs);
      block.first.set(firsts);
      block.second.set(seconds);
      if (latents === 0) return;
      const cells = ints[WORDS.cells] / 8;
      block.sums.set(sums);
      block.kernels.set(part(next, cells));
      for (let k = 0; k < slopes; k++) block.slopes.set(part(next + (k + 1) * stride, cells), k * block.kernels.length);
    };
  }
}
