/** The Hessian among the masses, Σ weight · a aᵀ, with each row's a kept at the nodes of its panels. */
import { checkDeadline } from "../../../base/deadline.ts";
import { type RunSum, StoredMasses } from "../../../compile/mass-hessian.ts";
import { addToNodes, dotNodes, NODES, type Skeleton } from "../../../numerics/skeleton.ts";
import { addScaled, addScaledRun } from "../../../numerics/vector.ts";

/** Some rows, in pieces of `NODES` values: a panel's, or those of single points and then zeros. */
interface Chunk {
  count: number;
  /** By row: where its pieces end, the run of points that it admits, and its weight. */
  readonly ends: Int32Array;
  readonly runs: Int32Array;
  readonly weights: Float64Array;
  /** By piece: its first entry in the skeleton. */
  readonly firsts: Int32Array;
  readonly values: Float64Array;
}

const CHUNK = { rows: 1024, pieces: 4096 };
/** The most cells that are written out at once for the whole matrix. */
const BATCH = 20_000_000;

export class PanelMasses implements RunSum {
  private readonly skeleton: Skeleton;
  private readonly chunks: Chunk[] = [];
  /** From the rows that admit one point. */
  private readonly own: Float64Array;
  private diagonal: Float64Array | undefined;

  constructor(skeleton: Skeleton) {
    this.skeleton = skeleton;
    this.own = new Float64Array(skeleton.points);
  }

  addRun(position: number, values: Float64Array, from: number, length: number, weight: number): void {
    const entries = Int32Array.from({ length }, (_, j) => position + j);
    this.addRow(position, position + length, entries, values.subarray(from), 0, length, weight);
  }

  /** For a row that admits the points from `start` up to `end`, a has the `values` from `from` up to `to` at those `entries`. */
  addRow(
    start: number,
    end: number,
    entries: Int32Array,
    values: Float64Array,
    from: number,
    to: number,
    weight: number,
  ): void {
    if (to - from === 1) this.own[start] += weight * values[from] ** 2;
    if (to - from <= 1) return;
    // Two pieces of single points that follow one another hold more than half of their room.
    const chunk = this.withRoom(2 * Math.ceil((to - from) / NODES) + 1);
    const r = chunk.count++;
    let piece = r > 0 ? chunk.ends[r - 1] : 0;
    for (let cell = from; cell < to; piece++) {
      const first = (chunk.firsts[piece] = entries[cell]);
      for (let k = 0; k < NODES && cell < to && entries[cell] === first + k; k++)
        chunk.values[piece * NODES + k] = values[cell++];
    }
    chunk.ends[r] = piece;
    chunk.runs[2 * r] = start;
    chunk.runs[2 * r + 1] = end;
    chunk.weights[r] = weight;
  }

  addTo(matrix: Float64Array, stride: number, scale: number): void {
    const { skeleton } = this;
    const row = new Float64Array(skeleton.size);
    let [batch, cells] = [new StoredMasses(skeleton.points), 0];
    this.own.forEach((entry, j) => (matrix[j * (stride + 1)] += scale * entry));
    for (const { count, ends, runs, weights, firsts, values } of this.chunks) {
      checkDeadline();
      if (cells > BATCH) {
        batch.addTo(matrix, stride, scale);
        [batch, cells] = [new StoredMasses(skeleton.points), 0];
      }
      for (let r = 0, piece = 0; r < count; r++) {
        const [start, end] = [runs[2 * r], runs[2 * r + 1]];
        for (; piece < ends[r]; piece++) addToNodes(row, firsts[piece], 1, values, piece * NODES);
        skeleton.spread(row, start, end);
        batch.addRun(start, row, start, end - start, weights[r]);
        row.fill(0, start, end);
        cells += end - start;
      }
    }
    batch.addTo(matrix, stride, scale);
  }

  addTimes(v: Float64Array, out: Float64Array, scale: number): void {
    const { skeleton, own } = this;
    const [lumped, product] = [skeleton.lumped(v), new Float64Array(skeleton.size)];
    for (const chunk of this.chunks) addProducts(chunk, lumped, product);
    skeleton.spread(product);
    for (let j = 0; j < own.length; j++) out[j] += scale * (product[j] + own[j] * v[j]);
  }

  /** The squares are less smooth than a itself, so the shared rows' part of this has some eight digits. */
  addDiagonal(out: Float64Array, scale: number): void {
    const { skeleton } = this;
    if (!this.diagonal) {
      this.diagonal = new Float64Array(skeleton.size);
      for (const chunk of this.chunks) addSquares(chunk, this.diagonal);
      skeleton.spread(this.diagonal);
    }
    addScaledRun(out, 0, scale, this.diagonal, 0, skeleton.points);
    this.addOwn(out, scale);
  }

  addOwn(out: Float64Array, scale: number): void {
    addScaled(out, scale, this.own);
  }

  private withRoom(pieces: number): Chunk {
    const last = this.chunks.at(-1);
    if (last && last.count < CHUNK.rows && last.ends[last.count - 1] + pieces <= last.firsts.length) return last;
    const room = Math.max(CHUNK.pieces, pieces);
    const chunk = {
      count: 0,
      ends: new Int32Array(CHUNK.rows),
      runs: new Int32Array(2 * CHUNK.rows),
      weights: new Float64Array(CHUNK.rows),
      firsts: new Int32Array(room),
      values: new Float64Array(room * NODES),
    };
    this.chunks.push(chunk);
    return chunk;
  }
}

function addProducts({ count, ends, weights, firsts, values }: Chunk, v: Float64Array, out: Float64Array): void {
  for (let r = 0, start = 0; r < count; start = ends[r++]) {
    const end = ends[r];
    let sum = 0;
    for (let piece = start; piece < end; piece++) sum += dotNodes(v, firsts[piece], values, piece * NODES);
    sum *= weights[r];
    for (let piece = start; piece < end; piece++) addToNodes(out, firsts[piece], sum, values, piece * NODES);
  }
}

function addSquares({ count, ends, weights, firsts, values }: Chunk, out: Float64Array): void {
  for (let r = 0, piece = 0; r < count; r++) {
    for (; piece < ends[r]; piece++) {
      for (let k = 0, at = piece * NODES; k < NODES; k++, at++)
        out[firsts[piece] + k] += weights[r] * values[at] * values[at];
    }
  }
}
