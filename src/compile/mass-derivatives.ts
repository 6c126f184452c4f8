/**
 * Adds a block of rows to the derivatives in the masses.
 *
 * A row's sum S is linear in each latent's masses: S = Σ m[j] · ω[j], where the margin m is the kernel summed over the
 * other latents. So log S has the gradient a = m / S, the Hessian −a aᵀ within a latent, and in an inner variable u,
 * ∂a/∂u = (∂m/∂u − m · ∂log S/∂u) / S. Between two latents the Hessian also has the kernel summed over the rest, over S.
 */
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  type MassDerivatives,
  type Totals,
  type VisitedPoints,
  parameterAt,
} from "./backend.ts";
import { DenseMasses } from "./mass-hessian.ts";

export class MassTerms implements MassDerivatives {
  private readonly totals: Totals;
  private readonly visited: readonly VisitedPoints[];
  private readonly loadings: readonly BoundLoading[];
  private readonly variables: number;
  /** For several latents: the margins of one row by position, and each inner variable's derivative of them. */
  private readonly margins: Float64Array;
  private readonly slopes: Float64Array;
  private readonly at: Int32Array;

  constructor(totals: Totals, visited: readonly VisitedPoints[], loadings: readonly BoundLoading[]) {
    this.totals = totals;
    this.visited = visited;
    this.loadings = loadings;
    this.variables = totals.second ? loadings.reduce((count, { variable }) => Math.max(count, variable + 1), 0) : 0;
    this.margins = new Float64Array(visited.length > 1 ? totals.gradient.length - totals.parameters : 0);
    this.slopes = new Float64Array(this.variables * this.margins.length);
    this.at = new Int32Array(visited.length);
  }

  add(block: Block, weights: Float64Array): void {
    for (let r = 0, cell = 0; r < block.count; r++) cell = this.addRow(block, r, cell, weights[r]);
  }

  /** `cell` is the index of the row's first cell. Returns that of the next row's. */
  addRow(block: Block, r: number, cell: number, weight: number): number {
    if (this.visited.length > 1) return this.addSeveral(block, r, cell, weight);
    const start = block.starts[0][r];
    const length = block.ends[0][r] - start;
    this.addMargin(block, r, weight, this.visited[0].position + start, length, block.kernels, block.slopes, cell);
    return cell + length;
  }

  /** One latent's terms for one row. Its margin starts at `margins[from]`; this overwrites it, and its slopes. */
  private addMargin(
    block: Block,
    r: number,
    weight: number,
    position: number,
    length: number,
    margins: Float64Array,
    slopes: Float64Array,
    from: number,
  ): void {
    const { gradient, parameters, second } = this.totals;
    const inverse = 1 / block.sums[r];
    const end = from + length;
    const shift = parameters + position - from;
    for (let j = from; j < end; j++) gradient[shift + j] += weight * (margins[j] *= inverse);
    if (!second) return;
    second.masses.addRun(position, margins, from, length, -weight);
    const { rows } = second;
    const { loadings } = this;
    for (let t = 0; t < loadings.length; t++) {
      const { variable, scale, column } = loadings[t];
      const by = weight * scale * (column ? column[block.from + r] : 1);
      if (by === 0) continue;
      const ofSlope = by * inverse;
      const ofMargin = by * block.first[variable * BLOCK_ROWS + r];
      const row = parameterAt(loadings[t], block.from + r) * gradient.length + shift;
      const slope = variable * margins.length;
      for (let j = from; j < end; j++) rows[row + j] += ofSlope * slopes[slope + j] - ofMargin * margins[j];
    }
  }

  private addSeveral(block: Block, r: number, firstCell: number, weight: number): number {
    const { visited, margins, slopes, at } = this;
    const runs = visited.map(({ position }, k) => ({
      from: position + block.starts[k][r],
      length: block.ends[k][r] - block.starts[k][r],
    }));
    if (runs.some(({ length }) => length === 0)) return firstCell;
    for (const { from, length } of runs) {
      margins.fill(0, from, from + length);
      for (let v = 0; v < this.variables; v++)
        slopes.fill(0, v * margins.length + from, v * margins.length + from + length);
    }
    const last = visited.length - 1;
    let cell = firstCell;
    for (let k = 0; k < last; k++) at[k] = block.starts[k][r];
    for (let moved = 0; moved >= 0; cell += runs[last].length) {
      this.addLine(block, r, cell, weight / block.sums[r]);
      for (moved = last - 1; moved >= 0 && ++at[moved] === block.ends[moved][r]; moved--)
        at[moved] = block.starts[moved][r];
    }
    for (const { from, length } of runs) this.addMargin(block, r, weight, from, length, margins, slopes, from);

    const dense = this.totals.second?.masses;
    if (!(dense instanceof DenseMasses)) return cell;
    for (let k = 1; k <= last; k++) {
      const { from, length } = runs[k];
      for (const earlier of runs.slice(0, k)) {
        for (let i = earlier.from; i < earlier.from + earlier.length; i++) {
          const by = weight * margins[i];
          for (let j = from; j < from + length; j++) dense.upper[i * dense.size + j] -= by * margins[j];
        }
      }
    }
    return cell;
  }

  /** The product of the masses at `at`, leaving out the last latent and up to two others. */
  private outerMass(without: number, andWithout: number): number {
    let product = 1;
    for (let k = 0; k < this.visited.length - 1; k++) {
      if (k !== without && k !== andWithout) product *= this.visited[k].masses[this.at[k]];
    }
    return product;
  }

  /** The cells along the last latent, with the others at `at`. */
  private addLine(block: Block, r: number, cell: number, weightOverSum: number): void {
    const { visited, at } = this;
    const last = visited.length - 1;
    const { masses, position } = visited[last];
    const [start, end] = [block.starts[last][r], block.ends[last][r]];
    const outer = this.outerMass(-1, -1);
    let line = 0;
    // The kernel itself comes last, so that `line` is then its sum.
    for (let v = this.variables - 1; v >= -1; v--) {
      const source = v < 0 ? block.kernels : block.slopes;
      const target = v < 0 ? this.margins : this.slopes;
      const from = Math.max(v, 0) * block.kernels.length + cell - start;
      const to = Math.max(v, 0) * this.margins.length;
      line = 0;
      for (let j = start; j < end; j++) {
        line += source[from + j] * masses[j];
        target[to + position + j] += source[from + j] * outer;
      }
      for (let k = 0; k < last; k++) target[to + visited[k].position + at[k]] += line * this.outerMass(k, -1);
    }
    const dense = this.totals.second?.masses;
    if (!(dense instanceof DenseMasses)) return;
    for (let k = 0; k < last; k++) {
      const row = (visited[k].position + at[k]) * dense.size;
      const by = weightOverSum * this.outerMass(k, -1);
      for (let j = start; j < end; j++) dense.upper[row + position + j] += by * block.kernels[cell - start + j];
      for (let l = k + 1; l < last; l++)
        dense.upper[row + visited[l].position + at[l]] += weightOverSum * line * this.outerMass(k, l);
    }
  }
}
