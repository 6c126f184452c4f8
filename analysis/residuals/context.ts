/** One pass over a fit's own data, for what every type of residual needs. */
import type { Cell } from "../../models/fitted/cells.ts";
import type { Fitted } from "../../models/fitted/fitted.ts";
import { InputError } from "../../src/base/errors.ts";
import { listed } from "../../src/base/wording.ts";
import { bind, type Bound } from "../../src/binding/bind.ts";
import { listRows } from "../../src/binding/checks/wording.ts";
import type { Table } from "../../src/data/table.ts";
import type { Random } from "../../src/numerics/random.ts";
import { fingerprint } from "../../src/result/fingerprint.ts";
import { clusterFitted } from "./cluster-fitted.ts";
import { isLinear } from "./errors.ts";
import type { Censoring, Observed } from "./observed.ts";
import type { Scale } from "./randomised.ts";

export interface ResidualContext {
  readonly observed: Observed;
  readonly bound: Bound;
  /** Null in a row that takes no part. */
  readonly censoring: (Censoring | null)[];
  /** The linear predictor's mean over a row's cells: by their posterior, and by their masses alone. */
  readonly fitted: Float64Array;
  readonly priorFitted: Float64Array;
  /** Whether the family is that of a linear model. */
  readonly isLinear: boolean;
  readonly warnings: readonly string[];
}

function checkData({ result }: Fitted, bound: Bound, { source }: Table): string[] {
  const [then, now] = [result.fingerprint, fingerprint(bound)];
  if (!then)
    return [`The result has no fingerprint, so nothing shows that ${source} is the data that it was fitted to.`];
  const shared = Object.keys(now.columns).filter((name) => Object.hasOwn(then.columns, name));
  const alone = (hash: string): string => hash.split(":")[0];
  const changed = shared.filter((name) => alone(then.columns[name]) !== alone(now.columns[name]));
  if (then.rows !== now.rows || changed.length > 0) {
    const what = then.rows === now.rows ? `values of ${listed(changed)}` : "number of rows or their weights";
    throw new InputError(
      `${source} is not the data of this fit: it differs in the ${what}. Give the fit's own data, or fit the model again.`,
    );
  }
  // This part of a hash uses computed ends, whose last bit may differ on another machine. So it cannot refuse.
  return shared.some((name) => then.columns[name] !== now.columns[name])
    ? [`${source} has the fit's values, but not in the same rows together. Check that no column was sorted alone.`]
    : [];
}

/** The first cell may lie far out in the tail of a law. */
const likeliest = (cells: readonly Cell[]): Cell =>
  cells.reduce((best, cell) => (cell.logMass > best.logMass ? cell : best));

export function contextOf(observed: Observed, table: Table): ResidualContext {
  const { fitted: fit, rows, isClustered } = observed.reopened;
  const bound = bind(fit.model, table, fit.families);
  const warnings = checkData(fit, bound, table);
  const censoring = new Array<Censoring | null>(rows.count).fill(null);
  const [fitted, priorFitted] = isClustered
    ? clusterFitted(observed)
    : [0, 1].map(() => new Float64Array(rows.count).fill(NaN));
  let linear: boolean | undefined;
  for (let row = 0; row < rows.count; row++) {
    const cells = observed.cells.of(row);
    if (cells.length === 0) continue;
    linear ??= !observed.strata && isLinear(observed.response.family, likeliest(cells).values);
    censoring[row] = observed.censoring(cells);
    if (isClustered) continue;
    fitted[row] = observed.meanLocation(true);
    priorFitted[row] = observed.meanLocation(false);
  }
  const unfitted = [...fitted.keys()].filter(
    (row) => censoring[row] !== null && !Number.isFinite(fitted[row] + priorFitted[row]),
  );
  if (unfitted.length > 0) {
    warnings.push(
      `No fitted value where no finite mean of the linear predictor was found: ${unfitted.length} of ${rows.count} rows (${listRows(rows, unfitted)}).`,
    );
  }
  return { observed, bound, censoring, fitted, priorFitted, isLinear: linear ?? false, warnings };
}

/** The residual of each row that has a response, and NaN for the others. */
export function eachRow(
  { observed, censoring }: ResidualContext,
  residual: (cells: readonly Cell[], row: number) => number,
): Float64Array {
  return Float64Array.from(censoring, (kind, row) =>
    kind === null || kind === "missing" ? NaN : residual(observed.cells.of(row), row),
  );
}

/** One type of residual. */
export interface Kind {
  readonly isRandom?: true;
  /** Why it does not apply, if it does not. */
  obstacle?(context: ResidualContext): string | undefined;
  compute(context: ResidualContext, settings: Settings): Computed | Promise<Computed>;
}

interface Settings {
  readonly random: Random;
  readonly scale: Scale;
}

export interface Computed {
  readonly values: Float64Array;
  /** If the residuals are around another fit than the result's. */
  readonly fitted?: Float64Array;
  /** Why a row with a response may have no finite value. */
  readonly gap?: string;
  readonly warnings?: readonly string[];
}

export const notLinear = ({ isLinear, observed }: ResidualContext): string | undefined =>
  isLinear ? undefined : `the ${observed.response.family.name} family has no error that adds to the linear predictor`;
