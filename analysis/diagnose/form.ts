/**
 * The functional form of a covariate. In g(Y) = f(x) + … + ε, a Cox–Snell residual r is the error ε = F⁻¹(1 − exp(−r)),
 * and adding the model's own terms in x gives a noisy view of the true f. The transformation method smooths those
 * points; the covariate order method puts 1 / λ(x), the local mean of r, in the place of r.
 *
 * The pitfall: neither is centred, as neither the mean error nor the error at r = 1 need be 0. Read shape, not height.
 */
import { responseOf } from "../../models/fitted/response.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { lawOf } from "../../src/families/law.ts";
import { lawAt, quantile } from "../../src/families/quantile.ts";
import { figure } from "../../src/inference/wald.ts";
import { countBelow } from "../../src/numerics/sorted.ts";
import { gather } from "../../src/numerics/vector.ts";
import { isLinear, linked } from "../residuals/errors.ts";
import { byRow } from "./by-row.ts";
import { CovariateOrder, type Smoothing } from "./covariate-order.ts";
import { latentMeans, type Covariate } from "./covariate.ts";
import type { Against, Curve } from "./diagnosis.ts";
import type { Ordering } from "./event-axis.ts";
import { lowess } from "./lowess.ts";
import type { DiagnosticSample } from "./sample.ts";

const MOST_POINTS = 200;
/** The kernel at its centre. With less than that in the window, 1 / λ has no bound and would draw a spike. */
const ONE_EVENT = 0.75 - 1e-9;

interface Errors {
  /** Each row's error, from its adjusted residual. */
  readonly ofRows: Float64Array;
  /** The error at a residual, with the law's other parameters at their means. */
  at(r: number): number;
}

/** Nothing if the family has no error that adds to its location. */
export function errorsOf({ reopened, exposures }: DiagnosticSample): Errors | undefined {
  const { family, parameters } = responseOf(reopened, "diagnose");
  const columns = byRow(reopened, parameters, latentMeans(reopened))(reopened.fitted.theta);
  const means = Float64Array.from(columns, (values) => values.reduce((a, b) => a + b) / values.length);
  if (!isLinear(family, means)) return undefined;
  const point = new Float64Array(parameters.length);
  const law = lawAt(lawOf(family), point);
  const errorAt = (r: number): number => {
    if (r <= 1) return linked(family, quantile(law, -Math.expm1(-r)));
    // 1 − exp(−r) rounds to 1 for an outlier. The law with survival S^(1/r) has the same point at 1 − exp(−1).
    const logSurvival = (y: number): number => law.logSurvival(y) / r;
    const logDensity = (y: number): number => law.logDensity(y) - (r - 1) * logSurvival(y) - Math.log(r);
    return linked(family, quantile({ ...law, logSurvival, logDensity }, -Math.expm1(-1)));
  };
  return {
    ofRows: exposures.adjusted.map((r, row) => {
      checkDeadline();
      for (let k = 1; k < point.length; k++) point[k] = columns[k][row];
      return errorAt(r);
    }),
    at(r) {
      point.set(means.subarray(1), 1);
      return errorAt(r);
    },
  };
}

/** Half the points are even in rank and half in value, so that both the bulk and the tails are drawn. */
function thinned(values: Float64Array): number[] {
  if (values.length <= MOST_POINTS) return [...values.keys()];
  const last = values.length - 1;
  const shares = Array.from({ length: MOST_POINTS / 2 }, (_, k) => k / (MOST_POINTS / 2 - 1));
  const runs = shares.flatMap((share) => [
    Math.round(share * last),
    Math.min(last, countBelow(values, values[0] + share * (values[last] - values[0]))),
  ]);
  return [...new Set(runs)].sort((a, b) => a - b);
}

/** R's `lowess` with its defaults, read at some of the values. */
function smoothed(x: Float64Array, y: Float64Array, { rows }: Ordering, at: readonly number[]): Curve | null {
  const kept = rows.filter((row) => Number.isFinite(y[row]));
  if (kept.length < 3) return null;
  const sorted = gather(x, kept);
  const smooth = lowess(sorted, gather(y, kept));
  return {
    x: at,
    y: at.map((value) => {
      const k = countBelow(sorted, value);
      return sorted[k] === value ? figure(smooth[k]) : null;
    }),
  };
}

export function curvesOf(
  { exposures }: DiagnosticSample,
  { x }: Covariate,
  ordering: Ordering,
  own: Float64Array,
  errors: Errors | undefined,
  { width: given, ...smoothing }: Smoothing & { readonly width?: number },
): Pick<Against, "transformation" | "covariateOrder" | "fitted"> {
  const method = new CovariateOrder(x, ordering, exposures, smoothing);
  const runs = thinned(method.values);
  const at = runs.map((run) => method.values[run]);
  const terms = runs.map((run) => own[ordering.rows[ordering.ends[run] - 1]]);
  const width = given ?? method.crossValidate();
  const rates = runs.map((run) => method.rate(run, width));
  const isSupported = runs.map((run, k) => rates[k] * method.reach(run, width) >= ONE_EVENT);
  const points = errors?.ofRows.map((error, row) => error + own[row]);
  return {
    transformation: points ? smoothed(x, points, ordering, at) : null,
    covariateOrder: {
      x: at,
      y: rates.map((rate, k) => (errors && isSupported[k] ? figure(terms[k] + errors.at(1 / rate)) : null)),
      rate: rates.map((rate) => (rate >= 0 ? figure(rate) : null)),
      ...smoothing,
      width,
      crossValidated: given === undefined,
    },
    fitted: { x: at, y: terms.map(figure) },
  };
}
