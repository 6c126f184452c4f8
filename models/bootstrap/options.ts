import { InputError } from "../../src/base/errors.ts";
import { SIZES } from "../../src/base/limits.ts";
import { type Rule, YES_OR_NO } from "../../src/base/options.ts";
import { REPLICATE_RULES } from "../../src/parallel/run.ts";
import type { ReplicateOptions } from "../../src/parallel/task.ts";
import type { SolverChoice } from "../search/outcome.ts";

export const DEFAULT_REPLICATES = 1000;
export interface BootstrapOptions extends ReplicateOptions {
  /** The number of bootstrap resamples. The default is 1,000. */
  readonly replicates?: number;
}

export interface FitBootstrapOptions extends BootstrapOptions {
  /** Gives bias-corrected and accelerated intervals in place of percentile ones. */
  readonly bca?: boolean;
}

export const BOOTSTRAP_RULES = {
  replicates: [
    (value) => Number.isInteger(value) && (value as number) >= 2 && (value as number) <= SIZES.replicates,
    `a whole number from 2 to ${SIZES.replicates}`,
  ],
  ...REPLICATE_RULES,
} satisfies Record<string, Rule>;

export const FIT_BOOTSTRAP_RULES = { ...BOOTSTRAP_RULES, bca: YES_OR_NO };

/** Without the bootstrap, refuses the options that need it. `more` names those of the caller's own. */
export function wantsBootstrap(options: { readonly ci?: string }, ...more: string[]): boolean {
  if (options.ci === "bootstrap") return true;
  const idle = ["replicates", "bca", "queue", "onReplicate", ...more].find(
    (name) => (Reflect.get(options, name) ?? false) !== false,
  );
  if (idle) throw new InputError(`"${idle}" is for the bootstrap. Set "ci" to "bootstrap", or leave "${idle}" out.`);
  return false;
}

/** How each refit is solved. With the solver "all", that is by the one whose fit was `kept`. */
export function solvingOf(options: SolverChoice, kept: string): SolverChoice {
  const { solver, starts, seed, tolerance, maxIterations, timeLimit } = options;
  const all = { solver: solver === "all" ? kept : solver, starts, seed, tolerance, maxIterations, timeLimit };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

export function runningOf({ threads, queue, signal, onReplicate }: ReplicateOptions): ReplicateOptions {
  return { threads, queue, signal, onReplicate };
}
