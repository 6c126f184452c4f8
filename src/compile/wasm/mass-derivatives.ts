/**
 * The terms of ../mass-derivatives.ts for one latent and a dense Hessian, in WebAssembly.
 *
 * The totals stay in the shared memory through the sweep. A run is short, and the processor mispredicts the end of every
 * loop over one. So a row takes just two loops: one along its run, and one over the tiles of its triangle.
 */
import {
  type Block,
  BLOCK_ROWS,
  type BoundLoading,
  type MassDerivatives,
  type Totals,
  type VisitedPoints,
} from "../backend.ts";
import {
  advance,
  count,
  double,
  doWhile,
  either,
  int,
  pair,
  when,
  type Code,
  type Local,
} from "../../numerics/wasm/instructions.ts";
import { HALF, Procedure, type Heap, type Linked } from "../../numerics/wasm/procedure.ts";
import { roundUp } from "../../numerics/wasm/products.ts";
import { DenseMasses } from "../mass-hessian.ts";

const ROW = 8 * BLOCK_ROWS;
/** The byte addresses of a block's runs, its weights and its sums. Its other arrays follow. */
const [RUNS, WEIGHTS, SUMS, FIRST] = [0, ROW, 2 * ROW, 3 * ROW];
/** The totals are rows of one stride: the gradient, the Hessian among the masses, and a row for each loading. */
const TOTALS = 8 * HALF;

/** The side of a tile. A run's margins are padded with zeros to whole tiles, and so are the rows of the totals. */
const TILE = 4;

const plus = (...parts: (Local | Code)[]): Code =>
  parts.map((part) => ("get" in part ? part.get : part)).reduce((sum, part) => int.add(sum, part));
const times = (local: Local, by: number): Code => int.mul(local.get, int.of(by));
const addTo = (address: Local, offset: number, value: Code): Code =>
  pair.store(address.get, TOTALS + offset, pair.add(pair.load(address.get, TOTALS + offset), value));

/** The code for loadings on these inner variables, which are in ascending order. Its arguments count in bytes. */
function writeRows(variableOf: readonly number[]): Linked {
  const procedure = new Procedure(5);
  const [rows, stride, kernels, cellStride, margins] = procedure.parameters;
  const variables = [...new Set(variableOf)];
  const columns = FIRST + ROW * ((variableOf.at(-1) ?? -1) + 1);
  const [r, start, length, j, k, corner, target, isInLine] = Array.from({ length: 8 }, () => procedure.int());
  const pairs = (size: number): Local[] => Array.from({ length: size }, () => procedure.pair());
  const [weight, inverse, both, firstOnly, lanes, kernel, value] = pairs(7);
  const [firsts, factors, across] = [pairs(variables.length), pairs(variableOf.length), pairs(TILE / 2)];

  const alongRun = count(j, int.of(0), length.get, 16, [
    lanes.set(either(both.get, firstOnly.get, int.less(plus(j, int.of(8)), length.get))),
    kernel.set(pair.load(plus(kernels, j))),
    value.set(pair.and(pair.mul(inverse.get, kernel.get), lanes.get)),
    pair.store(plus(margins, j), 0, value.get),
    target.set(plus(start, j)),
    addTo(target, 0, pair.mul(weight.get, value.get)),
    advance(target, int.mul(stride.get, int.shiftRight(stride.get, int.of(3)))),
    variables.map((variable, v) => {
      const slope = pair.load(plus(kernels, j, times(cellStride, variable + 1)));
      return [
        value.set(pair.and(pair.mul(inverse.get, pair.sub(slope, pair.mul(firsts[v].get, kernel.get))), lanes.get)),
        factors
          .filter((_, t) => variableOf[t] === variable)
          .map((factor) => [advance(target, stride.get), addTo(target, 0, pair.mul(factor.get, value.get))]),
      ];
    }),
  ]);
  const overTiles = doWhile(
    [
      across.map((x, half) => x.set(pair.load(plus(margins, k), 16 * half))),
      target.set(plus(corner, int.mul(stride.get, int.shiftRight(j.get, int.of(3))), k)),
      Array.from({ length: TILE }, (_, line) => [
        value.set(pair.mul(weight.get, pair.loadOne(plus(margins, j), 8 * line))),
        advance(target, stride.get),
        across.map((x, half) => addTo(target, 16 * half, pair.mul(value.get, x.get))),
      ]),
      advance(k, 8 * TILE),
      isInLine.set(int.less(k.get, length.get)),
      j.set(either(j.get, plus(j, int.of(8 * TILE)), isInLine.get)),
      k.set(either(k.get, j.get, isInLine.get)),
    ],
    int.less(j.get, length.get),
  );
  return procedure.link([
    both.set(pair.eq(pair.zero, pair.zero)),
    firstOnly.set(pair.straddle(both.get, pair.zero)),
    count(r, int.of(0), rows.get, 1, [
      start.set(int.mul(int.load(times(r, 4), RUNS), int.of(8))),
      length.set(int.sub(int.mul(int.load(times(r, 4), RUNS + ROW / 2), int.of(8)), start.get)),
      weight.set(pair.loadOne(times(r, 8), WEIGHTS)),
      inverse.set(pair.div(pair.splat(double(1)), pair.loadOne(times(r, 8), SUMS))),
      firsts.map((first, v) => first.set(pair.loadOne(times(r, 8), FIRST + ROW * variables[v]))),
      factors.map((factor, t) => factor.set(pair.mul(weight.get, pair.loadOne(times(r, 8), columns + ROW * t)))),
      alongRun,
      pair.store(plus(margins, j), 0, pair.zero),
      corner.set(plus(int.mul(stride.get, int.shiftRight(start.get, int.of(3))), start)),
      [j, k].map((counter) => counter.set(int.of(0))),
      when(length.get, overTiles),
      advance(kernels, length.get),
    ]),
  ]);
}

