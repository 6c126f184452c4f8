/**
 * A binary tree of panels over sorted points. Each panel has a few of its points as nodes, from which a smooth function
 * is interpolated at the others. Any run of points is then a few single points and a panel or two of each level.
 *
 * A vector has an entry for each point, and then for the nodes of each level in turn. A panel picks its nodes from those
 * of its two halves, by Leja's rule: each is the farthest from the earlier ones, in the product of its distances.
 */

/** The nodes of a panel. Those of level 0 have this many points, and so interpolate nothing. */
export const NODES = 12;
const CANDIDATES = 2 * NODES;

export class Skeleton {
  /** The number of points, and the length of a vector. */
  readonly points: number;
  readonly size: number;
  /** The point of each entry. */
  readonly sources: Int32Array;
  /** Where each level starts in a vector. */
  private readonly levels: number[] = [0];
  /** By panel: its width; Lagrange's polynomials at the nodes of its halves; and the weights of two residuals. */
  private readonly widths: Float64Array;
  private readonly basis: Float64Array;
  private readonly residuals: Float64Array;

  constructor(places: Float64Array) {
    let size = (this.points = places.length);
    for (let span = CANDIDATES; span <= places.length; span *= 2) {
      this.levels.push(size);
      size += NODES * Math.floor(places.length / span);
    }
    const panels = (size - places.length) / NODES;
    this.size = size;
    this.sources = new Int32Array(size);
    this.widths = new Float64Array(panels);
    this.basis = new Float64Array(panels * CANDIDATES * NODES);
    this.residuals = new Float64Array(panels * 2 * NODES);
    for (let j = 0; j < places.length; j++) this.sources[j] = j;
    for (let level = 1; level < this.levels.length; level++) {
      const span = NODES << level;
      for (let i = 0; (i + 1) * span <= places.length; i++)
        this.choose(places, level, i, places[i * span], places[(i + 1) * span - 1]);
    }
  }

  /**
   * Lists in `entries`, from `at` on, those that stand for the points from `start` up to `end`, in panels narrower than
   * `widest`. Gives where the list ends. The nodes of a panel follow one another.
   */
  cover(start: number, end: number, widest: number, entries: Int32Array, at: number): number {
    for (let j = start; j < end;) {
      let level = 0;
      let first = j;
      for (let span = CANDIDATES; j % span === 0 && j + span <= end; span *= 2) {
        const next = this.levels[level + 1] + (j / span) * NODES;
        if (!(this.widthAt(next) < widest)) break;
        level++;
        first = next;
      }
      if (level === 0)
        for (const stop = Math.min(end, j - (j % CANDIDATES) + CANDIDATES); j < stop;) entries[at++] = j++;
      else {
        for (let k = 0; k < NODES; k++) entries[at++] = first + k;
        j += NODES << level;
      }
    }
    return at;
  }

  /** Of the panel whose first node is this entry. */
  widthAt(entry: number): number {
    return this.widths[(entry - this.points) / NODES];
  }

  /** Keeps the panel, and those that hold it, out of every later cover. */
  exclude(entry: number): void {
    this.widths[(entry - this.points) / NODES] = Infinity;
  }

  /** How far the panel's last two nodes lie from the polynomials through the earlier ones. Its values start at `from`. */
  errorAt(entry: number, values: Float64Array, from: number): number {
    const { residuals } = this;
    const at = 2 * (entry - this.points);
    return Math.abs(dotNodes(residuals, at, values, from)) + Math.abs(dotNodes(residuals, at + NODES, values, from));
  }

  /** From weights of the points, the weights of the nodes that give every polynomial the same sum over each panel. */
  lumped(ofPoints: Float64Array): Float64Array {
    const { levels, points } = this;
    const weights = new Float64Array(this.size);
    weights.set(ofPoints.subarray(0, points));
    for (let level = 1; level < levels.length; level++) {
      for (let i = 0; (i + 1) * (NODES << level) <= points; i++) {
        const first = levels[level] + i * NODES;
        lump(weights, first, levels[level - 1] + i * CANDIDATES, this.basis, (first - points) * CANDIDATES);
      }
    }
    return weights;
  }

