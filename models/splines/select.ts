/**
 * Chooses each smooth term's number of knots by AIC or BIC. One term is tried at every count. Several take turns, each
 * with the others held, until none moves; that may stop short of the best of all combinations.
 */
import { InputError } from "../../src/base/errors.ts";
import { counted, listed } from "../../src/base/wording.ts";
import type { Clock } from "../../src/driver/clock.ts";
import { FitError, type FitResult } from "../../src/result/result.ts";
import type { SplineCall } from "../formula/splines/bs.ts";
import type { KnotCounts } from "../formula/splines/spline.ts";

const MOST_SELECTED = 10;

type Criterion = "AIC" | "BIC";
type Attempt = FitResult | FitError | InputError;

interface Selection {
  readonly criterion: Criterion;
  /** As typed. */
  readonly terms: readonly string[];
}

export function selectionOf(calls: readonly SplineCall[]): Selection | undefined {
  const asking = calls.filter(({ knots }) => knots === "AIC" || knots === "BIC");
  if (asking.length === 0) return undefined;
  if (asking.some(({ knots }) => knots !== asking[0].knots))
    throw new InputError(`formula: some knots are selected by AIC and others by BIC. Use one criterion.`);
  return { criterion: asking[0].knots as Criterion, terms: [...new Set(asking.map(({ typed }) => typed))] };
}

/** A fit, or the error that says why there is none. A fault or a cancellation is thrown on. */
export const attempted = (run: Promise<FitResult>): Promise<Attempt> =>
  run.catch((error: unknown) => {
    if (error instanceof FitError || error instanceof InputError) return error;
    throw error;
  });

function marked(
  result: FitResult,
  { criterion, terms }: Selection,
  counts: KnotCounts,
  attempts: readonly Attempt[],
  cutShort: Clock | undefined,
): FitResult {
  const chosen = terms.map((term) => `${counted(counts.get(term) as number, "interior knot")} for ${term}`);
  const failed = attempts.filter((attempt) => attempt instanceof Error);
  const warnings = [
    `${criterion} selected ${listed(chosen)}${cutShort ? "" : `, from 0 to ${MOST_SELECTED}`}. The standard errors, p-values and bands ignore that selection, so they may be too small.`,
    ...(cutShort
      ? [
          cutShort.reached(
            `after ${counted(attempts.length, "fit")} of the selection, so other numbers of knots may fit better`,
          ),
        ]
      : []),
    ...([...counts.values()].includes(MOST_SELECTED)
      ? [`More than ${MOST_SELECTED} knots may fit better. Try them with compare.`]
      : []),
    ...(failed.length > 0
      ? [
          `${failed.length} of the ${attempts.length} fits of the selection failed, and took no part. The first: ${failed[0].message}`,
        ]
      : []),
  ];
  const design = result.design && {
    ...result.design,
    splines: result.design.splines?.map((spline) =>
      terms.includes(spline.name) ? { ...spline, selectedBy: criterion } : spline,
    ),
  };
  return { ...result, design, warnings: [...result.warnings, ...warnings] };
}

/** `onBest` is called when the last fit is the best so far. */
export async function select(
  selection: Selection,
  fitWith: (counts: KnotCounts) => Promise<FitResult>,
  clock: Clock,
  onBest: () => void,
): Promise<FitResult> {
  const { criterion, terms } = selection;
  const score = (attempt: Attempt): number =>
    attempt instanceof Error ? Infinity : ((criterion === "AIC" ? attempt.aic : attempt.bic) ?? Infinity);
  const keyOf = (counts: KnotCounts): string => [...counts.values()].join();
  let counts = new Map(terms.map((term) => [term, 0]));
  let best = await attempted(fitWith(counts));
  // What is wrong with the smallest model is wrong with them all.
  if (best instanceof InputError) throw best;
  onBest();
  const attempts = new Map([[keyOf(counts), best as Attempt]]);
  let isCutShort = false;
  for (let before = 0; attempts.size > before;) {
    before = attempts.size;
    for (const term of terms) {
      for (let count = 0; count <= MOST_SELECTED; count++) {
        const trial = new Map(counts).set(term, count);
        if (attempts.has(keyOf(trial))) continue;
        const attempt = clock.expired() ? undefined : await attempted(fitWith(trial));
        if (!attempt || (attempt instanceof FitError && attempt.result.status === "time-limit")) {
          isCutShort = true;
          continue;
        }
        attempts.set(keyOf(trial), attempt);
        // Counts whose extra knots are all redundant tie, but for rounding. The fewest knots win.
        if (score(attempt) < score(best) - 1e-6) {
          [best, counts] = [attempt, trial];
          onBest();
        }
      }
    }
  }
  if (best instanceof Error) throw best;
  return marked(best, selection, counts, [...attempts.values()], isCutShort ? clock : undefined);
}