const written = new Map<string, Linked>();

export class WasmMassTerms implements MassDerivatives {
  private readonly heap: Heap;
  private readonly totals: Totals;
  private readonly visited: VisitedPoints;
  private readonly loadings: readonly BoundLoading[];
  private readonly stride: number;
  private readonly addRows: Linked;

  /** Whether the totals and a block fit in the shared memory. */
  static suits({ second }: Totals, visited: readonly VisitedPoints[], loadings: readonly BoundLoading[]): boolean {
    const size = visited[0].points.length + 2 * TILE;
    return (
      visited.length === 1 &&
      second?.masses instanceof DenseMasses &&
      size * (size + loadings.length) < HALF &&
      loadings.length < 400
    );
  }

  constructor(heap: Heap, totals: Totals, visited: VisitedPoints, loadings: readonly BoundLoading[]) {
    const variableOf = loadings.map(({ variable }) => variable);
    const key = variableOf.join();
    this.addRows = written.get(key) ?? writeRows(variableOf);
    written.set(key, this.addRows);
    this.heap = heap;
    this.totals = totals;
    this.visited = visited;
    this.loadings = loadings;
    // Rows that are a power of two apart would compete for the same few places in the processor's cache.
    this.stride = roundUp(visited.points.length + 1, TILE) + 2;
    heap.doubles.fill(0, HALF, HALF + this.stride * (1 + this.stride + loadings.length));
  }

  add(block: Block, weights: Float64Array): void {
    const { doubles, ints } = this.heap;
    const { loadings, stride } = this;
    const { from, count: rows, kernels, starts, ends, sums } = block;
    const variables = (loadings.at(-1)?.variable ?? -1) + 1;
    let cells = 0;
    for (let r = 0; r < rows; r++) cells += ends[0][r] - starts[0][r];
    ints.set(starts[0], RUNS / 4);
    ints.set(ends[0], RUNS / 4 + BLOCK_ROWS);
    doubles.set(weights, WEIGHTS / 8);
    doubles.set(sums, SUMS / 8);
    doubles.set(block.first.subarray(0, variables * BLOCK_ROWS), FIRST / 8);
    const columns = FIRST / 8 + variables * BLOCK_ROWS;
    loadings.forEach(({ column }, t) => {
      const at = columns + t * BLOCK_ROWS;
      if (column) doubles.set(column.subarray(from, from + rows), at);
      else doubles.fill(1, at, at + rows);
    });
    const margins = columns + loadings.length * BLOCK_ROWS;
    const cellsAt = margins + stride + TILE;
    doubles.set(kernels.subarray(0, cells), cellsAt);
    for (let v = 0; v < variables; v++)
      doubles.set(block.slopes.subarray(v * kernels.length, v * kernels.length + cells), cellsAt + (v + 1) * cells);
    this.addRows(rows, 8 * stride, 8 * cellsAt, 8 * cells, 8 * margins);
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