  /** Adds to each point's value the interpolants of all its panels that lie within a run, and clears their nodes. */
  spread(values: Float64Array, start = 0, end = this.points): void {
    const { levels, points } = this;
    for (let level = levels.length - 1; level > 0; level--) {
      const span = NODES << level;
      for (let i = Math.ceil(start / span); (i + 1) * span <= end; i++) {
        const first = levels[level] + i * NODES;
        interpolate(values, first, levels[level - 1] + i * CANDIDATES, this.basis, (first - points) * CANDIDATES);
      }
    }
  }

  /** A panel with an infinite point is never narrow enough to be used, and keeps a basis of 0. */
  private choose(places: Float64Array, level: number, i: number, low: number, high: number): void {
    const { sources, basis, residuals } = this;
    const [first, halves] = [this.levels[level] + i * NODES, this.levels[level - 1] + i * CANDIDATES];
    const panel = (first - this.points) / NODES;
    this.widths[panel] = high - low;
    if (!(high - low < Infinity)) return;
    for (let c = 0; c < CANDIDATES; c++) {
      x[c] = places[sources[halves + c]];
      products[c] = 1;
    }
    const unit = 1 / (high - low);
    for (let k = 0, pick = x.indexOf(Math.min(...x)); k < NODES; k++) {
      sources[first + k] = sources[halves + pick];
      picks[k] = pick;
      // Each node's product of distances from the others so far.
      for (let l = 0; l < k; l++) distances[l] *= (x[picks[l]] - x[pick]) * unit;
      distances[k] = products[pick];
      for (let l = 0; k >= NODES - 2 && l <= k; l++)
        residuals[(2 * panel + NODES - 1 - k) * NODES + l] = distances[k] / distances[l];
      const node = x[pick];
      for (let c = 0, most = -1; c < CANDIDATES; c++) {
        const size = Math.abs((products[c] *= (x[c] - node) * unit));
        if (size > most) {
          most = size;
          pick = c;
        }
      }
    }
    for (let c = 0, at = panel * CANDIDATES * NODES; c < CANDIDATES; c++) {
      for (let k = 0; k < NODES; k++)
        basis[at++] = c === picks[k] ? 1 : products[c] / ((x[c] - x[picks[k]]) * unit * distances[k]);
    }
  }
}

const [x, products, distances] = [CANDIDATES, CANDIDATES, NODES].map((length) => new Float64Array(length));
const picks = new Int32Array(NODES);

function lump(weights: Float64Array, first: number, halves: number, basis: Float64Array, at: number): void {
  for (let c = 0; c < CANDIDATES; c++) addToNodes(weights, first, weights[halves + c], basis, at + c * NODES);
}

function interpolate(values: Float64Array, first: number, halves: number, basis: Float64Array, at: number): void {
  for (let c = 0; c < CANDIDATES; c++) values[halves + c] += dotNodes(values, first, basis, at + c * NODES);
  for (let k = 0; k < NODES; k++) values[first + k] = 0;
}

/** The inner product of `NODES` entries of each. Four at a time, with indices that cannot overflow, it takes half as long. */
export function dotNodes(a: Float64Array, i: number, b: Float64Array, j: number): number {
  return dotFour(a, i, b, j) + dotFour(a, (i + 4) | 0, b, (j + 4) | 0) + dotFour(a, (i + 8) | 0, b, (j + 8) | 0);
}

const dotFour = (a: Float64Array, i: number, b: Float64Array, j: number): number =>
  a[i] * b[j] + a[(i + 1) | 0] * b[(j + 1) | 0] + (a[(i + 2) | 0] * b[(j + 2) | 0] + a[(i + 3) | 0] * b[(j + 3) | 0]);

/** a += by · b, over `NODES` entries of each. */
export function addToNodes(a: Float64Array, i: number, by: number, b: Float64Array, j: number): void {
  addFour(a, i, by, b, j);
  addFour(a, (i + 4) | 0, by, b, (j + 4) | 0);
  addFour(a, (i + 8) | 0, by, b, (j + 8) | 0);
}

function addFour(a: Float64Array, i: number, by: number, b: Float64Array, j: number): void {
  a[i] += by * b[j];
  a[(i + 1) | 0] += by * b[(j + 1) | 0];
  a[(i + 2) | 0] += by * b[(j + 2) | 0];
  a[(i + 3) | 0] += by * b[(j + 3) | 0];
}
