/**
 * A primal active-set method for the elastic quadratic program
 *
 *     minimise  g′d + ½ d′Hd + penalty · Σ violation(value_i + a_i′d)   over  lower ≤ d ≤ upper,
 *
 * where the entries of d in each run sum to 0. Each row has two slacks, one for either side, which pay the penalty.
 * So d = 0 is always a feasible start, and rows that repeat or contradict each other need no special care.
 *
 * H may be singular or indefinite: a direction without positive curvature is followed to a bound, and the result is
 * then a local minimum. The bounds must be finite for that. A variable that ends on a bound equals it exactly.
 */
import { checkDeadline } from "../../base/deadline.ts";
import { mapped } from "../v8-shapes.ts";
import { dot } from "../vector.ts";
import { Face } from "./face.ts";

/** `value + gradient′d` should be 0 for an equality, and otherwise at most 0. */
export interface Row {
  readonly value: number;
  readonly gradient: Float64Array;
  readonly equality: boolean;
}

/** Everything but the Hessian. */
export interface Program {
  readonly gradient: Float64Array;
  /** Finite, with lower ≤ 0 ≤ upper. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly runs: readonly { readonly start: number; readonly end: number }[];
  readonly rows: readonly Row[];
  readonly penalty: number;
  /** A slope below this is not worth following along a flat direction. */
  readonly flat: number;
}

export interface Solution {
  readonly step: Float64Array;
  /** One for each row, at most the penalty in size. */
  readonly multipliers: Float64Array;
  /** The direction of the last negative curvature met, if any, with p′Hp. */
  readonly negative?: { readonly direction: Float64Array; readonly curvature: number };
}

/** Curvature counts as negative below this share of the diagonal's. */
const NEGATIVE = -1e-9;
const ROUNDING = 1e-14;
/** Rows within `met` of 0 start out active, if they are `many`. Each takes a variable with this much `room`, by this `pivot`. */
const ACTIVE_START = { met: 1e-13, many: 20, room: 1e-8, pivot: 0.1 };

/** `hessian` is row by row, or empty for a linear program. With `convex`, gives up at any negative curvature. */
export function solveQp(program: Program, hessian: Float64Array, convex = false): Solution {
  return new ActiveSet(program, hessian).solve(convex);
}

/** The violation that the linearised rows have after a step. */
export function violationAfter(rows: readonly Row[], step?: Float64Array): number {
  let sum = 0;
  for (const { value, gradient, equality } of rows) {
    const after = step ? value + dot(gradient, step) : value;
    sum += equality ? Math.abs(after) : Math.max(0, after);
  }
  return sum;
}

/** A step within the program's bounds and runs that leaves its rows least violated. */
export function leastViolation(program: Program): Float64Array {
  const gradient = new Float64Array(program.gradient.length);
  return solveQp({ ...program, gradient, penalty: 1, flat: 1e-13 }, new Float64Array(0)).step;
}

class ActiveSet {
  private readonly program: Program;
  private readonly face: Face;
  /** The step, then each row's excess and shortfall: value + a′d = excess − shortfall. */
  private readonly x: Float64Array;
  private readonly gradient: Float64Array;
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  /** Variables found not worth moving from the present point. */
  private readonly passed: Uint8Array;
  private negative: Solution["negative"];
  /** The number of steps in a row that had length 0. */
  private stuck = 0;

  constructor(program: Program, hessian: Float64Array) {
    const { rows, runs, penalty } = program;
    const n = program.gradient.length;
    const size = n + 2 * rows.length;
    const widen = (values: Float64Array, rest = 0): Float64Array => {
      const wide = new Float64Array(size).fill(rest, n);
      wide.set(values);
      return wide;
    };
    this.program = program;
    this.x = new Float64Array(size);
    this.passed = new Uint8Array(size);
    this.gradient = widen(program.gradient, penalty);
    this.lower = size > n ? widen(program.lower) : program.lower;
    this.upper = size > n ? widen(program.upper, Infinity) : program.upper;
    const tableau: Float64Array[] = [];
    const basic: number[] = [];
    rows.forEach((row, i) => {
      const excess = n + 2 * i;
      tableau.push(widen(row.gradient));
      tableau[i].set([-1, 1], excess);
      if (!row.equality) this.gradient[excess + 1] = 0;
      basic.push(row.value > 0 ? excess : excess + 1);
      this.x[basic[i]] = Math.abs(row.value);
    });
    for (const { start, end } of runs) {
      let roomiest = start;
      for (let j = start; j < end; j++) if (this.lower[j] < this.lower[roomiest]) roomiest = j;
      tableau.push(new Float64Array(size).fill(1, start, end));
      basic.push(roomiest);
    }
    this.face = new Face(hessian, size, tableau, new Int32Array(basic));
  }

