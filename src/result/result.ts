import type { ValueCodes } from "../data/value-codes.ts";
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
  /** Present where other values fit as well. A parameter that a bound or constraint holds has no `se` either. */
  readonly identified?: false;
}

/** A positive mass, and the point or interval that it lies on. */
export interface Mass {
  readonly lower: number | null;
  readonly upper: number | null;
  readonly ends: "[]" | "(]" | "[)" | "()";
  readonly mass: number;
  readonly se: number | null;
}

/** A latent's law, where it is more than plain masses, and its distribution averaged over the rows, or the clusters that share it. */
export interface LatentLaw {
  /** A family's name, "uniform", "bins" or "masses". */
  readonly law: string;
  /** The columns and other latents on which it depends. */
  readonly given: readonly string[];
  /** Under a tilt: the averaged masses, with no standard errors. */
  readonly masses?: readonly Mass[];
  /** With a family or `uniform()`: some quantiles, and points on the distribution function. */
  readonly quantiles?: readonly { readonly p: number; readonly at: number | null }[];
  readonly curve?: readonly { readonly at: number; readonly estimate: number }[];
  /** Present where the average is over a sample of the rows, or over draws of earlier latents. */
  readonly approximate?: true;
}

/** Given each cluster's rows, and with the parameters at their estimates. The lists are in the order of the labels. */
export interface ClusterEffect {
  readonly mean: readonly (number | null)[];
  readonly sd: readonly (number | null)[];
  /** Present for a latent with a fixed law, such as a standard normal, from which a `let` makes an effect. */
  readonly auxiliary?: true;
}

/** The groups of rows that share latents, in order of appearance. */
interface FittedClusters {
  readonly column: string;
  readonly count: number;
  readonly labels: readonly string[];
  /** Their numbers of rows. */
  readonly sizes: readonly number[];
  /** At an optimum: for each shared latent, and each `let` of shared latents and parameters alone. */
  readonly effects: Readonly<Record<string, ClusterEffect>>;
}

/** A list; or, where a result's baselines have over 20,000 jumps, its little-endian doubles in base64. */
export type Numbers = readonly (number | null)[] | string;

/** What a baseline's bands need, for H just after some of its jumps. Between those it is interpolated in H. */
export interface BaselineErrors {
  /** The numbers of those jumps, from 0. */
  readonly knots: readonly number[];
  /** With the parameters and masses known, as are the next two. */
  readonly variances: readonly number[];
  /** Where H is a Markov chain, and the strata independent: the slope of H at each later knot on H at the one before. */
  readonly carried?: readonly number[];
  /** Otherwise, with few knots: this stratum's rows of the lower triangle over the knots of all strata. */
  readonly covariances?: readonly number[];
  /** For each parameter, and then each mass in `massCovariance`: the derivative of H at each knot. */
  readonly slopes: readonly (readonly number[])[];
}

/** One baseline in one stratum, by its positive jumps. */
export interface FittedBaseline {
  readonly name: string;
  /** What makes the strata, and this one's level. */
  readonly by?: string;
  readonly stratum?: string | number;
  readonly count: number;
  /** A jump lies after `from` and up to its time, or at its time if they are equal. `from` is absent if all are. */
  readonly times: Numbers;
  readonly from?: Numbers;
  /** H at each of the times. */
  readonly cumulative: Numbers;
  /** The interval of an infinite jump, which follows the others. */
  readonly last?: { readonly from: number | null; readonly time: number };
  /** The first entry, if every row enters late; and the last time in the data. */
  readonly entry: number | null;
  readonly followed: number | null;
  /** Absent unless the result's covariance is from the information, and these could be afforded. */
  readonly errors?: BaselineErrors;
}

/** Numbers of rows, whatever their weights. A row is `missing` if neither end is finite. */
export type RowCounts = Readonly<Record<"exact" | "left" | "right" | "interval" | "missing", number>>;

export interface Censoring {
  /** Absent where the likelihood does not show what the response's ends are. */
  readonly response?: RowCounts;
  readonly latents: Readonly<Record<string, RowCounts>>;
}

