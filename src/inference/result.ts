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
  readonly design?: Design;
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