  solve(convex: boolean): Solution {
    const { face, x, lower, upper, gradient, program } = this;
    const n = program.gradient.length;
    this.activateMetRows();
    for (let j = 0; j < n; j++) if (!face.moving[j] && lower[j] < 0 && upper[j] > 0) face.admit(j);
    for (let left = 20 * x.length + 100; left > 0 && !(convex && this.negative); left--) {
      checkDeadline();
      if (face.free.length > 0 && !this.move(face.newton(gradient), 1, -1)) continue;
      if (!this.leaveFace() && (face.curved === 0 || !this.leaveSaddle())) break;
    }
    // A row's multiplier is the reduced gradient of its shortfall, apart from that slack's own price.
    const multipliers = mapped(program.rows, ({ equality }, i) => {
      const multiplier = face.basic.reduce((sum, j, k) => sum - face.tableau[k][n + 2 * i + 1] * gradient[j], 0);
      return Math.min(program.penalty, Math.max(equality ? -program.penalty : 0, multiplier));
    });
    return {
      step: x.length > n ? x.slice(0, n) : x,
      multipliers: new Float64Array(multipliers),
      negative: this.negative,
    };
  }

  /** Near a solution, most rows that hold with equality go on doing so. To meet each again would cost a step for each. */
  private activateMetRows(): void {
    const { face, x, lower, upper, program } = this;
    const { met, many, room, pivot } = ACTIVE_START;
    const rows = [...program.rows.keys()].filter((i) => Math.abs(program.rows[i].value) <= met);
    if (rows.length < many) return;
    const slacks = rows.flatMap((i) => {
      const [entries, slack] = [face.tableau[i], face.basic[i]];
      let best = -1;
      for (let j = 0, most = pivot; j < program.gradient.length; j++) {
        if (face.moving[j] || Math.abs(entries[j]) < most || lower[j] > -room || upper[j] < room) continue;
        [best, most] = [j, Math.abs(entries[j])];
      }
      if (best < 0) return [];
      face.exchange(i, best);
      return [slack];
    });
    // What is left in those slacks goes to the basic variables.
    const p = new Float64Array(x.length);
    for (const slack of slacks) {
      p[slack] = -x[slack];
      face.basic.forEach((j, i) => (p[j] += face.tableau[i][slack] * x[slack]));
    }
    for (let j = 0; j < p.length; j++) x[j] = Math.min(upper[j], Math.max(lower[j], x[j] + p[j]));
    face.addProduct(this.gradient, 1, p);
  }

  private canMove(j: number, sign: number): boolean {
    return sign > 0 ? this.x[j] < this.upper[j] : this.x[j] > this.lower[j];
  }

  /** From the minimum on a face, frees or moves the fixed variable with the steepest slope. False if there is none. */
  private leaveFace(): boolean {
    const { face, gradient } = this;
    for (let j = this.steepest(); j >= 0; j = this.steepest()) {
      const slope = face.reduce(gradient, j);
      const border = face.border(j);
      const pivot = border[face.free.length];
      this.passed[j] = 1;
      if (face.admit(j, border)) return true;
      if (Math.abs(slope) <= this.program.flat) continue;
      const p = face.conjugate(j, border);
      this.noteCurvature(p, pivot);
      this.move(slope > 0 ? p.map((value) => -value) : p, pivot > 0 ? Math.abs(slope) / pivot : Infinity, j);
      return true;
    }
    return false;
  }

