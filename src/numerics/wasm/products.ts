/** Inner products of many rows with many rows, four by two at a time, in vector instructions. */
import { accumulate, across, advance, count, either, int, pair, type Code } from "./instructions.ts";
import { heap, lazily, type Heap } from "./procedure.ts";

/**
 * Takes the byte addresses of A, B and C, their numbers of rows m and n, the length of a row in bytes, and `lead`.
 * Sets C[i · n + j] to A[i] · B[j], at least where j ≤ i + lead. It needs m a multiple of 4, and n and the length even.
 */
export const rowProducts = lazily(7, (procedure) => {
  const [a, b, c, m, n, bytes, lead] = procedure.parameters;
  const [i, j, last, left, right, end, out] = Array.from({ length: 7 }, () => procedure.int());
  const sums = Array.from({ length: 8 }, () => procedure.pair());
  const [x, ...ys] = Array.from({ length: 3 }, () => procedure.pair());
  const strides = Array.from({ length: 4 }, () => procedure.int());
  const tile: Code = [
    sums.map((sum) => sum.set(pair.zero)),
    right.set(int.add(b.get, int.mul(j.get, bytes.get))),
    count(left, int.sub(end.get, bytes.get), end.get, 16, [
      ys.map((y, k) => y.set(pair.load(k === 0 ? right.get : int.add(right.get, bytes.get)))),
      strides.map((stride, row) => [
        x.set(pair.load(row === 0 ? left.get : int.add(left.get, stride.get))),
        ys.map((y, k) => accumulate(sums[2 * row + k], pair.mul(x.get, y.get))),
      ]),
      advance(right, 16),
    ]),
    strides.map((_, row) => [
      out.set(int.add(c.get, int.mul(int.of(8), int.add(j.get, int.mul(n.get, int.add(i.get, int.of(row))))))),
      ys.map((__, k) => pair.storeFirst(out.get, 8 * k, across(sums[2 * row + k]))),
    ]),
  ];
  return [
    strides.map((stride, row) => stride.set(int.mul(bytes.get, int.of(row)))),
    count(i, int.of(0), m.get, 4, [
      end.set(int.add(a.get, int.mul(int.add(i.get, int.of(1)), bytes.get))),
      last.set(int.add(i.get, int.add(lead.get, int.of(4)))),
      last.set(either(last.get, n.get, int.less(last.get, n.get))),
      count(j, int.of(0), last.get, 2, tile),
    ]),
  ];
});

/** Takes the byte addresses of the product and its two factors, and their length in bytes. */
export const multiply = lazily(4, (procedure) => {
  const [out, a, b, bytes] = procedure.parameters;
  const at = procedure.int();
  const [product, x, y] = [out, a, b].map(({ get }) => int.add(get, at.get));
  return count(at, int.of(0), bytes.get, 16, pair.store(product, 0, pair.mul(pair.load(x), pair.load(y))));
});

/** Part of a matrix that is stored row by row: its first entry is `values[from]`. */
interface Panel {
  readonly values: Float64Array;
  readonly from: number;
  readonly stride: number;
  readonly rows: number;
}

const [TILE, DEPTH] = [64, 254];

export const roundUp = (value: number, step: number): number => Math.ceil(value / step) * step;

/** C −= A Bᵀ over `depth` columns, for the entries with j ≤ i + lead. It needs the heap. */
export function subtractProducts(c: Omit<Panel, "rows">, a: Panel, b: Panel, depth: number, lead = b.rows): void {
  const { doubles } = heap() as Heap;
  const [atA, atC, atB] = [0, TILE * DEPTH, TILE * (DEPTH + TILE)];
  for (let k = 0; k < depth; k += DEPTH) {
    const length = Math.min(DEPTH, depth - k);
    const padded = roundUp(length, 2);
    const copy = ({ values, from, stride }: Panel, first: number, rows: number, to: number): void => {
      if (stride === padded && length === padded)
        return doubles.set(values.subarray(from + first * stride, from + (first + rows) * stride), to);
      for (let row = 0; row < rows; row++) {
        const start = from + (first + row) * stride + k;
        doubles[to + (row + 1) * padded - 1] = 0;
        doubles.set(values.subarray(start, start + length), to + row * padded);
      }
    };
    copy(b, 0, b.rows, atB);
    for (let i = 0; i < a.rows; i += TILE) {
      const m = Math.min(TILE, a.rows - i);
      copy(a, i, m, atA);
      for (let j = 0; j < b.rows && j < i + m + lead; j += TILE) {
        const n = Math.min(TILE, b.rows - j);
        rowProducts()(8 * atA, 8 * (atB + j * padded), 8 * atC, roundUp(m, 4), roundUp(n, 2), 8 * padded, lead + i - j);
        subtractTile(c.values, c.from + i * c.stride + j, c.stride, doubles.subarray(atC), m, n, lead + i - j);
      }
    }
  }
}

function subtractTile(
  c: Float64Array,
  from: number,
  stride: number,
  tile: Float64Array,
  m: number,
  n: number,
  lead: number,
): void {
  const width = n + (n & 1);
  for (let i = 0; i < m; i++) {
    const [to, at, end] = [from + i * stride, i * width, Math.min(n, i + lead + 1)];
    for (let j = 0; j < end; j++) c[to + j] -= tile[at + j];
  }
}
