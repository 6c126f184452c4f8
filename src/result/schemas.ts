/** What each field of a result must be, and what must hold between them. */
import { COUNT, TEXT } from "../base/options.ts";
import { ownField } from "../base/own.ts";
import {
  dictionary,
  type Fault,
  faultOf,
  list,
  oneOf,
  optional,
  orNull,
  record,
  type Rule,
  type Schema,
} from "../base/schema.ts";
import { CODE_RULES } from "../data/value-codes.ts";
import type { FitResult, JointMass, NpmleResult } from "./result.ts";

const FIGURE: Rule = [(value) => value === null || Number.isFinite(value), "a number or null"];
const POSITIVE: Rule = [(value) => Number.isFinite(value) && (value as number) > 0, "a number above 0"];
const LEVEL: Rule = [(value) => typeof value === "number" && value > 0 && value < 1, "a number between 0 and 1"];
const LABEL: Rule = [(value) => typeof value === "string" || Number.isFinite(value), "text or a number"];

const NUMBER: Rule = [Number.isFinite, "a number"];
const RANGE: Rule = [
  (value) => Array.isArray(value) && value.length === 2 && value.every(Number.isFinite),
  "a list of two numbers",
];

const ESTIMATE = { name: TEXT, estimate: FIGURE, se: FIGURE, lower: FIGURE, upper: FIGURE };
const SPAN = { lower: FIGURE, upper: FIGURE, ends: oneOf("[]", "(]", "[)", "()") };
const MASS = record({ ...SPAN, mass: POSITIVE, se: FIGURE });

const OUTCOME = {
  status: oneOf("optimal", "iteration-limit", "time-limit", "stalled", "infeasible", "unbounded"),
  message: TEXT,
  warnings: list(TEXT),
  solver: TEXT,
  iterations: COUNT,
  kkt: FIGURE,
  seconds: NUMBER,
  search: optional(record({ starts: COUNT, startedBy: optional(TEXT) })),
  solvers: optional(
    list(record({ solver: TEXT, status: TEXT, message: TEXT, objective: FIGURE, iterations: FIGURE, seconds: FIGURE })),
  ),
  trace: optional(list(record({ iteration: COUNT, objective: FIGURE, kkt: FIGURE, seconds: FIGURE }))),
};

const MODEL = {
  parameters: list(record({ ...ESTIMATE, p: FIGURE, identified: optional([(value) => value === false, "false"]) })),
  reports: list(record(ESTIMATE)),
  model: TEXT,
};

const ROW_COUNTS = record({ exact: COUNT, left: COUNT, right: COUNT, interval: COUNT, missing: COUNT });
const CENSORING = record({ response: optional(ROW_COUNTS), latents: dictionary(ROW_COUNTS) });

const DESIGN = record({
  formula: TEXT,
  family: TEXT,
  factors: list(record({ expression: TEXT, levels: list(LABEL) })),
  centres: optional(list(record({ name: TEXT, value: NUMBER }))),
  baselines: optional(list(record({ factor: TEXT, level: LABEL }))),
  terms: list(record({ name: TEXT, coefficients: list(TEXT), variables: list(TEXT) })),
  laws: optional(list(TEXT)),
  knots: optional(list(NUMBER)),
  splines: optional(
    list(
      record({
        name: TEXT,
        expression: TEXT,
        degree: COUNT,
        knots: list(NUMBER),
        boundary: RANGE,
        selectedBy: optional(oneOf("AIC", "BIC")),
      }),
    ),
  ),
  fixed: optional(dictionary(NUMBER)),
});

const SMOOTH = record({
  name: TEXT,
  variable: TEXT,
  points: list(record({ at: NUMBER, estimate: FIGURE, se: FIGURE, lower: FIGURE, upper: FIGURE })),
});

const FAMILY = record({
  name: TEXT,
  support: oneOf("real", "positive", "count", "binary"),
  parameters: list(TEXT),
  let: optional(dictionary(TEXT)),
  density: optional(TEXT),
  cdf: optional(TEXT),
  cumhazard: optional(TEXT),
  hazard: optional(TEXT),
  survival: optional(TEXT),
});

const FINGERPRINT = record({
  rows: TEXT,
  columns: dictionary(TEXT),
  response: optional(record({ family: TEXT, ends: TEXT, window: optional(TEXT) })),
  latents: dictionary(record({ intervals: TEXT, support: TEXT })),
  laws: optional(dictionary(TEXT)),
  baselines: optional(list(TEXT)),
  clusters: optional(
    record({
      column: TEXT,
      groups: TEXT,
      shared: list(TEXT),
      effects: list(TEXT),
      scales: list(TEXT),
      correlations: list(TEXT),
    }),
  ),
});

const INFERENCE = record({
  ci: oneOf("wald", "profile", "bootstrap"),
  errors: oneOf("information", "sandwich", "bootstrap"),
  cluster: optional(TEXT),
  clusters: optional(COUNT),
});

