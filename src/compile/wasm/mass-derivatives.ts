/**
 * The terms of ../mass-derivatives.ts for one latent and a dense Hessian, in WebAssembly.
 *
 * The totals stay in the shared memory through the sweep. Each row's run is padded with zeros to even ends, so that every
 * load meets an earlier store whole.
 */
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  type MassDerivatives,
  type Totals,
  type VisitedPoints,
} from "../backend.ts";
import { advance, count, int, pair, type Code, type Local } from "../../numerics/wasm/instructions.ts";
import { HALF, lazily, type Heap } from "../../numerics/wasm/procedure.ts";
import { roundUp } from "../../numerics/wasm/products.ts";
import { DenseMasses } from "../mass-hessian.ts";

const ROW = 8 * BLOCK_ROWS;
/** The byte addresses of a block's runs, its weights and the inverses of its sums. Its other arrays follow. */
const [RUNS, WEIGHTS, SUMS, FIRST] = [0, ROW, 2 * ROW, 3 * ROW];
/** The totals are rows of one stride: the gradient, the Hessian among the masses, and a row for each loading. */
const TOTALS = 8 * HALF;

const addRows = lazily(9, (procedure) => {
  const [rows, stride, variables, loadings, columns, kernels, cellStride, margins, slopes] = procedure.parameters;
  const [r, start, length, from, to, j, k, v, t, source, target, other, loading] = Array.from({ length: 13 }, () =>
    procedure.int(),
  );
  const [weight, inverse, a, b, x] = Array.from({ length: 5 }, () => procedure.pair());
  const plus = (...parts: (Local | Code)[]): Code =>
    parts.map((part) => ("get" in part ? part.get : part)).reduce((sum, part) => int.add(sum, part));
  const times = (local: Local, by: number): Code => int.mul(local.get, int.of(by));
  const addTo = (address: Code, value: Code): Code =>
    pair.store(address, TOTALS, pair.add(pair.load(address, TOTALS), value));
  const addRun = (row: Code, by: Local, values: Local): Code =>
    count(j, from.get, to.get, 16, addTo(plus(row, j), pair.mul(by.get, pair.load(plus(values, j)))));
  /** Writes a run by position, with zeros on both sides. */
  const padded = (values: Local, value: Code): Code => [
    pair.store(plus(values, from), 0, pair.zero),
    count(j, int.of(0), length.get, 16, pair.store(plus(values, start, j), 0, value)),
    pair.store(plus(values, start, length), 0, pair.zero),
  ];
  const triangle = count(j, from.get, to.get, 16, [
    [a, b].map((local, next) => local.set(pair.mul(weight.get, pair.loadOne(plus(margins, j), 8 * next)))),
    target.set(int.mul(stride.get, plus(int.shiftRight(j.get, int.of(3)), int.of(1)))),
    other.set(plus(target, stride)),
    count(k, j.get, to.get, 16, [
      x.set(pair.load(plus(margins, k))),
      addTo(plus(target, k), pair.mul(a.get, x.get)),
      addTo(plus(other, k), pair.mul(b.get, x.get)),
    ]),
  ]);
  const crossTerms = count(v, int.of(0), variables.get, 1, [
    advance(source, cellStride.get),
    a.set(pair.loadOne(plus(times(v, ROW), times(r, 8)), FIRST)),
    padded(
      slopes,
      pair.mul(inverse.get, pair.sub(pair.load(plus(source, j)), pair.mul(a.get, pair.load(plus(kernels, j))))),
    ),
    // `loadings` lists how many there are up to and including each variable's.
    loading.set(int.load(plus(loadings, times(v, 4)))),
    count(t, t.get, loading.get, 1, [
      b.set(pair.mul(weight.get, pair.loadOne(plus(columns, times(t, ROW), times(r, 8))))),
      addRun(target.get, b, slopes),
      advance(target, stride.get),
    ]),
  ]);
  return count(r, int.of(0), rows.get, 1, [
    start.set(int.mul(int.load(times(r, 4), RUNS), int.of(8))),
    length.set(int.sub(int.mul(int.load(times(r, 4), RUNS + ROW / 2), int.of(8)), start.get)),
    from.set(int.and(start.get, int.of(-16))),
    to.set(plus(start, length)),
    weight.set(pair.loadOne(times(r, 8), WEIGHTS)),
    inverse.set(pair.loadOne(times(r, 8), SUMS)),
    padded(margins, pair.mul(inverse.get, pair.load(plus(kernels, j)))),
    addRun(int.of(0), weight, margins),
    triangle,
    t.set(int.of(0)),
    source.set(kernels.get),
    target.set(int.mul(stride.get, plus(int.shiftRight(stride.get, int.of(3)), int.of(1)))),
    crossTerms,
    advance(kernels, length.get),
  ]);
});

