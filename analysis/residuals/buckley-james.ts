import { specify } from "../../models/fit/specify.ts";
import { InputError } from "../../src/base/errors.ts";
import { checkOptions, either, TEXT, TEXT_BY_NAME, type Rule } from "../../src/base/options.ts";
import { bind } from "../../src/binding/bind.ts";
import { toTable, type Data } from "../../src/data/from.ts";
import { BUILT_IN } from "../../src/families/registry.ts";
import { iterate, type Iterated } from "./least-squares.ts";
import { linearSample } from "./linear-sample.ts";

export interface BuckleyJamesOptions {
  /** Its response must be exact or right-censored in every row. */
  readonly formula: string;
  /** Whether the model is for the response's logarithm, the default, or for the response itself. */
  readonly link?: "log" | "identity";
  /** The response as an interval, such as `{ t: "(lo, hi]" }`. */
  readonly intervals?: Readonly<Record<string, string>>;
  /** A column of frequency weights. */
  readonly weights?: string;
}

/** There is no likelihood, and so no standard error, AIC or test. */
export interface BuckleyJames {
  /** With "iteration_limit", the coefficients are only the last point. */
  readonly status: Iterated["status"];
  readonly iterations: number;
  readonly link: "log" | "identity";
  /** The number of rows, and of those with an exact response, by their weights. */
  readonly n: number;
  readonly events: number;
  /** `range` is present if it oscillates: the least and the most among the points that were averaged. */
  readonly coefficients: readonly {
    readonly name: string;
    readonly estimate: number;
    readonly range?: readonly [number, number];
  }[];
  readonly warnings: readonly string[];
}

const RULES = {
  formula: TEXT,
  link: either("log", "identity"),
  intervals: TEXT_BY_NAME,
  weights: TEXT,
} satisfies Record<string, Rule>;

/** Linear regression of a right-censored response, with no law assumed for the errors. Bad input throws `InputError`. */
export function buckleyJames(data: Data, options: BuckleyJamesOptions): BuckleyJames {
  checkOptions("buckleyJames", options, RULES);
  const { link = "log", ...written } = options;
  if (written.formula === undefined)
    throw new InputError(`Say what to fit: give a "formula", such as "Surv(time, status) ~ x".`);
  const table = toTable(data);
  // The family only chooses the link. Its law is never used.
  const { model, warnings = [] } = specify(table, { ...written, family: link === "log" ? "lognormal" : "normal" });
  const sample = linearSample(bind(model, table, BUILT_IN));
  if (typeof sample === "string") throw new InputError(`${sample}. Use fit, with a family.`);
  const { status, iterations, points, beta, warnings: ofRun } = iterate(sample);
  const coefficients = sample.names.map((name, j) => {
    const visited = points.map((point) => point[j]);
    const range = [Math.min(...visited), Math.max(...visited)] as const;
    return { name, estimate: beta[j], ...(status === "oscillating" && { range }) };
  });
  return Object.freeze({
    status,
    iterations,
    link,
    n: sample.weights.reduce((sum, weight) => sum + weight, 0),
    events: sample.weights.reduce((sum, weight, row) => sum + weight * sample.event[row], 0),
    coefficients,
    warnings: [...(table.warnings ?? []), ...warnings, ...ofRun],
  });
}