const BOOTSTRAP = record({
  intervals: oneOf("percentile", "bca"),
  seed: NUMBER,
  replicates: COUNT,
  used: COUNT,
  failures: list(record({ cause: TEXT, count: COUNT })),
  missing: optional(dictionary(COUNT)),
});

const SHARE: Rule = [(value) => Number.isFinite(value) && (value as number) >= 0, "a number, 0 or more"];
const DISTRIBUTION = dictionary(
  list(record({ at: FIGURE, estimate: SHARE, se: FIGURE, lower: FIGURE, upper: FIGURE })),
);

const TEST = { statistic: NUMBER, df: COUNT, p: SHARE };
const SUBSET = record({ condition: TEXT, rows: COUNT, of: COUNT, missing: COUNT });

const CHECK = record({
  kind: oneOf("dependence", "support"),
  latent: TEXT,
  skipped: optional(TEXT),
  rows: optional(COUNT),
  test: optional(record({ name: oneOf("score", "likelihood-ratio"), against: list(TEXT), ...TEST })),
  moves: optional(list(record({ name: TEXT, by: NUMBER, standardErrors: NUMBER, noise: optional(SHARE) }))),
  warning: optional(TEXT),
  remedy: optional(list(TEXT)),
});

const LAW = record({
  law: TEXT,
  given: list(TEXT),
  masses: optional(list(MASS)),
  quantiles: optional(list(record({ p: LEVEL, at: FIGURE }))),
  curve: optional(list(record({ at: NUMBER, estimate: SHARE }))),
  approximate: optional([(value) => value === true, "true"]),
});

const CLUSTERS = record({
  column: TEXT,
  count: COUNT,
  labels: list(TEXT),
  sizes: list(COUNT),
  effects: dictionary(
    record({ mean: list(FIGURE), sd: list(FIGURE), auxiliary: optional([(value) => value === true, "true"]) }),
  ),
});

const NUMBERS: Schema = (value, at) => (typeof value === "string" ? undefined : faultOf(list(FIGURE), value, at));

const BASELINE = record({
  name: TEXT,
  by: optional(TEXT),
  stratum: optional(LABEL),
  count: COUNT,
  times: NUMBERS,
  from: optional(NUMBERS),
  cumulative: NUMBERS,
  last: optional(record({ from: FIGURE, time: NUMBER })),
  entry: FIGURE,
  followed: FIGURE,
  errors: optional(
    record({
      knots: list(COUNT),
      variances: list(POSITIVE),
      carried: optional(list(NUMBER)),
      covariances: optional(list(NUMBER)),
      slopes: list(list(NUMBER)),
    }),
  ),
});

const FIT = record({
  ...OUTCOME,
  ...MODEL,
  n: COUNT,
  censoring: optional(CENSORING),
  df: COUNT,
  logLik: FIGURE,
  aic: FIGURE,
  bic: FIGURE,
  level: LEVEL,
  covariance: orNull(list(list(FIGURE))),
  latents: dictionary(list(MASS)),
  laws: optional(dictionary(LAW)),
  clusters: optional(CLUSTERS),
  baseline: optional(list(BASELINE)),
  valueCodes: optional(
    record({ missing: optional(CODE_RULES.missing), detectionLimits: optional(CODE_RULES.detectionLimits) }),
  ),
  tiltOffsets: optional(dictionary(list(record({ upper: FIGURE, means: dictionary(NUMBER) })))),
  massCovariance: optional(record({ withParameters: list(list(FIGURE)), lower: list(FIGURE) })),
  design: optional(DESIGN),
  inference: optional(INFERENCE),
  profiles: optional(list(record({ name: TEXT, values: list(FIGURE), deviances: list(FIGURE) }))),
  bootstrap: optional(BOOTSTRAP),
  distribution: optional(DISTRIBUTION),
  smooths: optional(list(SMOOTH)),
  families: optional(list(FAMILY)),
  fingerprint: optional(FINGERPRINT),
  checks: optional(list(CHECK)),
  subset: optional(SUBSET),
  nullTest: optional(record({ name: oneOf("likelihood-ratio", "Wald"), ...TEST })),
  anova: optional(dictionary(record(TEST))),
});

function sizeFault({ parameters, covariance, latents, massCovariance }: FitResult): string | undefined {
  const masses = Object.values(latents).flat().length;
  const fits = (matrix: readonly (readonly unknown[])[], rows: number): boolean =>
    matrix.length === rows && matrix.every((row) => row.length === parameters.length);
  if (covariance && !fits(covariance, parameters.length)) {
    return `covariance must have a row and a column for each of the ${parameters.length} parameters`;
  }
  if (!massCovariance) return undefined;
  const { withParameters, lower } = massCovariance;
  const isWhole = fits(withParameters, masses) && lower.length === (masses * (masses + 1)) / 2;
  return isWhole ? undefined : `massCovariance does not match the ${masses} masses and ${parameters.length} parameters`;
}

function lawFault({ laws = {}, latents }: FitResult): string | undefined {
  const name = Object.keys(laws).find((key) => {
    const { masses = ownField(latents, key), quantiles, curve } = laws[key];
    return !(quantiles && curve) && !masses?.length;
  });
  return name === undefined ? undefined : `laws.${name} must have masses, or quantiles and a curve`;
}

