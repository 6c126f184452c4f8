/**
 * A distribution, written in the expressions of the model language. `y` is the value and `eta` the linear predictor.
 * Write plain probabilities: the engine moves them to the log scale and differentiates them.
 * A continuous family needs just one of `survival`, `cdf`, `cumhazard` and `hazard`; a discrete one, `density` and `cdf`.
 * Formulas may call the built-in families.
 */
export interface Family {
  /** Model text calls it as `name(lo, hi, eta, …parameters)`. */
  readonly name: string;
  /** Any number, numbers above 0, the counts 0, 1, 2, …, or 0 and 1. */
  readonly support: "real" | "positive" | "count" | "binary";
  /** The scale and shapes, each as it would follow `var`: "sigma > 0". */
  readonly parameters: readonly string[];
  /** Named expressions for use in those below. */
  readonly let?: Readonly<Record<string, string>>;
  /** The density of y itself, or for a discrete family its probability. */
  readonly density?: string;
  /** P(Y ≤ y). */
  readonly cdf?: string;
  /** P(Y > y). Give it where 1 − cdf would cancel. */
  readonly survival?: string;
  /** −log P(Y > y). */
  readonly cumhazard?: string;
  /** The density over P(Y > y). */
  readonly hazard?: string;
}

export const FORMULAS = ["survival", "cdf", "cumhazard", "hazard", "density"] as const;
export type FormulaName = (typeof FORMULAS)[number];

/** Whether the engine works out its density or its cdf. */
export const isDerived = ({ density, cdf }: Family): boolean => density === undefined || cdf === undefined;

export const isDiscrete = ({ support }: Partial<Pick<Family, "support">>): boolean =>
  support === "count" || support === "binary";
