/**
 * Finds a column of a design that is a linear combination of earlier ones.
 *
 * Columns that are independent in some rows are independent in all, so a few hundred rows usually settle it. A
 * combination that vanishes in those is tried on the rest, and any rows where it does not are added.
 */
import type { Expression } from "../../../src/language/syntax.ts";
import { addScaled, dotRun, indicesBelow, norm, scaled, scaleSquare } from "../../../src/numerics/vector.ts";
import { type ModelFrame, placesIn } from "./model-frame.ts";
import { productOf, type DesignColumn } from "./variables.ts";
import { spreadRows } from "../../../src/binding/spread-rows.ts";
import { cholesky } from "../../../src/numerics/cholesky.ts";

/** What may be left of a column, as a share of its length, after the earlier ones are taken out. It is R's figure. */
const TOLERANCE = 1e-7;
/** Cross products lose twice the digits, so they are believed only where this much is left. */
const PLAINLY_LEFT = 1e-2;
const BLOCK_ENTRIES = 4_000_000;

export interface Dependence {
  readonly column: number;
  /** The earlier columns that it is made of; none if it is 0 throughout. */
  readonly on: readonly number[];
}

/** Whether every column is far from the span of the earlier ones. Cross products show that cheaply where rows are mostly 0. */
function arePlainlyIndependent(rows: readonly (readonly number[])[], size: number): boolean {
  const products = new Float64Array(size * size);
  for (const row of rows) {
    const filled: number[] = [];
    for (let j = 0; j < size; j++) if (row[j] !== 0) filled.push(j);
    for (const a of filled) for (const b of filled) products[a * size + b] += row[a] * row[b];
  }
  const units = new Float64Array(size).map((_, j) => 1 / Math.sqrt(products[j * (size + 1)]));
  return Number.isFinite(scaleSquare(products, units)) && cholesky(products, size, PLAINLY_LEFT ** 2) !== undefined;
}

/** The first dependent column, and a combination of the columns up to it that vanishes. By modified Gram–Schmidt. */
function firstCombination(rows: readonly (readonly number[])[], size: number): Float64Array | undefined {
  const units: Float64Array[] = [];
  // The columns of R, in QR.
  const upper: Float64Array[] = [];
  for (let j = 0; j < size; j++) {
    const left = Float64Array.from(rows, (row) => row[j]);
    const length = norm(left);
    const shares = new Float64Array(j + 1);
    units.forEach((unit, a) => addScaled(left, -(shares[a] = dotRun(unit, left, 0, left.length)), unit));
    shares[j] = norm(left);
    upper.push(shares);
    if (shares[j] > TOLERANCE * length) {
      units.push(scaled(1 / shares[j], left));
      continue;
    }
    const combination = new Float64Array(j + 1).fill(-1, j);
    for (let a = j - 1; a >= 0; a--) {
      for (let b = a + 1; b <= j; b++) combination[a] -= (upper[b][a] * combination[b]) / upper[a][a];
    }
    return combination;
  }
  return undefined;
}

/** Some of the design's rows, by column. */
type Block = readonly Float64Array[];

/** The design with its latents at one place, a block at a time: the whole may not fit in memory. */
function* blocksOf(frame: ModelFrame, expressions: readonly Expression[], place: readonly number[]): Generator<Block> {
  const { rows } = frame;
  const size = Math.ceil(BLOCK_ENTRIES / expressions.length);
  for (let from = 0; from < rows.count; from += size) {
    const chosen = indicesBelow(Math.min(size, rows.count - from)).map((row) => from + row);
    yield frame.across(expressions, rows.select(chosen))(place);
  }
}

const rowOf = (block: Block, row: number): number[] => block.map((column) => column[row]);

/** For each column, a row of its own in which it is not 0, where there is one. */
function rowsForEach(blocks: Iterable<Block>, size: number): number[][] {
  const lacking = new Set(indicesBelow(size));
  const found: number[][] = [];
  for (const block of blocks) {
    const isTaken = new Uint8Array(block[0].length);
    for (const j of lacking) {
      const column = block[j];
      let row = 0;
      while (row < column.length && (column[row] === 0 || isTaken[row])) row++;
      if (row === column.length) continue;
      isTaken[row] = 1;
      lacking.delete(j);
      found.push(rowOf(block, row));
    }
    if (lacking.size === 0) break;
  }
  return found;
}

function finiteNorm(values: Float64Array): number {
  const length = norm(values);
  return Number.isFinite(length) ? length : norm(values.filter(Number.isFinite));
}

/** The lengths of a combination's columns and of what it leaves, and the row where it leaves most: none if all is NaN. */
function tryOn(
  blocks: Iterable<Block>,
  combination: Float64Array,
): { lengths: Float64Array; left: number; worst: number[] | undefined } {
  const lengths = new Float64Array(combination.length);
  let [left, most] = [0, -1];
  let worst: number[] | undefined;
  for (const block of blocks) {
    const sums = new Float64Array(block[0].length);
    combination.forEach((by, j) => {
      addScaled(sums, by, block[j]);
      lengths[j] = Math.hypot(lengths[j], finiteNorm(block[j]));
    });
    left = Math.hypot(left, finiteNorm(sums));
    let at = -1;
    for (let row = 0; row < sums.length; row++) if (Math.abs(sums[row]) > most) most = Math.abs(sums[(at = row)]);
    if (at >= 0) worst = rowOf(block, at);
  }
  return { lengths, left, worst };
}

export function findDependence(frame: ModelFrame, design: readonly DesignColumn[]): Dependence | undefined {
  if (design.length === 0) return undefined;
  const expressions = design.map(productOf);
  const places = placesIn(frame);
  const tried: number[][] = [];
  const add = (values: number[]): void => {
    // What is not finite is the engine's to refuse.
    if (values.every(Number.isFinite)) tried.push(values);
  };
  const some = frame.rows.select(Int32Array.from(spreadRows(frame.rows.count, 100 + design.length)));
  for (const block of places.map(frame.across(expressions, some))) block[0].forEach((_, row) => add(rowOf(block, row)));

  for (let round = 0; round <= 2 * design.length + 2; round++) {
    if (arePlainlyIndependent(tried, design.length)) return undefined;
    const combination = firstCombination(tried, design.length);
    if (!combination) return undefined;
    const before = tried.length;
    if (round === 0) {
      // Rare levels are the usual cause, and this finds a row for each at once.
      for (const place of places) rowsForEach(blocksOf(frame, expressions, place), design.length).forEach(add);
      if (tried.length > before) continue;
    }
    const column = combination.length - 1;
    const shares = new Float64Array(combination.length);
    for (const place of places) {
      const { lengths, left, worst } = tryOn(blocksOf(frame, expressions, place), combination);
      // A design that is not finite anywhere has a fault that the engine explains better.
      if (!worst) return undefined;
      combination.forEach((by, j) => (shares[j] += Math.abs(by) * lengths[j]));
      if (left > 2 * TOLERANCE * lengths[column]) add(worst);
    }
    if (tried.length === before)
      return { column, on: [...shares.keys()].filter((j) => j < column && shares[j] > 1e-5 * shares[column]) };
  }
  return undefined;
}
