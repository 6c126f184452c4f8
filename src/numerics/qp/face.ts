/**
 * The face on which an active-set method moves, and the factor of the Hessian reduced to it.
 *
 * The rows A x = b are kept solved for one *basic* variable each, as the tableau T = B⁻¹A. Raising any other variable
 * j by 1 then means moving along z_j = e_j − Σ_i T_ij e_basic(i). The *free* variables span the face Z, and
 * L L′ = Z′HZ. A variable joins them only if that stays positive definite, so H itself may be singular or indefinite.
 * Freeing or fixing one variable, or making a free one basic, costs O(free²).
 */
import { checkDeadline } from "../../base/deadline.ts";
import { addScaledRun } from "../vector.ts";

/** A pivot below this share of the terms that it was made from is rounding error. */
const LEAST_PIVOT = 1e-12;
const FIRST_ROWS = 32;

/** Where row k of a lower triangle starts, if its rows follow one another. */
const rowStart = (k: number): number => (k * (k + 1)) >>> 1;

export class Face {
  readonly free: number[] = [];
  /** 1 for a variable that is basic or free. */
  readonly moving: Uint8Array;
  readonly basic: Int32Array;
  readonly tableau: Float64Array[];
  /** The rows of L, one after another. */
  private factor: Float64Array;
  private readonly hessian: Float64Array;
  /** The Hessian covers the first `curved` variables; the rest enter linearly. */
  readonly curved: number;
  private readonly size: number;
  private readonly work: Float64Array;
  private readonly solved: Float64Array;
  private readonly cosines: Float64Array;
  private readonly sines: Float64Array;
  /** Columns are added four at a time, which saves three of every four passes over the sum. */
  private readonly waiting = new Int32Array(4);

  constructor(hessian: Float64Array, size: number, rows: Float64Array[], basic: Int32Array) {
    this.hessian = hessian;
    this.curved = Math.round(Math.sqrt(hessian.length));
    this.size = size;
    this.tableau = rows;
    this.basic = basic;
    this.moving = new Uint8Array(size);
    this.work = new Float64Array(size);
    this.solved = new Float64Array(size + 1);
    this.cosines = new Float64Array(size);
    this.sines = new Float64Array(size);
    this.factor = new Float64Array(rowStart(Math.min(this.curved, FIRST_ROWS)));
    for (let row = 0; row < basic.length; row++) this.eliminate(row, basic[row]);
  }

  /** z_j′ v */
  reduce(v: Float64Array, j: number): number {
    let sum = v[j];
    for (let i = 0; i < this.basic.length; i++) {
      const entry = v[this.basic[i]];
      if (entry !== 0) sum -= this.tableau[i][j] * entry;
    }
    return sum;
  }

  /** The size of the terms in z_j′ v, against which its rounding error is measured. */
  magnitude(v: Float64Array, j: number): number {
    let sum = Math.abs(v[j]);
    for (let i = 0; i < this.basic.length; i++) sum += Math.abs(this.tableau[i][j] * v[this.basic[i]]);
    return sum;
  }

  diagonal(j: number): number {
    return j < this.curved ? Math.abs(this.hessian[j * this.curved + j]) : 0;
  }

  /** out += scale · H p */
  addProduct(out: Float64Array, scale: number, p: Float64Array): void {
    const { waiting } = this;
    let count = 0;
    for (let j = 0; j < this.curved; j++) {
      if (scale * p[j] === 0) continue;
      waiting[count++] = j;
      if (count < waiting.length) continue;
      this.addWaitingColumns(out, scale, p);
      count = 0;
    }
    for (let k = 0; k < count; k++) this.addColumn(out, scale * p[waiting[k]], waiting[k]);
  }

  /**
   * The row that j would add to L, except that its entry `free.length` is the pivot: the square of the diagonal entry.
   * The next call of `border`, `newton` or `exchange` writes over it.
   */
  border(j: number): Float64Array {
    checkDeadline();
    const { free, work, basic, tableau } = this;
    this.addColumn(work.fill(0), 1, j);
    for (let i = 0; i < basic.length; i++) this.addColumn(work, -tableau[i][j], basic[i]);
    const row = this.forward(work);
    let pivot = this.reduce(work, j);
    for (let k = 0; k < free.length; k++) pivot -= row[k] * row[k];
    row[free.length] = pivot;
    return row;
  }

