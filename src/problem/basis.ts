import { addScaled } from "../numerics/vector.ts";

/** An upper triangular change of the parameters' variables, old = B · new. Masses, which follow them, stay as they are. */
export class Basis {
  readonly columns: readonly Float64Array[];

  constructor(columns: readonly Float64Array[]) {
    this.columns = columns;
  }

  times(x: Float64Array): Float64Array {
    const product = new Float64Array(this.columns.length);
    this.columns.forEach((column, j) => addScaled(product, x[j], column));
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

  /** A gradient in the old variables as one in the new, in place. */
  project(vector: Float64Array): Float64Array {
    const old = vector.slice(0, this.columns.length);
    this.columns.forEach((column, j) => {
      let sum = 0;
      // The test keeps one parameter's infinite slope from spoiling the others.
      for (let a = 0; a <= j; a++) if (column[a] !== 0) sum += column[a] * old[a];
      vector[j] = sum;
    });
    return vector;
  }

  /** The parameters' rows of a Hessian in the old variables, as new rows in the new. */
  rows(old: Float64Array, width: number): Float64Array {
    const rows = new Float64Array(old.length);
    this.columns.forEach((column, j) => {
      const row = rows.subarray(j * width, (j + 1) * width);
      for (let a = 0; a <= j; a++)
        if (column[a] !== 0) addScaled(row, column[a], old.subarray(a * width, (a + 1) * width));
      this.project(row);
    });
    for (let a = 0; a < this.columns.length; a++) for (let b = 0; b < a; b++) rows[a * width + b] = rows[b * width + a];
    return rows;
  }
}