export class WasmMassTerms implements MassDerivatives {
  private readonly heap: Heap;
  private readonly totals: Totals;
  private readonly visited: VisitedPoints;
  private readonly loadings: readonly BoundLoading[];
  private readonly stride: number;
  private readonly counts: Int32Array;

  /** Whether the totals and a block fit in the shared memory. */
  static suits({ second }: Totals, visited: readonly VisitedPoints[], loadings: readonly BoundLoading[]): boolean {
    const size = visited[0].points.length + 2;
    return (
      visited.length === 1 &&
      second?.masses instanceof DenseMasses &&
      size * (size + loadings.length) < HALF &&
      loadings.length < 400
    );
  }

  constructor(heap: Heap, totals: Totals, visited: VisitedPoints, loadings: readonly BoundLoading[]) {
    const variables = (loadings.at(-1)?.variable ?? -1) + 1;
    this.heap = heap;
    this.totals = totals;
    this.visited = visited;
    this.loadings = loadings;
    this.stride = roundUp(visited.points.length, 2);
    this.counts = new Int32Array(variables).map((_, v) => loadings.filter(({ variable }) => variable <= v).length);
    heap.doubles.fill(0, HALF, HALF + this.stride * (1 + this.stride + loadings.length));
  }

  add(block: Block, weights: Float64Array): void {
    const { doubles, ints } = this.heap;
    const { loadings, counts, stride } = this;
    const { from, count: rows, kernels, starts, ends, sums } = block;
    let cells = 0;
    for (let r = 0; r < rows; r++) {
      cells += ends[0][r] - starts[0][r];
      doubles[SUMS / 8 + r] = 1 / sums[r];
    }
    ints.set(starts[0], RUNS / 4);
    ints.set(ends[0], RUNS / 4 + BLOCK_ROWS);
    doubles.set(weights, WEIGHTS / 8);
    doubles.set(block.first.subarray(0, counts.length * BLOCK_ROWS), FIRST / 8);
    const columns = FIRST / 8 + counts.length * BLOCK_ROWS;
    loadings.forEach(({ column }, t) => {
      const at = columns + t * BLOCK_ROWS;
      if (column) doubles.set(column.subarray(from, from + rows), at);
      else doubles.fill(1, at, at + rows);
    });
    const listAt = columns + loadings.length * BLOCK_ROWS;
    const margins = listAt + roundUp(counts.length, 2);
    const [slopes, cellsAt] = [margins + stride + 4, margins + 2 * (stride + 4)];
    ints.set(counts, 2 * listAt);
    doubles.set(kernels.subarray(0, cells), cellsAt);
    for (let v = 0; v < counts.length; v++)
      doubles.set(block.slopes.subarray(v * kernels.length, v * kernels.length + cells), cellsAt + (v + 1) * cells);
    addRows()(
      rows,
      8 * stride,
      counts.length,
      8 * listAt,
      8 * columns,
      8 * cellsAt,
      8 * cells,
      8 * margins,
      8 * slopes,
    );
  }

  /** Adds what has been summed to the totals. */
  finish(): void {
    const { stride, visited, loadings } = this;
    const { gradient, parameters, second } = this.totals as Required<Totals>;
    const { upper, size } = second.masses as DenseMasses;
    const summed = this.heap.doubles.subarray(HALF);
    const { length } = visited.points;
    const at = parameters + visited.position;
    for (let j = 0; j < length; j++) {
      gradient[at + j] += summed[j];
      const row = (visited.position + j) * size + visited.position;
      for (let k = j; k < length; k++) upper[row + k] -= summed[(1 + j) * stride + k];
    }
    loadings.forEach(({ parameter, scale }, t) => {
      for (let j = 0; j < length; j++)
        second.rows[parameter * gradient.length + at + j] += scale * summed[(1 + stride + t) * stride + j];
    });
  }
}
