/** The Hessian among the masses: a sum over rows of weight · a aᵀ, where a is non-zero on one run of the support. */
import { checkDenseMasses } from "../base/limits.ts";
import { addScaledRun, dotRun } from "../numerics/vector.ts";
import { heap } from "../numerics/wasm/procedure.ts";
import { subtractProducts } from "../numerics/wasm/products.ts";

/** A symmetric matrix over the working masses, which may be too large to write out. Each method adds `scale` times its answer. */
export interface MassBlock {
  /** To the square whose first entry is `matrix[0]` and whose rows are `stride` apart. */
  addTo(matrix: Float64Array, stride: number, scale: number): void;
  addTimes(v: Float64Array, out: Float64Array, scale: number): void;
  addDiagonal(out: Float64Array, scale: number): void;
  /** The part of the diagonal that comes from rows which admit one mass alone, where that is kept apart. */
  addOwn?(out: Float64Array, scale: number): void;
}

export interface RunSum extends MassBlock {
  /** Adds weight · a aᵀ, where a is `values[from]` … `values[from + length − 1]`, placed at `position`. */
  addRun(position: number, values: Float64Array, from: number, length: number, weight: number): void;
}

/** Written out, as its upper triangle. */
export class DenseMasses implements RunSum {
  readonly size: number;
  readonly upper: Float64Array;

  constructor(size: number) {
    checkDenseMasses(size);
    this.size = size;
    this.upper = new Float64Array(size * size);
  }

  addRun(position: number, values: Float64Array, from: number, length: number, weight: number): void {
    const { upper, size } = this;
    const end = from + length;
    let j = from;
    // Two rows of the triangle at a time: half the loops, and half the loads.
    for (let row = position * size + position - from; j + 1 < end; j += 2, row += 2 * size) {
      const next = row + size;
      const a = weight * values[j];
      const b = weight * values[j + 1];
      upper[row + j] += a * values[j];
      for (let k = j + 1; k < end; k++) {
        const value = values[k];
        upper[row + k] += a * value;
        upper[next + k] += b * value;
      }
    }
    if (j < end) upper[(position + length - 1) * (size + 1)] += weight * values[j] * values[j];
  }

  addTo(matrix: Float64Array, stride: number, scale: number): void {
    const { upper, size } = this;
    for (let j = 0; j < size; j++) {
      matrix[j * stride + j] += scale * upper[j * size + j];
      for (let k = j + 1; k < size; k++) {
        const entry = scale * upper[j * size + k];
        matrix[j * stride + k] += entry;
        matrix[k * stride + j] += entry;
      }
    }
  }

  addTimes(v: Float64Array, out: Float64Array, scale: number): void {
    const { upper, size } = this;
    for (let j = 0; j < size; j++) {
      const along = scale * v[j];
      let sum = upper[j * size + j] * v[j];
      for (let k = j + 1; k < size; k++) {
        sum += upper[j * size + k] * v[k];
        out[k] += upper[j * size + k] * along;
      }
      out[j] += scale * sum;
    }
  }

  addDiagonal(out: Float64Array, scale: number): void {
    for (let j = 0; j < this.size; j++) out[j] += scale * this.upper[j * (this.size + 1)];
  }
}

interface Run {
  readonly position: number;
  readonly values: Float64Array;
  readonly weight: number;
}

const CHUNK = 1 << 16;

const GROUP = 48;

/** Groups of runs that start and end near one another. */
function alike(runs: readonly Run[]): Run[][] {
  const inParts = (list: readonly Run[], size: number): Run[][] =>
    Array.from({ length: Math.ceil(list.length / size) }, (_, k) => list.slice(k * size, (k + 1) * size));
  const bands = inParts(
    runs.toSorted((a, b) => a.position - b.position),
    GROUP * Math.ceil(Math.sqrt(runs.length / GROUP)),
  );
  return bands.flatMap((band) =>
    inParts(
      band.sort((a, b) => a.position + a.values.length - b.position - b.values.length),
      GROUP,
    ),
  );
}

/** Adds a group of runs as one product of matrices, over the positions that any of them covers. */
function addGroup({ upper, size }: DenseMasses, group: readonly Run[]): void {
  const first = Math.min(...group.map(({ position }) => position));
  const last = Math.max(...group.map(({ position, values }) => position + values.length)) - 1;
  const [rows, stride] = [last + 1 - first, group.length];
  const [plain, weighted] = [new Float64Array(rows * stride), new Float64Array(rows * stride)];
  group.forEach(({ position, values, weight }, k) => {
    for (let j = 0, at = (position - first) * stride + k; j < values.length; j++, at += stride)
      weighted[at] = -weight * (plain[at] = values[j]);
  });
  // Bands of rows, each from its own diagonal onward, cover the upper triangle.
  for (let i = 0; i < rows; i += 128) {
    const [a, b] = [weighted, plain].map((values) => ({ values, from: i * stride, stride, rows: rows - i }));
    subtractProducts(
      { values: upper, from: (first + i) * (size + 1), stride: size },
      { ...a, rows: Math.min(128, rows - i) },
      b,
      stride,
    );
  }
}

/** Kept as its runs, so that a product costs as much as the cells and not as their squares. */
export class StoredMasses implements RunSum {
  private readonly size: number;
  private readonly runs: Run[] = [];
  /** The runs of one point, which are many where values are exact. */
  private readonly diagonal: Float64Array;
  private room = new Float64Array(0);

  constructor(size: number) {
    this.size = size;
    this.diagonal = new Float64Array(size);
  }

  addRun(position: number, values: Float64Array, from: number, length: number, weight: number): void {
    if (length === 1) {
      this.diagonal[position] += weight * values[from] * values[from];
      return;
    }
    if (this.room.length < length) this.room = new Float64Array(Math.max(CHUNK, length));
    this.room.set(values.subarray(from, from + length));
    this.runs.push({ position, values: this.room.subarray(0, length), weight });
    this.room = this.room.subarray(length);
  }

  addTo(matrix: Float64Array, stride: number, scale: number): void {
    const dense = new DenseMasses(this.size);
    this.diagonal.forEach((entry, j) => (dense.upper[j * (this.size + 1)] = entry));
    if (heap()) for (const group of alike(this.runs)) addGroup(dense, group);
    else for (const { position, values, weight } of this.runs) dense.addRun(position, values, 0, values.length, weight);
    dense.addTo(matrix, stride, scale);
  }

  addTimes(v: Float64Array, out: Float64Array, scale: number): void {
    for (let j = 0; j < this.size; j++) out[j] += scale * this.diagonal[j] * v[j];
    for (const { position, values, weight } of this.runs) {
      const along = scale * weight * dotRun(values, v, position, values.length);
      addScaledRun(out, position, along, values, 0, values.length);
    }
  }

  addDiagonal(out: Float64Array, scale: number): void {
    this.addOwn(out, scale);
    for (const { position, values, weight } of this.runs) {
      for (let j = 0; j < values.length; j++) out[position + j] += scale * weight * values[j] * values[j];
    }
  }

  addOwn(out: Float64Array, scale: number): void {
    for (let j = 0; j < this.size; j++) out[j] += scale * this.diagonal[j];
  }
}
