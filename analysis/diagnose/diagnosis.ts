import type { FitResult } from "../../src/result/result.ts";

/** Null where a figure does not exist: with no event to test, or no replicate to compare with. */
interface TrendTest {
  readonly statistic: number | null;
  readonly p: number | null;
}

/** Points in ascending `x`, at most 200 of them. `y` is on the scale of the linear predictor, and null in a gap. */
export interface Curve {
  readonly x: readonly number[];
  readonly y: readonly (number | null)[];
}

export interface CovariateOrderCurve extends Curve {
  /** The smoothed rate of events, which is 1 throughout under a true model. */
  readonly rate: readonly (number | null)[];
  /** The axis on which the window is fixed. */
  readonly window: "events" | "covariate";
  readonly edge: "reflect" | "boundary";
  /** How far the kernel reaches each way: a share of the event axis, or the length of a stretch of the covariate. */
  readonly width: number;
  readonly crossValidated: boolean;
}

/** How the p-values were found. */
interface PValues {
  readonly method: "simulation" | "permutation";
  /** Why the data could not be simulated. */
  readonly reason?: string;
  readonly seed: number;
  readonly replicates: number;
  /** The replicates that did not fail. */
  readonly used: number;
  readonly failures: readonly { readonly cause: string; readonly count: number }[];
}

/** The residuals against one expression. */
export interface Against {
  /** Whether the model's location uses any of its columns. */
  readonly inModel: boolean;
  /** The rows in which it has a value. */
  readonly n: number;
  readonly andersonDarling: TrendTest;
  readonly laplace: TrendTest;
  readonly militaryHandbook: TrendTest;
  readonly pValues: PValues;
  /** The transformation method's lowess curve. The curves are null where they do not exist, and `notes` says why. */
  readonly transformation: Curve | null;
  readonly covariateOrder: CovariateOrderCurve | null;
  /** The intercept and the model's own terms in the covariate. Under a true model the other two curves run parallel to it. */
  readonly fitted: Curve | null;
  readonly notes: readonly string[];
}

/** Of the randomised residuals on the normal scale, which are standard normal under a true model. */
export interface ResidualSummary {
  readonly type: "randomised";
  readonly seed: number;
  readonly n: number;
  readonly mean: number | null;
  readonly sd: number | null;
  readonly skewness: number | null;
  /** The excess: 0 for a normal law. */
  readonly kurtosis: number | null;
  /** The share of the rows whose response is censored. */
  readonly censored: number;
  /** At most 20 rows, by their number from 1, the most extreme first. */
  readonly outliers: readonly { readonly row: number; readonly residual: number }[];
}

/** Null where there is no test, and `notes` says why. */
export interface ScoreTest {
  readonly statistic: number | null;
  readonly df: number;
  readonly p: number | null;
}

/** Whether each term's effect is constant. */
export interface Constancy {
  /** "time" for a family over a baseline, and otherwise the name of the family's scale. Null if nothing was tested. */
  readonly against: string | null;
  readonly terms: Readonly<Record<string, ScoreTest>>;
  /** Of all the terms at once. */
  readonly overall: ScoreTest | null;
  readonly notes: readonly string[];
  /** Why the tests were left out, in words that follow "because". */
  readonly skipped?: string;
}

/** A fit's result, with what its residuals say of it. */
export interface Diagnosis extends FitResult {
  /** By each expression as typed. */
  readonly against: Readonly<Record<string, Against>>;
  readonly residuals: ResidualSummary;
  /** Absent from a diagnosis that was saved before there were such tests. */
  readonly constancy?: Constancy;
  /** Plain sentences on what looks wrong, or that nothing does. */
  readonly findings: readonly string[];
}
