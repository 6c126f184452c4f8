/**
 * Chooses the run to show.
 *
 * The highest run is often not the estimate. A mixture's likelihood is infinite where a component shrinks onto one row,
 * and has spurious maxima beside such poles; so has a threshold at the least lifetime. So a regular maximum beats a run
 * that reached none, however high. The exception is a run that fits the rows at large decisively better: beside that,
 * a maximum is only a bump on the way.
 *
 * The pitfall: a kernel written with no bounds may stop being a probability, as where a rate is negative, and then rises
 * without end in every row. So only a run that levels off, or one in a family's own likelihood, is believed.
 */
import type { Run } from "./run.ts";
import type { Subject } from "./subject.ts";

export interface Judgement {
  readonly shown: Run;
  /** The optima that count, and the higher ones that were set aside as spurious. */
  readonly optima: readonly Run[];
  readonly spikes: readonly Run[];
  readonly failures: readonly Run[];
}

/** A run that ends with a KKT residual below this has levelled off. */
const LEVEL = 1e-5;

/** Heights that are closer than this belong to one optimum. */
export function resolution({ posed }: Subject, height: number): number {
  return posed.kind === "likelihood" ? 1e-4 : 1e-7 * (1 + Math.abs(height));
}

export const isOptimal = ({ solution }: Run): boolean => solution.status === "optimal";

const isUnbounded = ({ solution }: Run): boolean => solution.status === "unbounded";
const levelsOff = (run: Run): boolean =>
  isUnbounded(run) && run.posed.kind === "likelihood" && run.solution.kkt < LEVEL;

/** Among equals, the earliest of those with most merit. A run that rises without end is as high as can be. */
function highest(subject: Subject, runs: readonly Run[], merit: (run: Run) => number): Run | undefined {
  const heightOf = (run: Run): number => (isUnbounded(run) && !levelsOff(run) ? Infinity : run.height);
  const top = Math.max(...runs.map(heightOf));
  const equals = runs.filter((run) => heightOf(run) === top || top - heightOf(run) < resolution(subject, run.height));
  return equals.find((run) => equals.every((other) => merit(other) <= merit(run))) ?? runs[0];
}

/** With `keepsFirst`, the first run is shown. */
export function judge(subject: Subject, runs: readonly Run[], keepsFirst: boolean): Judgement {
  const [reached, failures] = [runs.filter(isOptimal), runs.filter((run) => !isOptimal(run))];
  const proven = runs.find(({ solution }) => solution.isProven);
  if (proven) return { shown: proven, optima: [], spikes: [], failures };
  if (runs.length === 1) return { shown: runs[0], optima: reached, spikes: [], failures };
  const isAbove = (run: Run, other: Run): boolean => run.height - other.height > resolution(subject, other.height);
  const spikes = reached.filter((run) =>
    reached.some((other) => other.isRegular && isAbove(run, other) && subject.evidence?.().isSpike(run, other)),
  );
  const optima = reached.filter((run) => !spikes.includes(run));
  const judged = (shown: Run): Judgement => ({ shown, optima, spikes, failures });
  if (keepsFirst) return judged(runs[0]);

  // Where a family is flat at its limit, a solver stops anywhere near it. The run that was held there is the exact one.
  const best = highest(
    subject,
    optima,
    ({ held = [], isRounded = false, isRegular }) => 2 * (held.length + Number(isRounded)) + Number(isRegular),
  );
  const evidence = subject.evidence?.();
  const isBelieved = (run: Run): boolean => !evidence || evidence.isProper || levelsOff(run);
  const outweighs = (run: Run, optimum: Run): boolean => {
    if (isAbove(optimum, run) || !isBelieved(run)) return false;
    // A trial that has gone far along a level path leaves the solver nothing to do, and so nothing to show that it runs away.
    if (!isAbove(run, optimum)) return isUnbounded(run) && !!optimum.trial && !optimum.trial.isRegular;
    if (!evidence) return !optimum.isRegular;
    return evidence.gain(run, optimum) > (optimum.isRegular ? evidence.decisive : resolution(subject, 0));
  };
  const contenders = failures.filter((run) =>
    best
      ? outweighs(run, best)
      : run === runs[0] || isUnbounded(run) || isBelieved(run) || !runs[0].solution.isFeasible,
  );
  return judged(highest(subject, contenders, (run) => Number(isUnbounded(run))) ?? (best as Run));
}
