import type { Cell } from "../../models/fitted/cells.ts";
import type { Value } from "./quantity.ts";

/** Null stands for a figure that does not exist, and a warning says why. */
export interface Figures {
  readonly estimate: number | null;
  readonly se: number | null;
  readonly lower: number | null;
  readonly upper: number | null;
  /** Present where a baseline leaves the estimate open: every value between these fits as well. Null is unbounded. */
  readonly least?: number | null;
  readonly most?: number | null;
}

export const NO_INTERVAL = { se: null, lower: null, upper: null };

export const REASONS = {
  weightless: "No prediction where the weight is 0",
  missing: "No prediction where a covariate is missing",
  unlabelled: "No prediction where the cluster is missing",
  endless: "The mean does not exist where the tail is too heavy",
  cured: "The mean is Inf where a share never fails",
  unreached: "The quantile is Inf where the share that ever fails is less than its probability",
  failed:
    "No prediction where it cannot be computed, as when a covariate is outside a function's domain, or an interval has all but no probability",
  unsettled: "No prediction where the integral over a latent did not settle",
  steep: "No standard error where the prediction has no finite derivative",
  extinct: "The cumulative hazard is Inf where survival has fallen to 0",
  eventless: "No prediction where the fit saw no event in the stratum",
  flat: "No interval before the baseline's first jump, or after an infinite one",
  inside: 'The curve is undefined inside an interval that holds a jump, and lies between "least" and "most"',
  beyond: 'The curve is undefined beyond the last observation, and lies between "least" and "most"',
  areaInside:
    'The curve is undefined inside an interval that holds a jump, so the restricted mean lies between "least" and "most"',
  areaBeyond:
    'The curve is undefined beyond the last observation, so the restricted mean lies between "least" and "most"',
  leftOut: "The average leaves out the rows that lack a covariate or a weight",
  somewhere: 'The quantile is known only to lie between "least" and "most", and the estimate is the later of them',
  unfinished: 'The quantile lies beyond the last observation, which is "least"',
  open: "The quantile's interval has no upper limit within the data",
};

export type Reason = keyof typeof REASONS;

/** For the current row. */
export interface Finish {
  /** From a value whose gradient is in the `Cells`. With a reason, it gets no interval. */
  of(value: Value, noInterval?: Reason): Figures;
  /** Notes the reason for a warning. */
  lacking(reason: Reason, estimate?: number | null): Figures;
}

/** A prediction's figures for a row's cells, at a time or probability if it takes one. */
export type Estimator = (cells: readonly Cell[], at: number) => Figures;