/** The option `subset`: the condition holds in `rows` of the data's rows, and is NA in `missing`. */
export interface Subset {
  readonly condition: string;
  readonly rows: number;
  readonly of: number;
  readonly missing: number;
}

/** A statistic that is referred to the chi-square law. */
export interface Test {
  readonly statistic: number;
  readonly df: number;
  readonly p: number;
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
  /** The starts that were tried. `startedBy` names the solver whose trial run gave `solver` its start, if one did. */
  readonly search?: { readonly starts: number; readonly startedBy?: string };
  /** With the solver "all". */
  readonly solvers?: readonly SolverRun[];
  /** If it was asked for. */
  readonly trace?: readonly {
    readonly iteration: number;
    readonly objective: number | null;
    readonly kkt: number | null;
    readonly seconds: number;
  }[];
}

/** `objective` is the log-likelihood, or a plain program's objective. */
export interface SolverRun {
  readonly solver: string;
  readonly status: Status | "refused";
  readonly message: string;
  readonly objective: number | null;
  readonly iterations: number | null;
  readonly seconds: number | null;
}

/** What a formula fit adds to its model text, for prediction and diagnostics. */
export interface Design {
  readonly formula: string;
  readonly family: string;
  /** Each factor as an expression of the model language, with the levels that the fit saw. The first is the baseline. */
  readonly factors: readonly { readonly expression: string; readonly levels: readonly (string | number)[] }[];
  /** Each factor as typed, with the level that its coefficients are measured from, if they are from one. */
  readonly baselines?: readonly { readonly factor: string; readonly level: string }[];
  /** The location's terms as typed, each with the names of its coefficients and of the columns and latents that it uses. */
  readonly terms: readonly {
    readonly name: string;
    readonly coefficients: readonly string[];
    readonly variables: readonly string[];
  }[];
  /** The laws as typed, each after those of the latents that it uses. */
  readonly laws?: readonly string[];
  /** The basis of each `bs()`, in the location, the scale or a law. */
  readonly splines?: readonly SplineBasis[];
  /** The knots of `royston` or `royston_odds`, in log time, with the two at the ends. */
  readonly knots?: readonly number[];
  /** With `cox` or `po`, the variables that are far from 0. The baseline is that of a row with these values, and 0 in the others. */
  readonly centres?: readonly { readonly name: string; readonly value: number }[];
  /** The family's parameters that were held at a value. */
  readonly fixed?: Readonly<Record<string, number>>;
}

export interface SplineBasis {
  /** The call as typed. */
  readonly name: string;
  /** Its variable, as an expression of the model language. */
  readonly expression: string;
  readonly degree: number;
  /** The interior knots. */
  readonly knots: readonly number[];
  readonly boundary: readonly [number, number];
  /** The criterion that chose the number of knots, if one did. */
  readonly selectedBy?: "AIC" | "BIC";
}

/** A smooth term's part of the linear predictor, less its mean over the rows, with a pointwise band. */
export interface Smooth {
  /** Its coefficients' name, without their number. */
  readonly name: string;
  /** The expression whose values are `at`. */
  readonly variable: string;
  readonly points: readonly ({ readonly at: number } & Omit<Estimate, "name">)[];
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
  /** The family of each latent that has one, and "tilt" for each that has that. */
  readonly laws?: Readonly<Record<string, string>>;
  /** For each baseline, how its strata divide the rows. */
  readonly baselines?: readonly string[];
  /** Where rows share latents: which rows go together, those latents, the random effects among them, and their parameters. */
  readonly clusters?: {
    readonly column: string;
    readonly groups: string;
    readonly shared: readonly string[];
    readonly effects: readonly string[];
    readonly scales: readonly string[];
    readonly correlations: readonly string[];
  };
}

/** How the standard errors and intervals were found. */
export interface Inference {
  readonly ci: "wald" | "profile" | "bootstrap";
  readonly errors: "information" | "sandwich" | "bootstrap";
  /** The column that the rows were clustered by, and the number of clusters. */
  readonly cluster?: string;
  readonly clusters?: number;
}

