/** The fitted step functions of one baseline, by the rows of a table. */
import { abridged } from "../../../src/base/wording.ts";
import type { Rows } from "../../../src/binding/rows.ts";
import type { Node } from "../../../src/expressions/node.ts";
import type { Baseline } from "../../../src/families/baseline.ts";
import { StepFunction } from "./step-function.ts";

export class Strata {
  readonly baseline: Baseline;
  private readonly rows: Rows;
  /** By position among the levels. */
  private readonly curves: readonly (StepFunction | undefined)[];
  /** For a level of which the fit had no row. */
  private readonly empty: StepFunction;

  constructor(baseline: Baseline, all: readonly StepFunction[], rows: Rows) {
    const { name, by } = baseline;
    const own = new Map(all.filter(({ saved }) => saved.name === name).map((curve) => [curve.saved.stratum, curve]));
    this.baseline = baseline;
    this.rows = rows;
    this.curves = by ? by.levels.map((level) => own.get(level)) : [own.get(undefined)];
    this.empty = new StepFunction({ name, count: 0, times: [], cumulative: [], entry: null, followed: null }, 0);
  }

  /** What a row must have, to be placed. */
  get node(): Node {
    return this.baseline.stratum;
  }

  /** The row must not lack its stratum. */
  of(row: number): StepFunction {
    const { rows, baseline } = this;
    const { by, name } = baseline;
    if (!by) return this.curves[0] ?? this.empty;
    const position = rows.values(this.node)[row];
    if (position >= 0) return this.curves[position] ?? this.empty;
    const seen = abridged(by.levels, 20, "; ");
    throw rows.error(
      row,
      `its stratum of ${by.name} is one that the fit never saw, so ${name} is not known there. Use one of ${seen}, or remove the row.`,
    );
  }
}