  /** Frees j if the face stays positive definite. */
  admit(j: number, border: Float64Array = this.border(j)): boolean {
    const count = this.free.length;
    let terms = this.diagonal(j);
    for (let i = 0; i < this.basic.length; i++) terms += this.tableau[i][j] ** 2 * this.diagonal(this.basic[i]);
    if (!(border[count] > LEAST_PIVOT * terms)) return false;
    if (this.factor.length < rowStart(count + 1)) {
      const roomier = new Float64Array(rowStart(Math.min(Math.ceil(1.5 * (count + 1)), this.size)));
      roomier.set(this.factor);
      this.factor = roomier;
    }
    const { factor } = this;
    const from = rowStart(count);
    for (let k = 0; k < count; k++) factor[from + k] = border[k];
    factor[from + count] = Math.sqrt(border[count]);
    this.free.push(j);
    this.moving[j] = 1;
    return true;
  }

  /** Fixes the free variable j. */
  fix(j: number): void {
    const at = this.free.indexOf(j);
    this.free.splice(at, 1);
    this.moving[j] = 0;
    this.shorten(at);
  }

  /** Makes j the basic variable of `row`. That changes every z, so unless j was free the factor is built anew. */
  exchange(row: number, j: number): void {
    const at = this.free.indexOf(j);
    this.moving[this.basic[row]] = 0;
    this.eliminate(row, j);
    if (at >= 0) return this.substitute(at, this.tableau[row]);
    const others = this.free.splice(0);
    for (const k of others) this.moving[k] = 0;
    for (const k of others) this.admit(k);
  }

  /** The step to the minimum on the face. */
  newton(gradient: Float64Array): Float64Array {
    return this.complete(this.backward(this.forward(gradient)), -1);
  }

  /** The direction that raises j by 1 and leaves the gradient along the face alone. Its curvature is j's pivot. */
  conjugate(j: number, border: Float64Array): Float64Array {
    const p = this.backward(border.slice(0, this.free.length));
    p[j] = 1;
    return this.complete(p, j);
  }

  /** From `at` on, the row of each free variable lies one place down and is one entry too long. Rotations take that away. */
  private shorten(at: number): void {
    const { factor, free, cosines, sines } = this;
    for (let k = at; k < free.length; k++) {
      const [from, to] = [rowStart(k + 1), rowStart(k)];
      factor.copyWithin(to, from, from + at);
      let left = factor[from + at];
      for (let c = at; c < k; c++) {
        const right = factor[(from + c + 1) | 0];
        factor[(to + c) | 0] = cosines[c] * left + sines[c] * right;
        left = cosines[c] * right - sines[c] * left;
      }
      const last = factor[from + k + 1];
      this.setRotation(k, left, last);
      factor[to + k] = cosines[k] * left + sines[k] * last;
    }
  }

  /** The rotation of columns k and k + 1 that takes (a, b) to (length, 0). */
  private setRotation(k: number, a: number, b: number): number {
    const length = Math.sqrt(a ** 2 + b ** 2);
    this.cosines[k] = a / length;
    this.sines[k] = b / length;
    return length;
  }

  /**
   * The free variable at `at` has become basic, so each other z_k loses multiples[k] times its z, and each row of L that
   * multiple of its row. That row is first turned onto the first column, so that the change leaves L nearly triangular.
   */
  private substitute(at: number, multiples: Float64Array): void {
    const { factor, free, cosines, sines } = this;
    let length = factor[rowStart(at) + at];
    for (let c = at - 1; c >= 0; c--) length = this.setRotation(c, factor[rowStart(at) + c], length);
    free.splice(at, 1);
    for (let k = free.length - 1; k >= 0; k--) {
      const to = rowStart(k + 1);
      const from = k < at ? rowStart(k) : to;
      let right = k < at ? 0 : factor[from + at];
      for (let c = Math.min(k, at - 1); c >= 0; c--) {
        const left = factor[(from + c) | 0];
        factor[(to + c + 1) | 0] = cosines[c] * right - sines[c] * left;
        right = cosines[c] * left + sines[c] * right;
      }
      factor[to] = right - multiples[free[k]] * length;
    }
    this.shorten(0);
  }