function clusterFault({ clusters }: FitResult): string | undefined {
  if (!clusters) return undefined;
  const { count, labels, sizes, effects } = clusters;
  const lists = [labels, sizes, ...Object.values(effects).flatMap(({ mean, sd }) => [mean, sd])];
  return lists.every(({ length }) => length === count)
    ? undefined
    : `each list in clusters must have an entry for each of the ${count} clusters`;
}

function baselineFault({ baseline = [], parameters, massCovariance }: FitResult): string | undefined {
  const variables = parameters.length + (massCovariance?.withParameters.length ?? 0);
  const index = baseline.findIndex(({ errors }) => {
    if (!errors) return false;
    const { knots, variances, slopes } = errors;
    return slopes.length !== variables || [variances, ...slopes].some(({ length }) => length !== knots.length);
  });
  return index < 0 ? undefined : `baseline[${index}].errors does not match its knots and the parameters`;
}

const NPMLE = record({
  ...OUTCOME,
  n: COUNT,
  censoring: optional(CENSORING),
  logLik: FIGURE,
  gap: FIGURE,
  level: LEVEL,
  unique: [(value) => value === null || typeof value === "boolean", "true, false or null"],
  latents: dictionary(list(record({ ...SPAN, mass: SHARE, se: FIGURE, range: optional(RANGE) }))),
  distribution: optional(DISTRIBUTION),
  inference: optional(INFERENCE),
  bootstrap: optional(BOOTSTRAP),
  quantiles: optional(dictionary(list(record({ ...SPAN, p: LEVEL })))),
  joint: optional(list(record({ sides: dictionary(record(SPAN)), mass: SHARE, range: optional(RANGE) }))),
  events: optional(SHARE),
  totalWeight: optional(POSITIVE),
  median: optional(record({ estimate: FIGURE, lower: FIGURE, upper: FIGURE })),
  risk: optional(
    record({
      times: list(NUMBER),
      atRisk: list(SHARE),
      events: list(SHARE),
      censored: list(SHARE),
      entered: optional(list(SHARE)),
    }),
  ),
  formula: optional(TEXT),
  subset: optional(SUBSET),
  test: optional(
    record({
      name: oneOf("log-rank"),
      ...TEST,
      variance: oneOf("hypergeometric", "permutation"),
      by: TEXT,
      strata: optional(TEXT),
      scores: dictionary(NUMBER),
    }),
  ),
  untested: optional(TEXT),
  by: optional(TEXT),
  groups: optional(dictionary((value, at) => npmleFault(value, at))),
});

/** An optimum has mass, and its groups estimate the same variables. */
function emptyFault({ status, latents, joint, groups }: NpmleResult, at: string): string | undefined {
  if (status !== "optimal") return undefined;
  if (joint?.length === 0 || Object.values(latents).some((masses) => masses.length === 0))
    return `${at || "it"} lists no masses`;
  const kinds = Object.values(groups ?? {}).map((group) => JSON.stringify([Object.keys(group.latents), !group.joint]));
  return groups && new Set(kinds).size !== 1 ? "groups must all estimate the same variables" : undefined;
}

function npmleFault(value: unknown, at: string): Fault | undefined {
  const fault = faultOf(NPMLE, value, at) ?? emptyFault(value as NpmleResult, at);
  if (fault) return fault;
  const { latents, distribution = {}, joint = [], risk } = value as NpmleResult;
  if (
    risk &&
    [risk.atRisk, risk.events, risk.censored, risk.entered ?? risk.times].some(
      ({ length }) => length !== risk.times.length,
    )
  )
    return `each list in ${at && `${at}.`}risk must have an entry for each time`;
  const names = Object.keys(latents);
  const hasSides = ({ sides }: JointMass): boolean =>
    names.length === 2 && Object.keys(sides).length === 2 && names.every((name) => Object.hasOwn(sides, name));
  if (!joint.every(hasSides)) return `${at && `${at}.`}joint must have a side for each of two variables`;
  const name = Object.keys(distribution).find((key) => distribution[key].length !== ownField(latents, key)?.length);
  return name === undefined ? undefined : `${at && `${at}.`}distribution.${name} must have a step for each mass`;
}

/** The kinds of result, each known by a field of its own. Anything else is checked as the last. */
const KINDS: readonly (readonly [mark: string, schema: Schema])[] = [
  ["objective", record({ ...OUTCOME, ...MODEL, objective: FIGURE })],
  ["gap", npmleFault],
  [
    "logLik",
    (value, at) =>
      faultOf(FIT, value, at) ??
      sizeFault(value as FitResult) ??
      lawFault(value as FitResult) ??
      baselineFault(value as FitResult) ??
      clusterFault(value as FitResult),
  ],
];

export function faultOfResult(value: Record<string, unknown>): Fault | undefined {
  const [, schema] = KINDS.find(([mark]) => mark in value) ?? KINDS[KINDS.length - 1];
  return faultOf(schema, value, "");
}
