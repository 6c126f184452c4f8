/**
 * Some nodes of a reopened model, in each cell of one row at a time, and the gradient of an estimate made from them.
 * As in the likelihood, derivatives are summed over the cells in a few inner variables, and chained to θ once.
 */
import { compileAtPoint, type AtPoint } from "../../src/compile/at-point.ts";
import { differentiator } from "../../src/expressions/differentiate.ts";
import { walk, type Node } from "../../src/expressions/node.ts";
import { inInnerVariables } from "../../src/likelihood/inner-variables.ts";
import { latentValues, type LatentValues, type Preference } from "./latent-values.ts";
import type { Reopened } from "./reopen.ts";

export interface Cell {
  /** The nodes' values, then each node's derivatives in the inner variables. */
  readonly values: Float64Array;
  /** The logarithm of the product of its masses. An exact value has none. */
  logMass: number;
  /** Where those masses stand among the variables; −1 for an exact value. */
  readonly masses: Int32Array;
}

export interface CellOptions {
  readonly prefer: Preference;
  /** Rows to leave out, where it is not 0. */
  readonly skip: Float64Array;
}

const MOST_CELLS = 1_000_000;

export class Cells {
  private readonly reopened: Reopened;
  private readonly skip: Float64Array;
  private readonly roots: number;
  private readonly latents: readonly (LatentValues & { readonly index: number })[];
  private readonly loadings: readonly { variable: number; parameter: number; scale: number; by?: Float64Array }[];
  private readonly columns: readonly Float64Array[];
  private readonly code: AtPoint;
  /** The inner variables, then the latents, then the columns. */
  private readonly inputs: Float64Array;
  private readonly pool: Cell[] = [];
  private readonly inner: Float64Array;
  private readonly total: Float64Array;
  private row = 0;

  /** The nodes must hold no call to a family: pass them through the log scale first. */
  constructor(reopened: Reopened, nodes: readonly Node[], { prefer, skip }: CellOptions) {
    const { graph, rows, fitted } = reopened;
    const { roots, variables } = inInnerVariables(graph, nodes);
    const [latents, columns] = ["latent", "column"].map((kind) => walk(roots).filter(({ op }) => op === kind));
    const derivers = variables.map(({ leaf }) => differentiator(graph, leaf));
    const leaves = [...variables.map(({ leaf }) => leaf), ...latents, ...columns];
    this.reopened = reopened;
    this.skip = skip;
    this.roots = roots.length;
    this.latents = latents.map(({ value: index }) => ({ ...latentValues(reopened, index, prefer, skip), index }));
    this.loadings = variables.flatMap(({ loadings }, variable) =>
      loadings.map(({ parameter, scale, by }) => ({ variable, parameter, scale, by: by && rows.values(by) })),
    );
    this.columns = columns.map((node) => rows.values(node));
    this.code = compileAtPoint(graph, [...roots, ...roots.flatMap((root) => derivers.map((by) => by(root)))], leaves);
    this.inputs = new Float64Array(leaves.length);
    this.inner = new Float64Array(variables.length);
    this.total = new Float64Array(fitted.size);
  }

  /** A row's cells, which last until the next call. It has none if it is left out, or is missing a latent. */
  of(row: number): readonly Cell[] {
    const { inputs, inner, latents, pool } = this;
    const { fitted, rows } = this.reopened;
    const widths = latents.map(({ exact, starts, ends }) => (Number.isNaN(exact[row]) ? ends[row] - starts[row] : 1));
    const count = this.skip[row] === 0 ? widths.reduce((product, width) => product * width, 1) : 0;
    if (count > MOST_CELLS) {
      throw rows.error(
        row,
        `its intervals admit ${count} cells, and the limit is ${MOST_CELLS}. Narrow them, or fit on coarser supports.`,
      );
    }
    this.row = row;
    inputs.fill(0);
    for (const { variable, parameter, scale, by } of this.loadings) {
      inputs[variable] += scale * fitted.theta[parameter] * (by ? by[row] : 1);
    }
    this.columns.forEach((column, k) => (inputs[inner.length + latents.length + k] = column[row]));
    for (let c = 0; c < count; c++) {
      pool[c] ??= {
        values: new Float64Array(this.roots * (1 + inner.length)),
        logMass: 0,
        masses: new Int32Array(latents.length),
      };
      const cell = pool[c];
      cell.logMass = 0;
      for (let k = 0, rest = c; k < latents.length; rest = Math.floor(rest / widths[k++])) {
        const { exact, starts, index } = latents[k];
        const { points, masses, offset } = fitted.latents[index];
        const j = Number.isNaN(exact[row]) ? starts[row] + (rest % widths[k]) : -1;
        inputs[inner.length + k] = j < 0 ? exact[row] : points[j];
        cell.masses[k] = j < 0 ? -1 : offset + j;
        if (j >= 0) cell.logMass += Math.log(masses[j]);
      }
      this.code(inputs, cell.values);
    }
    return pool.slice(0, count);
  }

  /** Starts the gradient of a new estimate for the current row. */
  begin(): void {
    this.inner.fill(0);
    this.total.fill(0);
  }

  /** Adds `by` times the gradient of one node in a cell. */
  addNode({ values }: Cell, node: number, by: number): void {
    const { inner } = this;
    if (by === 0) return;
    for (let v = 0, from = this.roots + node * inner.length; v < inner.length; v++) inner[v] += by * values[from + v];
  }

  /** Adds `by` times the gradient of a cell's `logMass`. */
  addMass({ masses }: Cell, by: number): void {
    for (let k = 0; k < masses.length; k++) {
      if (masses[k] < 0) continue;
      const latent = this.reopened.fitted.latents[this.latents[k].index];
      this.total[masses[k]] += by / latent.masses[masses[k] - latent.offset];
    }
  }

  /** What has been added since `begin`, in the parameters and then the masses. */
  gradient(): Float64Array {
    const { inner, total, row } = this;
    total.fill(0, 0, this.reopened.fitted.theta.length);
    for (const { variable, parameter, scale, by } of this.loadings) {
      if (inner[variable] !== 0) total[parameter] += inner[variable] * scale * (by ? by[row] : 1);
    }
    return total;
  }
}