  private steepest(): number {
    const { face, gradient } = this;
    let best = -1;
    let most = 0;
    for (let j = 0; j < gradient.length; j++) {
      if (face.moving[j] || this.passed[j]) continue;
      const slope = face.reduce(gradient, j);
      if (Math.abs(slope) <= most || !this.canMove(j, -slope)) continue;
      if (Math.abs(slope) <= ROUNDING * face.magnitude(gradient, j)) continue;
      // Bland's rule, against cycling at a degenerate vertex.
      if (this.stuck > 20) return j;
      best = j;
      most = Math.abs(slope);
    }
    return best;
  }

  /** Where no slope is left, looks for negative curvature in one level variable, or in a pair as in a · b at 0. */
  private leaveSaddle(): boolean {
    const { face, gradient } = this;
    const level: number[] = [];
    for (let j = 0; j < gradient.length; j++) {
      if (!face.moving[j] && Math.abs(face.reduce(gradient, j)) <= this.program.flat) level.push(j);
    }
    if (this.stuck > 20) return false;
    for (const j of level) {
      const border = face.border(j);
      const pivot = border[face.free.length];
      const p = face.conjugate(j, border);
      const terms = this.diagonalCurvature(p);
      if (pivot > -NEGATIVE * terms) continue;
      const turn = new Float64Array(p.length);
      face.addProduct(turn, 1, p);
      for (const sign of [1, -1]) {
        const direction = p.map((value) => sign * value);
        if (this.reach(direction, Infinity).length === 0) continue;
        const opens = (k: number): boolean => {
          const coupling = sign * face.reduce(turn, k);
          const noise = 1e-4 * Math.sqrt(terms * face.diagonal(k)) + 1e-9 * face.magnitude(turn, k) + this.program.flat;
          if (k === j || Math.abs(coupling) <= noise || !this.canMove(k, -coupling)) return false;
          this.negative = { direction, curvature: -Math.abs(coupling) };
          return true;
        };
        if (!this.noteCurvature(p, pivot) && !level.some(opens)) continue;
        this.move(direction, Infinity, j);
        return true;
      }
    }
    return false;
  }

  private diagonalCurvature(p: Float64Array): number {
    let sum = 0;
    for (let j = 0; j < p.length; j++) sum += p[j] * p[j] * this.face.diagonal(j);
    return sum;
  }

  private noteCurvature(direction: Float64Array, curvature: number): boolean {
    if (!(curvature < NEGATIVE * this.diagonalCurvature(direction))) return false;
    this.negative = { direction, curvature };
    return true;
  }

  /** How far p can be followed, up to `limit`, and the variable that stops it, or −1. */
  private reach(p: Float64Array, limit: number): { length: number; blocker: number } {
    const { x, lower, upper } = this;
    let length = limit;
    let blocker = -1;
    for (let j = 0; j < p.length; j++) {
      if (p[j] === 0) continue;
      const room = ((p[j] > 0 ? upper[j] : lower[j]) - x[j]) / p[j];
      if (room < length) {
        length = room;
        blocker = j;
      }
    }
    return { length, blocker };
  }

  /** Follows p, which moves the face and the fixed variable `entering` (or −1). True if no bound was in the way. */
  private move(p: Float64Array, limit: number, entering: number): boolean {
    const { face, x, lower, upper } = this;
    const { length, blocker } = this.reach(p, limit);
    if (length === Infinity) return true;
    if (length > 0) {
      for (let j = 0; j < p.length; j++) x[j] = Math.min(upper[j], Math.max(lower[j], x[j] + length * p[j]));
      face.addProduct(this.gradient, length, p);
    }
    // Only a step that follows a change of face counts as progress, or rounding errors would be chased for ever.
    if (length > 0 && (entering >= 0 || face.free.some((j) => this.passed[j]))) {
      this.passed.fill(0);
      this.stuck = 0;
    }
    if (blocker < 0) return true;
    if (length === 0) this.stuck++;
    x[blocker] = p[blocker] > 0 ? upper[blocker] : lower[blocker];
    const row = face.basic.indexOf(blocker);
    if (row >= 0) {
      const weight = (j: number): number => (j < 0 ? 0 : Math.abs(face.tableau[row][j]));
      face.exchange(
        row,
        face.free.reduce((best, j) => (weight(j) > weight(best) ? j : best), entering),
      );
      this.passed.fill(0);
    } else if (blocker !== entering) {
      face.fix(blocker);
      if (entering >= 0) this.passed[entering] = 0;
    }
    return false;
  }
}
