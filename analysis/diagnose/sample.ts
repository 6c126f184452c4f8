/**
 * The rows that have a residual, sorted by their values. Random numbers are dealt to rows in turn, so only in an order
 * that the data alone decide do the p-values not depend on the order of the file.
 */
import { Reopened } from "../../models/fitted/reopen.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { InputError } from "../../src/base/errors.ts";
import { withCommas } from "../../src/base/wording.ts";
import { selectRows } from "../../src/data/from.ts";
import { Random } from "../../src/numerics/random.ts";
import { exposures, type Exposures } from "../residuals/cox-snell.ts";

export interface DiagnosticSample {
  /** On the sorted rows. */
  readonly reopened: Reopened;
  readonly exposures: Exposures;
  /** Whole-number weights are counts, and their rows are repeated. With other weights each row stands once. */
  readonly weighting: "none" | "counts" | "fractions";
}

const ROWS_AT_A_TIME = 1024;
const MOST_ROWS = 5_000_000;
/** Replicates have the streams from 0 up. */
export const STREAMS = { exposures: 2 ** 40 + 1, residuals: 2 ** 40 + 2 };

/** `whole` must have read every expression that will be used, as those columns decide the order. */
export function sampleOf(whole: Reopened, seed: number): DiagnosticSample {
  const { r, weights } = exposures(whole, new Random(seed));
  const { list, table } = whole.rows.columns;
  const clusters = whole.isClustered ? whole.clusters() : undefined;
  const labelOf = (row: number): string => clusters?.labels[clusters.ids[row]] ?? "";
  const byValues = (a: number, b: number): number => {
    if (a % ROWS_AT_A_TIME === 0) checkDeadline();
    for (const { values } of list) {
      const difference = Number(Number.isNaN(values[a])) - Number(Number.isNaN(values[b])) || values[a] - values[b];
      if (difference) return difference;
    }
    return clusters ? Number(labelOf(a) > labelOf(b)) - Number(labelOf(a) < labelOf(b)) : 0;
  };
  let rows: Int32Array = Int32Array.from(r.keys())
    .filter((row) => !Number.isNaN(r[row]))
    .sort(byValues);
  if (rows.length === 0)
    throw new InputError(`No row of ${table.source} has a residual, so there is nothing to diagnose.`);
  let weighting: DiagnosticSample["weighting"] = "none";
  if (weights && rows.some((row) => weights[row] !== 1)) {
    weighting = rows.every((row) => Number.isInteger(weights[row])) ? "counts" : "fractions";
    if (weighting === "counts") rows = repeated(rows, weights);
  }
  // A weight counts whole clusters, so the k-th copies of a cluster's rows make one of their own.
  const copies = new Int32Array(rows.length);
  for (let k = 1; k < rows.length; k++) if (rows[k] === rows[k - 1]) copies[k] = copies[k - 1] + 1;
  const reopened = new Reopened(whole.fitted, selectRows(table, rows), copies);
  return { reopened, exposures: exposures(reopened, new Random(seed, STREAMS.exposures)), weighting };
}

function repeated(rows: Int32Array, counts: Float64Array): Int32Array {
  const total = rows.reduce((sum, row) => sum + counts[row], 0);
  if (total > MOST_ROWS) {
    throw new InputError(
      `The weights count ${withCommas(total)} rows, and diagnose takes at most ${withCommas(MOST_ROWS)}. Fit and diagnose a sample of them.`,
    );
  }
  const all = new Int32Array(total);
  rows.reduce((from, row) => (all.fill(row, from, from + counts[row]), from + counts[row]), 0);
  return all;
}
