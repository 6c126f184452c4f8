/**
 * Says in words what looks wrong. Each check has a share of the chance of a false alarm, so that a true model seldom
 * draws any: 2.5% for the trends together, 2.5% for the constancy of the terms together, 0.5% each for spread, skewness
 * and tails, and 0.5% for the outliers together.
 *
 * The pitfall: sample skewness and kurtosis are far from normal even in hundreds of rows. They are judged by
 * D'Agostino's and by Anscombe and Glynn's transformations.
 */
import { listed } from "../../src/base/wording.ts";
import { figure } from "../../src/inference/wald.ts";
import { qnorm } from "../../src/numerics/special/functions.ts";
import type { FitResult, LatentCheck } from "../../src/result/result.ts";
import type { Against, ResidualSummary } from "./diagnosis.ts";

export const TREND_LEVEL = 0.025;
const LEVEL = 0.005;
const LIMIT = -qnorm(LEVEL / 2);
const MOST_OUTLIERS = 20;
/** The transformations need so many rows. */
const FEWEST_ROWS = 20;
const HEAVY_CENSORING = 0.4;

interface RowResidual {
  readonly row: number;
  readonly residual: number;
}

export const short = (value: number | null): string => String(Number(value?.toPrecision(2)));

export function summarise(all: readonly RowResidual[], censored: number, seed: number): ResidualSummary {
  const n = all.length;
  const mean = all.reduce((sum, { residual }) => sum + residual, 0) / n;
  const [m2, m3, m4] = [2, 3, 4].map((k) => all.reduce((sum, { residual }) => sum + (residual - mean) ** k, 0) / n);
  const limit = -qnorm(LEVEL / (2 * n));
  const beyond = all.filter(({ residual }) => Math.abs(residual) > limit);
  beyond.sort((a, b) => Math.abs(a.residual) - Math.abs(b.residual));
  // A row that stands for several is named once, by its most extreme residual.
  const outliers = [...new Map(beyond.map((each) => [each.row, each])).values()];
  return {
    type: "randomised",
    seed,
    n,
    mean: figure(mean),
    sd: figure(Math.sqrt(m2)),
    skewness: figure(m3 / m2 ** 1.5),
    kurtosis: figure(m4 / m2 ** 2 - 3),
    censored,
    outliers: outliers.sort((a, b) => Math.abs(b.residual) - Math.abs(a.residual)).slice(0, MOST_OUTLIERS),
  };
}

export function skewnessScore(skewness: number, n: number): number {
  const y = skewness * Math.sqrt(((n + 1) * (n + 3)) / (6 * (n - 2)));
  const beta = (3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3)) / ((n - 2) * (n + 5) * (n + 7) * (n + 9));
  const w2 = Math.sqrt(2 * (beta - 1)) - 1;
  return Math.asinh(y * Math.sqrt((w2 - 1) / 2)) / Math.sqrt(Math.log(w2) / 2);
}

export function kurtosisScore(excess: number, n: number): number {
  const x = (excess + 6 / (n + 1)) / Math.sqrt((24 * n * (n - 2) * (n - 3)) / ((n + 1) ** 2 * (n + 3) * (n + 5)));
  const skew =
    ((6 * (n * n - 5 * n + 2)) / ((n + 7) * (n + 9))) * Math.sqrt((6 * (n + 3) * (n + 5)) / (n * (n - 2) * (n - 3)));
  const a = 6 + (8 / skew) * (2 / skew + Math.sqrt(1 + 4 / skew ** 2));
  const base = 1 + x * Math.sqrt(2 / (a - 4));
  return base > 0 ? (1 - 2 / (9 * a) - Math.cbrt((1 - 2 / a) / base)) / Math.sqrt(2 / (9 * a)) : -Infinity;
}

function shapeFindings({ n, sd, skewness, kurtosis }: ResidualSummary): string[] {
  if (n < FEWEST_ROWS || sd === null || skewness === null || kurtosis === null) return [];
  const checks: [score: number, low: string, high: string, rest: string][] = [
    [
      (sd - 1) * Math.sqrt(2 * n),
      "vary less than the model says",
      "vary more than the model says",
      `(standard deviation ${short(sd)}, not 1). Try a family with a free scale, or look for a missing covariate.`,
    ],
    [
      skewnessScore(skewness, n),
      "are skewed to the left",
      "are skewed to the right",
      `(skewness ${short(skewness)}). Another family may fit better.`,
    ],
    [
      kurtosisScore(kurtosis, n),
      "have lighter tails than the model says",
      "have heavier tails than the model says",
      `(excess kurtosis ${short(kurtosis)}). Another family may fit better.`,
    ],
  ];
  return checks.flatMap(([score, low, high, rest]) =>
    Math.abs(score) > LIMIT ? [`The residuals ${score < 0 ? low : high} ${rest}`] : [],
  );
}