/** How a bootstrap was run, and what became of its replicates. */
export interface Bootstrap {
  readonly intervals: "percentile" | "bca";
  readonly seed: number;
  readonly replicates: number;
  /** The replicates that did not fail. */
  readonly used: number;
  /** The others by their cause, the commonest first: a status, or what was not identified. */
  readonly failures: readonly { readonly cause: string; readonly count: number }[];
  /** For a report, the number of used replicates in which it is not finite or not identified. */
  readonly missing?: Readonly<Record<string, number>>;
}

/** The values at which a quantity was held, in ascending order, and twice the fall in the log-likelihood at each. */
export interface Profile {
  readonly name: string;
  readonly values: readonly number[];
  readonly deviances: readonly number[];
}

/** About how far a parameter would move, in its own units and in its standard errors. */
export interface Move {
  readonly name: string;
  readonly by: number;
  readonly standardErrors: number;
  /** The standard deviation of `by` over samples, where the support was checked on a sample of the rows. */
  readonly noise?: number;
}

/** A check that a latent's masses depend on nothing, or that its default support does no harm. */
export interface LatentCheck {
  readonly kind: "dependence" | "support";
  readonly latent: string;
  /** Why it could not be run, in words that follow "because". It then has no figures. */
  readonly skipped?: string;
  /** The rows that it used: fewer than `n` for a sample. */
  readonly rows?: number;
  /** The test of a tilt in the expressions `against`. */
  readonly test?: {
    readonly name: "score" | "likelihood-ratio";
    readonly against: readonly string[];
    readonly statistic: number;
    readonly df: number;
    readonly p: number;
  };
  readonly moves?: readonly Move[];
  /** Present where the finding matters to the estimates. It is among the result's warnings too. */
  readonly warning?: string;
  /** What the warning says to add: a flag; or any `var` statement, and then the end of the latent's own. */
  readonly remedy?: readonly string[];
}

/** Unless the status is `optimal`, the estimates are only the solver's last point, and have no standard errors. */
export interface FitResult extends Outcome {
  readonly n: number;
  readonly censoring?: Censoring;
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
  /** At an optimum, for each latent with a tilt, a family, `uniform()` or bins. */
  readonly laws?: Readonly<Record<string, LatentLaw>>;
  /** Present where latents have `per`. */
  readonly clusters?: FittedClusters;
  /** At an optimum: each baseline in each of its strata. */
  readonly baseline?: readonly FittedBaseline[];
  readonly model: string;
  /** The options `missing` and `detectionLimits`, if the fit was given them. They hold for any data used with it. */
  readonly valueCodes?: ValueCodes;
  /** For each tilted latent on points: the stretches and column means that fix the scale of its masses in `latents`. */
  readonly tiltOffsets?: Readonly<
    Record<string, readonly { readonly upper: number | null; readonly means: Readonly<Record<string, number>> }[]>
  >;
  /** Present where there are latents, with at most 200 positive masses in all. */
  readonly massCovariance?: MassCovariance;
  readonly design?: Design;
  /** Absent for Wald intervals from the observed information. */
  readonly inference?: Inference;
  readonly profiles?: readonly Profile[];
  readonly bootstrap?: Bootstrap;
  /** With the bootstrap: each latent's distribution function with a pointwise band, at up to about 500 of its masses. */
  readonly distribution?: Readonly<Record<string, readonly Step[]>>;
  /** The fitted curves of a formula's smooth terms. */
  readonly smooths?: readonly Smooth[];
  /** The families of your own that the model calls. */
  readonly families?: readonly Family[];
  readonly fingerprint?: Fingerprint;
  /** Of the latents with masses. */
  readonly checks?: readonly LatentCheck[];
  readonly subset?: Subset;
  /** Of all a formula's terms at once. With `locationOnly`, both models keep the covariates of a scale or a shape. */
  readonly nullTest?: Test & { readonly name: "likelihood-ratio" | "Wald"; readonly locationOnly?: true };
  /** If it was asked for: the likelihood-ratio test of each term that is in no interaction. */
  readonly anova?: Readonly<Record<string, Test>>;
}

/** A plain program has no sampling error, so `se`, `lower`, `upper` and `p` are null throughout. */
export interface SolveResult extends Outcome {
  readonly objective: number | null;
  readonly parameters: readonly ParameterEstimate[];
  readonly reports: readonly Estimate[];
  readonly model: string;
}

