import { checkDeadline } from "../base/deadline.ts";
import { addScaledRun } from "../numerics/vector.ts";

/** Where a row is not 0, if that is in few places: no row of the data has two levels of one factor. */
function fewEntries(row: Float64Array): number[] | undefined {
  const places: number[] = [];
  for (let k = 0; k < row.length; k++) if (row[k] !== 0 && places.push(k) > row.length / 8) return undefined;
  return places;
}

/** Σ column[a] · vector[shift + a] from `start` up to `end`, in four sums that do not wait for one another. */
function dotFrom(column: Float64Array, vector: Float64Array, shift: number, start: number, end: number): number {
  let s = 0;
  let t = 0;
  let u = 0;
  let v = 0;
  let a = start;
  for (let at = (shift + a) | 0; a + 3 < end; a = (a + 4) | 0, at = (at + 4) | 0) {
    s += column[a] * vector[at];
    t += column[(a + 1) | 0] * vector[(at + 1) | 0];
    u += column[(a + 2) | 0] * vector[(at + 2) | 0];
    v += column[(a + 3) | 0] * vector[(at + 3) | 0];
  }
  for (; a < end; a++) s += column[a] * vector[shift + a];
  return s + t + (u + v);
}

/** An upper triangular change of the parameters' variables, old = B · new. Masses, which follow them, stay as they are. */
export class Basis {
  readonly columns: readonly Float64Array[];
  /** Where each column's first entry other than 0 is. A program's basis is diagonal, and every constraint goes through it. */
  private readonly tops: Int32Array;
  /** Kept together, as to fetch one entry from each column would miss the cache. */
  private readonly diagonal: Float64Array;

  constructor(columns: readonly Float64Array[]) {
    this.columns = columns;
    this.diagonal = Float64Array.from(columns, (column, j) => column[j]);
    this.tops = Int32Array.from(columns, (column, j) => {
      let top = 0;
      while (top < j && column[top] === 0) top++;
      return top;
    });
  }

  times(x: Float64Array): Float64Array {
    const product = new Float64Array(this.columns.length);
    for (let j = 0; j < product.length; j++) {
      const column = this.columns[j];
      for (let a = this.tops[j]; a < j; a++) product[a] += x[j] * column[a];
      product[j] += x[j] * this.diagonal[j];
    }
    return product;
  }

  /** The new variables for given old ones. */
  solve(old: Float64Array): Float64Array {
    const x = old.slice();
    for (let j = x.length - 1; j >= 0; j--) {
      x[j] /= this.columns[j][j];
      for (let a = 0; a < j; a++) x[a] -= this.columns[j][a] * x[j];
    }
    return x;
  }

  /** A gradient in the old variables, which starts at `from`, as one in the new, in place: its entries from `least` on. */
  project(vector: Float64Array, from = 0, least = 0): Float64Array {
    // One parameter's gradient, or a ratio's, begins with many zeros.
    let first = 0;
    while (first < this.columns.length && vector[from + first] === 0) first++;
    // From the last, as each entry needs only those before it.
    for (let j = this.columns.length - 1; j >= least; j--) {
      const column = this.columns[j];
      const top = Math.max(first, this.tops[j]);
      let sum = dotFrom(column, vector, from, top, j);
      // One parameter's infinite slope must not spoil the others.
      if (Number.isNaN(sum)) {
        sum = 0;
        for (let a = top; a < j; a++) if (column[a] !== 0) sum += column[a] * vector[from + a];
      }
      vector[from + j] = j < first || this.diagonal[j] === 0 ? sum : sum + this.diagonal[j] * vector[from + j];
    }
    return vector;
  }

  /** The parameters' rows of a Hessian in the old variables, as new rows in the new. */
  rows(old: Float64Array, width: number): Float64Array {
    const rows = new Float64Array(old.length);
    const sparse = this.columns.map((_, a) => fewEntries(old.subarray(a * width, (a + 1) * width)));
    for (let j = 0; j < this.columns.length; j++) {
      checkDeadline();
      const column = this.columns[j];
      for (let a = this.tops[j]; a <= j; a++) {
        if (column[a] === 0) continue;
        const places = sparse[a];
        if (!places) addScaledRun(rows, j * width, column[a], old, a * width, width);
        else for (const k of places) rows[j * width + k] += column[a] * old[a * width + k];
      }
      this.project(rows, j * width, j);
    }
    for (let a = 0; a < this.columns.length; a++) for (let b = 0; b < a; b++) rows[a * width + b] = rows[b * width + a];
    return rows;
  }
}