function outlierFindings({ outliers }: ResidualSummary): string[] {
  if (outliers.length === 0) return [];
  const rows = listed(outliers.slice(0, 5).map(({ row }) => String(row)));
  const who =
    outliers.length === 1 ? `Row ${rows} lies` : `Rows ${rows}${outliers.length > 5 ? ", among others, " : " "}lie`;
  const size = `${outliers.length === 1 ? "residual" : "residuals as far as"} ${short(outliers[0].residual)}`;
  return [`${who} further out than the model allows (${size}, on the normal scale). Check the data there.`];
}

const trendFinding = (text: string, { andersonDarling, inModel }: Against): string =>
  `The residuals have a trend in ${text} (Anderson–Darling p = ${short(andersonDarling.p)}). ` +
  (inModel ? "Its form in the model looks wrong: compare the curves." : "It may belong in the linear predictor.");

const skippedFinding = ({ kind, latent, skipped }: LatentCheck): string =>
  `${kind === "dependence" ? `Whether ${latent} depends on other variables` : `The default support of ${latent}`} was not checked, because ${skipped}.`;

export const clusterFindings = ({ clusters }: FitResult): string[] =>
  clusters
    ? [
        `The residuals are within the clusters of ${clusters.column}, given a draw of what each shares. That absorbs most of a fault between clusters, and its law was not checked: see the plot of the effects.`,
      ]
    : [];

/** `rightCensored` is the share of rows whose residual is adjusted by adding 1. `faults` were found by other means. */
export function findingsOf(
  against: readonly [string, Against][],
  summary: ResidualSummary,
  rightCensored: number,
  { checks = [], baseline }: Pick<FitResult, "checks" | "baseline"> = {},
  faults: readonly string[] = [],
): string[] {
  const tested = against.filter(([, { andersonDarling }]) => andersonDarling.p !== null);
  const level = TREND_LEVEL / tested.length;
  const pOf = ([, { andersonDarling }]: [string, Against]): number => andersonDarling.p as number;
  // With few replicates no p-value can reach the level, and the least that there can be must do.
  const isTrend = (entry: [string, Against]): boolean =>
    pOf(entry) <= Math.max(level, Math.min(0.05, 1 / (entry[1].pValues.used + 1)));
  const names = (entries: readonly [string, Against][]): string => listed(entries.map(([text]) => text));
  const findings = [
    ...checks.flatMap(({ warning }) => warning ?? []),
    ...faults,
    ...tested.filter(isTrend).map((entry) => trendFinding(...entry)),
    ...(baseline ? [] : shapeFindings(summary)),
    ...outlierFindings(summary),
  ];
  const weak = tested.filter((entry) => !isTrend(entry) && pOf(entry) <= 0.05);
  if (findings.length === 0) {
    const trend = tested.length > 0 ? `no clear trend in ${names(tested)}, ` : "";
    const shape = summary.n >= FEWEST_ROWS && !baseline ? "no odd spread, skew or tails, " : "";
    const checked = `${trend}${shape}${trend || shape ? "and " : ""}no outlier`;
    const caveat = summary.n < 50 ? ` With ${summary.n} rows, only a gross fault would show.` : "";
    findings.push(`Nothing looks wrong in the residuals: ${checked}.${caveat}`);
    if (weak.length > 0)
      findings.push(`The trend test for ${names(weak)} has p ≤ 0.05, which among this many checks may be chance.`);
  }
  findings.push(...checks.filter(({ skipped }) => skipped).map(skippedFinding));
  if (baseline)
    findings.push(
      "The spread, skew and tails of the residuals were not judged, because a free baseline adapts to them.",
    );
  const untested = against.filter((entry) => !tested.includes(entry));
  if (untested.length > 0) findings.push(`The trend in ${names(untested)} was not tested, as it has no p-value.`);
  if (rightCensored >= HEAVY_CENSORING && against.some(([, { transformation }]) => transformation)) {
    findings.push(
      `${Math.round(100 * rightCensored)}% of the rows are right-censored, which flattens the transformation method's curve. Read the covariate order curve instead.`,
    );
  }
  return findings;
}
