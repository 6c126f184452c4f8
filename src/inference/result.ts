import type { Family } from "../families/family.ts";
import type { Status } from "../problem/solver.ts";

/** In a result, null stands for an unbounded end or a figure that does not exist. */
export interface Estimate {
  readonly name: string;
  readonly estimate: number | null;
  readonly se: number | null;
  readonly lower: number | null;
  readonly upper: number | null;
}

export interface ParameterEstimate extends Estimate {
  /** The two-sided Wald test of zero; null where zero is not inside the parameter's bounds. */
  readonly p: number | null;
}

/** A positive mass, and the point or interval that it lies on. */
export interface Mass {
  readonly lower: number | null;
  readonly upper: number | null;
  readonly ends: "[]" | "(]" | "[)" | "()";
  readonly mass: number;
  readonly se: number | null;
}

/** What every result says of its run. */
export interface Outcome {
  readonly format: "censopt-fit/1";
  readonly status: Status;
  readonly message: string;
  readonly warnings: readonly string[];
  readonly solver: string;
  readonly iterations: number;
  readonly kkt: number | null;
  readonly seconds: number;
}

/** What a formula fit adds to its model text, for prediction and diagnostics. */
export interface Design {
  readonly formula: string;
  readonly family: string;
  /** Each factor as an expression of the model language, with the levels that the fit saw. The first is the baseline. */
  readonly factors: readonly { readonly expression: string; readonly levels: readonly (string | number)[] }[];
  /** The location's terms as typed, each with the names of its coefficients and of the columns and latents that it uses. */
  readonly terms: readonly {
    readonly name: string;
    readonly coefficients: readonly string[];
    readonly variables: readonly string[];
  }[];
}

/** The covariances of the positive masses, taken in the order of `latents`. */
export interface MassCovariance {
  /** A row for each mass, with a column for each parameter. */
  readonly withParameters: readonly (readonly (number | null)[])[];
  /** Among the masses: the lower triangle with its diagonal, row by row. */
  readonly lower: readonly (number | null)[];
}

/** Hashes that tell whether two fits saw the same data, in any order of the rows. */
export interface Fingerprint {
  /** The rows' weights. */
  readonly rows: string;
  /** Each column that the model uses. */
  readonly columns: Readonly<Record<string, string>>;
  /** Where the kernel is a call to a family: its name, its ends, and the ends in `given`. */
  readonly response?: { readonly family: string; readonly ends: string; readonly window?: string };
  readonly latents: Readonly<Record<string, { readonly intervals: string; readonly support: string }>>;
}

/** Unless the status is `optimal`, the estimates are only the solver's last point, and have no standard errors. */
export interface FitResult extends Outcome {
  readonly n: number;
  readonly df: number;
  readonly logLik: number | null;
  readonly aic: number | null;
  readonly bic: number | null;
  /** The confidence level of the intervals. */
  readonly level: number;
  readonly parameters: readonly ParameterEstimate[];
  readonly reports: readonly Estimate[];
  readonly covariance: readonly (readonly (number | null)[])[] | null;
  readonly latents: Readonly<Record<string, readonly Mass[]>>;
  readonly model: string;
  /** Present where there are latents, with at most 200 positive masses in all. */
  readonly massCovariance?: MassCovariance;
  readonly design?: Design;
  /** The families of your own that the model calls. */
  readonly families?: readonly Family[];
  readonly fingerprint?: Fingerprint;
}

/** A plain program has no sampling error, so `se`, `lower`, `upper` and `p` are null throughout. */
export interface SolveResult extends Outcome {
  readonly objective: number | null;
  readonly parameters: readonly ParameterEstimate[];
  readonly reports: readonly Estimate[];
  readonly model: string;
}

export type Result = FitResult | SolveResult;

/** A run that did not reach an optimum. `result` holds its status and last point. */
export class FitError extends Error {
  override readonly name = "FitError";
  readonly result: Result;

  constructor(result: Result) {
    super(result.message);
    this.result = result;
  }
}
