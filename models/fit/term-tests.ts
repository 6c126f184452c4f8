/** Tests of a formula's terms: each in turn for `anova`, and all at once against the model with no covariates. */
import { InputError } from "../../src/base/errors.ts";
import { chiSquareTest } from "../../src/inference/chi-square.ts";
import { cholesky, solveCholesky } from "../../src/numerics/cholesky.ts";
import { dot } from "../../src/numerics/vector.ts";
import { FitError, type FitResult, type Test } from "../../src/result/result.ts";
import type { PredictorTerm } from "../formula/design/predictor.ts";
import type { Written, WrittenFormula } from "../formula/write.ts";

/** Up to this many rows, and with no latent, a second fit takes too little time to notice. */
const MOST_REFITTED = 5000;
/** In the correlations of the estimates, a pivot this small is zero. */
const SINGULAR = 1e-12;

export interface TestOptions {
  /** Test each term of the formula, by fitting again without it. */
  readonly anova?: boolean;
}

export type Refit = (smaller: Written) => Promise<FitResult>;

/** Levels that stand in for the intercept are tested for being equal, which takes one constraint fewer. */
const dfOf = (terms: readonly PredictorTerm[]): number =>
  terms.reduce((df, { columns, isSlope }) => df + columns.length - Number(!isSlope), 0);

const isInside = (term: PredictorTerm, other: PredictorTerm): boolean =>
  other !== term && term.variables.every((variable) => other.variables.includes(variable));

/** The test; or why there is none, in words that follow "because". */
async function likelihoodRatio(
  result: FitResult,
  written: WrittenFormula,
  terms: readonly PredictorTerm[],
  refit: Refit,
): Promise<Test | string> {
  const labels = new Set(terms.flatMap(({ columns }) => columns.map(({ label }) => label)));
  if (result.parameters.some(({ name, identified }) => identified === false && labels.has(name)))
    return "its coefficients are not all identified";
  const smaller = written.without(terms);
  if (!smaller) return "a constraint uses its coefficients";
  try {
    const [larger, lesser] = [result.logLik as number, (await refit(smaller)).logLik as number];
    // Two fits of one optimum differ by the solver's tolerance and the rounding of a long sum.
    if (larger - lesser > -1e-6 - 1e-11 * Math.abs(lesser))
      return chiSquareTest(Math.max(0, 2 * (larger - lesser)), dfOf(terms));
    return "the model fits better without it. So this fit is only a local maximum: try more starts";
  } catch (error) {
    if (error instanceof FitError) return `the fit without it reached no optimum (${error.result.status})`;
    if (error instanceof InputError) return `the fit without it was refused: ${error.message.replace(/\.$/, "")}`;
    throw error;
  }
}

/** Undefined where the coefficients have no covariance of full rank. */
function wald({ parameters, covariance }: FitResult, terms: readonly PredictorTerm[]): Test | undefined {
  const places = new Map(parameters.map(({ name }, j) => [name, j]));
  const contrasts = terms.flatMap(({ columns, isSlope }): { of: number; less?: number }[] => {
    const own = columns.map(({ label }) => places.get(label) as number);
    return isSlope ? own.map((of) => ({ of })) : own.slice(1).map((of) => ({ of, less: own[0] }));
  });
  type Contrast = (typeof contrasts)[number];
  const apply = ({ of, less }: Contrast, read: (j: number) => number): number =>
    read(of) - (less === undefined ? 0 : read(less));
  const between = (a: Contrast, b: Contrast): number => apply(a, (i) => apply(b, (j) => covariance?.[i][j] ?? NaN));
  const size = contrasts.length;
  const errors = contrasts.map((contrast) => Math.sqrt(between(contrast, contrast)));
  const z = Float64Array.from(contrasts, (one, k) => apply(one, (j) => parameters[j].estimate ?? NaN) / errors[k]);
  const correlations = new Float64Array(size * size);
  for (let i = 0; i < size; i++)
    for (let j = 0; j <= i; j++)
      correlations[i * size + j] = between(contrasts[i], contrasts[j]) / errors[i] / errors[j];
  const factored = cholesky(correlations, size, SINGULAR);
  const statistic = factored ? dot(z, solveCholesky(factored, z.slice())) : NaN;
  return Number.isFinite(statistic) ? chiSquareTest(statistic, size) : undefined;
}

/** Whether the standard errors do without what a likelihood ratio assumes: the right model, and independent units. */
const isRobust = ({ inference }: FitResult): boolean =>
  inference?.errors === "sandwich" || inference?.cluster !== undefined;

export async function withTests(
  result: FitResult,
  written: WrittenFormula,
  { anova }: TestOptions,
  refit: Refit,
): Promise<FitResult> {
  const { location, varied, latents, random } = written.plan;
  const terms = location.terms.filter((term) => term.variables.length > 0 && dfOf([term]) > 0);
  const isConstrained = written.model.constraints.length > 0;
  const each = new Map<string, Test | string>();
  for (const term of anova ? terms : []) {
    if (!terms.some((other) => isInside(term, other)))
      each.set(term.name, await likelihoodRatio(result, written, [term], refit));
  }

  const overall = async (): Promise<FitResult["nullTest"]> => {
    if (terms.length === 0 || isConstrained) return undefined;
    const isCheap = result.n <= MOST_REFITTED && latents.length === 0 && !random;
    const known = terms.length === 1 ? each.get(terms[0].name) : undefined;
    const ratio =
      !isRobust(result) && (anova || isCheap) && (known ?? (await likelihoodRatio(result, written, terms, refit)));
    const test = typeof ratio === "object" ? ratio : wald(result, terms);
    const isPartial = varied.some(({ predictor }) => predictor.terms.some(({ variables }) => variables.length > 0));
    return (
      test && { name: test === ratio ? "likelihood-ratio" : "Wald", ...test, ...(isPartial && { locationOnly: true }) }
    );
  };
  const nullTest = await overall();
  const tested = [...each].filter((entry): entry is [string, Test] => typeof entry[1] === "object");
  const warnings = [
    ...[...each].flatMap(([name, why]) => (typeof why === "string" ? [`${name} is not tested, because ${why}.`] : [])),
    ...(anova && terms.length === 0 ? ["The formula has no term for anova to test."] : []),
    ...(tested.length > 0 && isRobust(result)
      ? ["The tests of the terms take the model as right and its units as independent, unlike the standard errors."]
      : []),
    ...(tested.length > 0 && isConstrained
      ? ["The tests of the terms keep the constraints. Where one is active, the chi-square law is doubtful."]
      : []),
  ];
  return {
    ...result,
    ...(nullTest && { nullTest }),
    ...(anova && { anova: Object.fromEntries(tested) }),
    warnings: [...result.warnings, ...warnings],
  };
}