/** A point or an interval. */
export type Span = Pick<Mass, "lower" | "upper" | "ends">;

/** With `ranges`, a mass that is 0 here but positive at another maximum is listed too. */
export interface NpmleMass extends Mass {
  /** The least and the most that it can be, over all the maxima. */
  readonly range?: readonly [number, number];
}

/** A mass of a bivariate estimate, and the rectangle that it lies on. */
export interface JointMass {
  readonly sides: Readonly<Record<string, Span>>;
  readonly mass: number;
  readonly range?: readonly [number, number];
}

/** The distribution function from the end of one mass's interval to the start of the next. */
export interface Step {
  /** The upper end of the mass's interval. */
  readonly at: number | null;
  readonly estimate: number;
  readonly se: number | null;
  readonly lower: number | null;
  readonly upper: number | null;
}

/** Where the distribution function reaches `p`: a point, or the interval inside which the estimate does not say. */
export interface Quantile extends Span {
  readonly p: number;
}

/** At each time of an event, a censoring or an entry, in ascending order: the rows' total weights. */
export interface RiskTable {
  readonly times: readonly number[];
  /** Those that could have been seen to fail at that time. */
  readonly atRisk: readonly number[];
  readonly events: readonly number[];
  readonly censored: readonly number[];
  /** Present under truncation. */
  readonly entered?: readonly number[];
}

/** A figure is null where it is not reached; so is the estimate where it is an interval, which `quantiles` has. */
export type Median = Pick<Estimate, "estimate" | "lower" | "upper">;

interface LogRank extends Test {
  readonly name: "log-rank";
  /** The first is that of the risk sets; the second goes with Finkelstein's scores. */
  readonly variance: "hypergeometric" | "permutation";
  /** The variables whose groups are compared, and those within whose levels they are. */
  readonly by: string;
  readonly strata?: string;
  /** Each group's events, observed less expected. */
  readonly scores: Readonly<Record<string, number>>;
}

/** A nonparametric estimate. With `by`, the estimates are in `groups`, and `n`, `logLik` and `gap` are their sums. */
export interface NpmleResult extends Outcome {
  readonly n: number;
  /** With `by`, each group has its own. */
  readonly censoring?: Censoring;
  readonly logLik: number | null;
  /** No distribution has a log-likelihood above `logLik + gap`. Null where no such bound is known. */
  readonly gap: number | null;
  /** The confidence level of the intervals. */
  readonly level: number;
  /** Each variable's masses in ascending order; for a bivariate estimate, its marginal. */
  readonly latents: Readonly<Record<string, readonly NpmleMass[]>>;
  /** In one dimension: a step for each mass of `latents`. */
  readonly distribution?: Readonly<Record<string, readonly Step[]>>;
  readonly quantiles?: Readonly<Record<string, readonly Quantile[]>>;
  readonly joint?: readonly JointMass[];
  /** Present with the bootstrap. With `by`, each group has its own. */
  readonly inference?: Inference;
  readonly bootstrap?: Bootstrap;
  /** Whether no other masses fit as well. Null where that is not known. */
  readonly unique: boolean | null;
  /** In one dimension: the weight of the rows with a finite upper end, and with `weights` that of all the rows. */
  readonly events?: number;
  readonly totalWeight?: number;
  readonly median?: Median;
  /** Present where the rows are exact or right-censored, with or without late entry. */
  readonly risk?: RiskTable;
  readonly formula?: string;
  readonly subset?: Subset;
  /** With several groups in one dimension: the test, or why there is none, in words that follow "because". */
  readonly test?: LogRank;
  readonly untested?: string;
  /** The column whose levels are the keys of `groups`. A formula's variables, and their levels, are joined by ", ". */
  readonly by?: string;
  readonly groups?: Readonly<Record<string, NpmleResult>>;
}

export type Result = FitResult | SolveResult | NpmleResult;

export const isNpmle = (result: Result): result is NpmleResult => "gap" in result;

/** A run that did not reach an optimum. `result` holds its status and last point. */
export class FitError extends Error {
  override readonly name = "FitError";
  readonly result: Result;

  constructor(result: Result) {
    super(result.message);
    this.result = result;
  }
}