  private addColumn(out: Float64Array, scale: number, j: number): void {
    const { hessian, curved } = this;
    if (j >= curved || scale === 0) return;
    addScaledRun(out, 0, scale, hessian, j * curved, curved);
  }

  // prettier-ignore
  private addWaitingColumns(out: Float64Array, scale: number, p: Float64Array): void {
    const { hessian: h, curved, waiting } = this;
    const s0 = scale * p[waiting[0]], s1 = scale * p[waiting[1]], s2 = scale * p[waiting[2]], s3 = scale * p[waiting[3]];
    const c0 = waiting[0] * curved, c1 = waiting[1] * curved, c2 = waiting[2] * curved, c3 = waiting[3] * curved;
    for (let k = 0; k < curved; k++) {
      out[k] = out[k] + s0 * h[(c0 + k) | 0] + s1 * h[(c1 + k) | 0] + s2 * h[(c2 + k) | 0] + s3 * h[(c3 + k) | 0];
    }
  }

  /** L⁻¹ Z′v, with room for one more entry. */
  private forward(v: Float64Array): Float64Array {
    const { free, factor, basic, solved: y } = this;
    for (let k = 0; k < free.length; k++) y[k] = v[free[k]];
    for (let i = 0; i < basic.length; i++) {
      const row = this.tableau[i];
      const entry = v[basic[i]];
      if (entry !== 0) for (let k = 0; k < free.length; k++) y[k] -= row[free[k]] * entry;
    }
    for (let k = 0, row = 0; k < free.length; row += ++k) {
      let sum = y[k];
      for (let i = 0; i < k; i++) sum -= factor[(row + i) | 0] * y[i];
      y[k] = sum / factor[row + k];
    }
    return y;
  }

  /** −L′⁻¹ y, scattered to the free variables. Overwrites y. */
  private backward(y: Float64Array): Float64Array {
    const { factor } = this;
    const p = new Float64Array(this.size);
    for (let k = this.free.length - 1; k >= 0; k--) {
      const row = rowStart(k);
      const value = y[k] / factor[row + k];
      for (let i = 0; i < k; i++) y[i] -= factor[(row + i) | 0] * value;
      p[this.free[k]] = -value;
    }
    return p;
  }

  /** Fills in the basic variables. A sum that cancels is made exactly 0, so that a redundant row never blocks. */
  private complete(p: Float64Array, entering: number): Float64Array {
    const { free } = this;
    for (let i = 0; i < this.basic.length; i++) {
      const row = this.tableau[i];
      let sum = entering < 0 ? 0 : row[entering];
      let terms = Math.abs(sum);
      for (let k = 0; k < free.length; k++) {
        const term = row[free[k]] * p[free[k]];
        sum += term;
        terms += Math.abs(term);
      }
      p[this.basic[i]] = Math.abs(sum) > 1e-14 * terms ? -sum : 0;
    }
    return p;
  }

  private eliminate(row: number, j: number): void {
    checkDeadline();
    const source = this.tableau[row];
    const pivot = source[j];
    const used: number[] = [];
    for (let k = 0; k < source.length; k++) if ((source[k] /= pivot) !== 0) used.push(k);
    for (const target of this.tableau) {
      const multiple = target[j];
      if (target === source || multiple === 0) continue;
      for (const k of used) {
        const value = target[k] - multiple * source[k];
        target[k] = Math.abs(value) > 1e-12 * Math.abs(target[k]) ? value : 0;
      }
    }
    this.basic[row] = j;
    this.moving[j] = 1;
  }
}
