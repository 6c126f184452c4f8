/**
 * Finds a column of a design that is a linear combination of earlier ones.
 *
 * Columns that are independent in some rows are independent in all, so a few hundred rows usually settle it. A
 * combination that vanishes in those is tried on the rest, and any rows where it does not are added.
 */
import { Matrix, QrDecomposition } from "ml-matrix";
import { addScaled, norm } from "../../src/numerics/vector.ts";
import { chain, number } from "./expression.ts";
import { type ModelFrame, placesIn } from "./model-frame.ts";
import type { DesignColumn } from "./variables.ts";
import { spreadRows } from "../../src/binding/spread-rows.ts";

/** What may be left of a column, as a share of its length, after the earlier ones are taken out. It is R's figure. */
const TOLERANCE = 1e-7;

export interface Dependence {
  readonly column: number;
  /** The earlier columns that it is made of; none if it is 0 throughout. */
  readonly on: readonly number[];
}

/** The first dependent column, and a combination of the columns up to it that vanishes. */
function firstCombination(rows: readonly (readonly number[])[], size: number): Float64Array | undefined {
  const padded = [
    ...rows,
    ...Array.from({ length: Math.max(0, size - rows.length) }, () => new Array<number>(size).fill(0)),
  ];
  const matrix = new Matrix(padded as number[][]);
  const upper = new QrDecomposition(matrix).upperTriangularMatrix;
  for (let j = 0; j < size; j++) {
    if (Math.abs(upper.get(j, j)) > TOLERANCE * matrix.getColumnVector(j).norm()) continue;
    const combination = new Float64Array(j + 1).fill(-1, j);
    for (let a = j - 1; a >= 0; a--) {
      for (let b = a + 1; b <= j; b++) combination[a] -= (upper.get(a, b) * combination[b]) / upper.get(a, a);
    }
    return combination;
  }
  return undefined;
}

export function findDependence(frame: ModelFrame, design: readonly DesignColumn[]): Dependence | undefined {
  if (design.length === 0) return undefined;
  const expressions = design.map(({ parts }) => (parts.length > 0 ? chain("*", parts) : number(1)));
  const places = placesIn(frame);
  const tried: number[][] = [];
  const add = (columns: readonly Float64Array[], row: number): void => {
    const values = columns.map((column) => column[row]);
    // What is not finite is the engine's to refuse.
    if (values.every(Number.isFinite)) tried.push(values);
  };
  const some = frame.rows.select(Int32Array.from(spreadRows(frame.rows.count, 100 + design.length)));
  for (const columns of places.map(frame.across(expressions, some))) columns[0].forEach((_, row) => add(columns, row));

  let all: Float64Array[][] | undefined;
  for (let round = 0; round <= 2 * design.length + 2; round++) {
    const combination = firstCombination(tried, design.length);
    if (!combination) return undefined;
    const before = tried.length;
    if (!all) {
      all = places.map(frame.across(expressions, frame.rows));
      // Rare levels are the usual cause, and this finds a row for each at once.
      for (const columns of all)
        for (const column of columns)
          add(
            columns,
            Math.max(
              0,
              column.findIndex((value) => value !== 0),
            ),
          );
      if (tried.length > before) continue;
    }
    const lengths = new Float64Array(combination.length);
    for (const columns of all) {
      const left = new Float64Array(frame.rows.count);
      combination.forEach((by, j) => addScaled(left, by, columns[j]));
      combination.forEach((by, j) => (lengths[j] += Math.abs(by) * norm(columns[j].filter(Number.isFinite))));
      // A design that is not finite anywhere has a fault that the engine explains better.
      if (left.every(Number.isNaN)) return undefined;
      const worst = left.reduce((best, value, row) => (Math.abs(value) > (Math.abs(left[best]) || 0) ? row : best), 0);
      if (
        norm(left.filter(Number.isFinite)) >
        2 * TOLERANCE * norm(columns[combination.length - 1].filter(Number.isFinite))
      )
        add(columns, worst);
    }
    const column = combination.length - 1;
    if (tried.length === before)
      return { column, on: [...lengths.keys()].filter((j) => j < column && lengths[j] > 1e-5 * lengths[column]) };
  }
  return undefined;
}
