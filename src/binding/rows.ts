import { InputError } from "../base/errors.ts";
import { compileMap, type Mapper } from "../compile/compile.ts";
import { walk, type Node } from "../expressions/node.ts";
import { gather, gatherIndices, scatter } from "../numerics/vector.ts";
import type { Columns } from "./columns.ts";

/** Null unless the indices are a permutation. */
function inverseOf(indices: Int32Array): Int32Array | null {
  const places = new Int32Array(indices.length).fill(-1);
  for (let row = 0; row < indices.length; row++) places[indices[row]] = row;
  return places.includes(-1) ? null : places;
}

/** Some rows of the data with their weights, and whatever has been computed from their columns alone. */
export class Rows {
  readonly columns: Columns;
  readonly count: number;
  /** Absent where every weight is 1. */
  readonly weights: Float64Array | undefined;
  readonly totalWeight: number;
  /** Where these rows stand in the table; absent if they are all of it. */
  private readonly indices: Int32Array | undefined;
  /** Where each row of the table stands here, if these are all of them in another order; otherwise null. */
  private places: Int32Array | null | undefined;
  private readonly known = new Map<Node, Float64Array>();
  private readonly mappers: Map<Node, Mapper>;

  constructor(columns: Columns, indices?: Int32Array, weights?: Float64Array, mappers = new Map<Node, Mapper>()) {
    this.columns = columns;
    this.indices = indices;
    this.count = indices?.length ?? columns.table.rows;
    this.weights = weights;
    this.totalWeight = weights ? weights.reduce((total, weight) => total + weight, 0) : this.count;
    this.mappers = mappers;
  }

  /** The rows at `chosen`, with their own weights unless others are given. */
  select(chosen: Int32Array, weights = this.weights && gather(this.weights, chosen)): Rows {
    return new Rows(
      this.columns,
      this.indices ? gatherIndices(this.indices, chosen) : chosen.slice(),
      weights,
      this.mappers,
    );
  }

  /** Whether these are all the rows of the table, in its order. */
  get isTable(): boolean {
    return this.indices === undefined;
  }

  indexInTable(row: number): number {
    return this.indices ? this.indices[row] : row;
  }

  /** Each row's value of a node that depends on columns alone. The array is kept, so do not write to it. */
  values(node: Node): Float64Array {
    const values = this.known.get(node) ?? this.compute(node);
    this.known.set(node, values);
    return values;
  }

  /** As `values`, for a node that is needed only once. */
  compute(node: Node): Float64Array {
    if (node.op === "constant") return new Float64Array(this.count).fill(node.value);
    if (node.op === "column") {
      const { values } = this.columns.list[node.value];
      return this.indices ? (this.known.get(node) ?? this.pick(values, this.indices)) : values;
    }
    const leaves = walk([node]).filter(({ op }) => op === "column");
    const mapper = this.mappers.get(node) ?? compileMap([node], [], leaves);
    this.mappers.set(node, mapper);
    return mapper(
      new Float64Array(0),
      leaves.map((leaf) => this.values(leaf)),
      this.count,
    )[0];
  }

  /** The number that the user knows a row by. */
  number(row: number): number {
    return this.columns.table.rowNumber(this.indexInTable(row));
  }

  error(row: number, message: string): InputError {
    return new InputError(`${this.columns.table.source}, row ${this.number(row)}: ${message}`);
  }

  /** To write out of order is several times as fast as to read so, since nothing waits for a write. */
  private pick(values: Float64Array, indices: Int32Array): Float64Array {
    if (this.places === undefined) this.places = indices.length === values.length ? inverseOf(indices) : null;
    return this.places ? scatter(values, this.places, values.length) : gather(values, indices);
  }
}
