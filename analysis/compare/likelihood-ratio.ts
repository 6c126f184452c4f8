/**
 * The likelihood-ratio test: twice the gain in log-likelihood is χ², on the gain in df, if the smaller model is true.
 *
 * The pitfall is that any two numbers can be subtracted. The law holds only for the same data and supports, and for a
 * smaller model that lies inside the larger one and off its bounds. What can be seen of that is checked here.
 */
import { InputError } from "../../src/base/errors.ts";
import { ownField } from "../../src/base/own.ts";
import { listed } from "../../src/base/wording.ts";
import { HEAVY_TAILED } from "../../src/families/heavy-tailed.ts";
import { chiSquareTest } from "../../src/inference/chi-square.ts";
import { BY_HAND, SUPPORTS, TILT } from "../../src/result/fingerprint.ts";
import { isNpmle, type Fingerprint, type FitResult, type Result } from "../../src/result/result.ts";
import { checkResult } from "../../src/result/saved.ts";
import { boundaryOf, clusterDifference, componentsOf, withCommonLatents } from "./random-effects.ts";

export interface LikelihoodRatio {
  readonly statistic: number;
  readonly df: number;
  readonly p: number;
  /** Where a variance is tested at 0: the df of the two χ² laws, in equal shares, that give `p`. */
  readonly mixture?: readonly [number, number];
  readonly warnings: readonly string[];
}

/** An optimal fit, with what messages call it. */
export interface Compared extends FitResult {
  readonly name: string;
  readonly logLik: number;
  readonly fingerprint: Fingerprint;
}

/** The families that hold others as special cases. */
const SPECIAL_CASES = new Map([
  ["weibull", ["exponential"]],
  ["gamma", ["exponential"]],
  ["gompertz", ["exponential"]],
  ["gengamma", ["exponential", "weibull", "lognormal", "gamma"]],
  ["royston", ["exponential", "weibull"]],
  ["royston_odds", ["loglogistic"]],
]);

const holds = (outer: string, inner = ""): boolean => SPECIAL_CASES.get(outer)?.includes(inner) ?? false;

const hasOwnFamily = ({ families, model, design, fingerprint }: Compared): boolean =>
  families !== undefined || (!design?.knots && !(design && fingerprint.baselines) && /^\s*family\s/m.test(model));

export function comparable(value: Result, name: string): Compared {
  const result = checkResult(value, name);
  if (isNpmle(result)) {
    throw new InputError(
      `${name} is a nonparametric estimate, for which the χ² law does not hold. Give the result of a fit.`,
    );
  }
  if (!("logLik" in result)) throw new InputError(`${name} has no likelihood to test. Give the result of a fit.`);
  const { status, logLik, fingerprint } = result;
  if (status !== "optimal" || logLik === null) {
    throw new InputError(`${name} is not an optimum: its status is ${status}. The test needs two optimal fits.`);
  }
  if (!fingerprint) throw new InputError(`${name} has no fingerprint of its data. Fit the model again.`);
  return { ...result, name, logLik, fingerprint };
}

const lawOf = ({ fingerprint }: Compared, name: string): string | undefined => ownField(fingerprint.laws, name);

/** Likelihoods of different kinds are on different scales: a mass is a probability, and the others are densities. */
function kindOf(support: string): string {
  if (support.startsWith(SUPPORTS.bins)) return "bins";
  return support === SUPPORTS.family ? "a family" : support === SUPPORTS.uniform ? "uniform()" : "masses on points";
}

function latentDifference(a: Compared, b: Compared): string | undefined {
  for (const [name, { support }] of Object.entries(a.fingerprint.latents)) {
    if (!Object.hasOwn(b.fingerprint.latents, name)) {
      return (
        `latents: only ${a.name} has ${name}. To test its effect, keep it in the smaller model without using it: ` +
        `keep its --interval with a formula, or its "latent" line in model text`
      );
    }
    const other = b.fingerprint.latents[name].support;
    if (kindOf(support) !== kindOf(other))
      return `kinds of law for ${name}: ${kindOf(support)} and ${kindOf(other)}. Neither is nested in the other, so give both fits the same kind`;
    if (other !== support) {
      return kindOf(support) === "bins"
        ? `bins for ${name}. Give both fits the same intervals and the same bins`
        : `supports for ${name}. Give both fits the same intervals and the same support`;
    }
    const [own, others] = [a, b].map((fit) => lawOf(fit, name) ?? "");
    const isNested = own === others || holds(own, others) || holds(others, own);
    if (support === SUPPORTS.family && !isNested && !hasOwnFamily(a) && !hasOwnFamily(b)) {
      const isEdge = [own, others].includes("normal") && HEAVY_TAILED.some((each) => [own, others].includes(each.name));
      const reason = isEdge
        ? "The normal lies at the other's edge, where the chi-square law fails"
        : "They are not nested";
      return `laws for ${name}: ${own} and ${others}. ${reason}, so compare their AICs instead`;
    }
  }
  return undefined;
}

function dataDifference(a: Compared, b: Compared): string | undefined {
  const [one, other] = [a.fingerprint, b.fingerprint];
  if (a.n !== b.n) {
    return `rows: ${a.n} and ${b.n}. Fit both to the same rows, without those that lack a value in either model`;
  }
  if (one.rows !== other.rows) return "weights. Give both fits the same weights";
  const latent = latentDifference(a, b) ?? latentDifference(b, a);
  if (latent) return latent;
  if (one.response && other.response) {
    if (one.response.ends !== other.response.ends) return "responses or rows. Fit both to the same response and rows";
    const windows = [one.response.window, other.response.window];
    if (windows[0] !== windows[1] && !windows.includes(BY_HAND)) return "truncation. Give both fits the same window";
  }
  // The second part of a hash pairs the values with the response, so it compares only like with like.
  const parts = !one.response === !other.response ? 2 : 1;
  const differ = (x: string, y: string): boolean => x.split(":", parts).join() !== y.split(":", parts).join();
  const moved = Object.keys(one.latents).find((z) => differ(one.latents[z].intervals, other.latents[z].intervals));
  if (moved !== undefined) return `intervals for ${moved}. Give both fits the same intervals`;
  const changed = Object.keys(one.columns).find(
    (name) => Object.hasOwn(other.columns, name) && differ(one.columns[name], other.columns[name]),
  );
  return changed === undefined ? undefined : `values in the column ${changed}. Fit both to the same data`;
}

function familyWarnings(small: Compared, large: Compared): string[] {
  const [inner, outer] = [small, large].map(({ fingerprint }) => fingerprint.response);
  if (!inner || !outer || inner.window === BY_HAND || outer.window === BY_HAND) {
    return ["A likelihood is written by hand, so check that the models are nested and keep the same constants."];
  }
  if (inner.family === outer.family || holds(outer.family, inner.family)) return [];
  const hasShape = small.parameters.some(({ name }) => /^(sigma$|shape$|log\((sigma|shape)\):)/.test(name));
  if ([small, large].some(hasOwnFamily) || (holds(inner.family, outer.family) && !hasShape)) {
    return [`The test holds only if this ${inner.family} model is a special case of the ${outer.family} one.`];
  }
  if (inner.family === "normal" && HEAVY_TAILED.some(({ name }) => name === outer.family)) {
    throw new InputError(
      `The normal law lies at the edge of the family ${outer.family}, where the chi-square law fails. Compare their AICs instead.`,
    );
  }
  throw new InputError(
    `${small.name} and ${large.name} are not nested: the family ${inner.family} is no special case of ${outer.family}. Compare their AICs instead.`,
  );
}

/** Two families for one latent have passed `latentDifference`, so one holds the other, or is the user's own. */
function lawWarnings(small: Compared, large: Compared): string[] {
  return Object.entries(small.fingerprint.laws ?? {}).flatMap(([name, inner]) => {
    const outer = lawOf(large, name) ?? "";
    if (inner === outer || holds(outer, inner)) return [];
    if (inner !== TILT && [small, large].some(hasOwnFamily))
      return [`The test holds only if this ${inner} law of ${name} is a special case of the ${outer} one.`];
    const fact = inner === TILT ? `tilts ${name}` : `gives ${name} the wider family, ${inner}`;
    return [`Only the smaller model ${fact}. The test holds only if the larger one can still match it.`];
  });
}

/** A formula's terms, then its scale or shape and the coefficients of any model for it. */
function partsOf({ design, parameters, fingerprint }: Compared): string[] {
  const terms = design?.terms ?? [];
  const coefficients = new Set(terms.flatMap((term) => term.coefficients));
  // A correlation's name changes with the number of effects.
  const others = parameters
    .map(({ name }) => name)
    .filter((name) => !coefficients.has(name) && !fingerprint.clusters?.correlations.includes(name));
  return [
    ...terms.map(({ name }) => name),
    ...others.map((name) => name.replace(/^(?:log(?:it)?\((\w+)\)|(\w+)):\(Intercept\)$/, "$1$2")),
  ];
}

/** A term may be missing by name and still be spanned, as x is by factor(x), so this only warns. */
function termWarnings(small: Compared, large: Compared): string[] {
  const key = (name: string): string => name.replaceAll(" ", "").split(":").sort().join(":");
  // A wider family has the narrower one's scale or shape under another name.
  const renamed = holds(familyOf(large), familyOf(small)) && !large.design?.fixed ? ["sigma", "shape"] : [];
  const held = new Set([...partsOf(large), ...renamed].map(key));
  const terms = small.design && large.design ? partsOf(small).filter((name) => !held.has(key(name))) : [];
  const columns = Object.keys(small.fingerprint.columns).filter(
    (name) => !Object.hasOwn(large.fingerprint.columns, name),
  );
  const lacking = terms.length > 0 ? terms : columns;
  if (lacking.length === 0) return [];
  return [`Only the smaller model has ${listed(lacking)}. The test holds only if the larger one can still match it.`];
}

/** The same terms can still be other models: with a parameter fixed elsewhere, or a spline on other knots. */
function designWarnings({ design: inner, name }: Compared, large: Compared): string[] {
  const outer = large.design;
  if (!inner || !outer) return [];
  for (const [parameter, value] of Object.entries(outer.fixed ?? {})) {
    if (inner.family !== outer.family || inner.fixed?.[parameter] === value) continue;
    throw new InputError(
      `${name} and ${large.name} are not nested: only the larger fixes ${parameter} at ${value}. Compare their AICs instead.`,
    );
  }
  const interior = inner.knots?.slice(1, -1) ?? [];
  if (outer.knots && !interior.every((knot) => outer.knots?.some((other) => Math.abs(other - knot) < 1e-9))) {
    throw new InputError(
      `${name} and ${large.name} are not nested: the larger lacks a knot in time that the smaller has. Compare their AICs instead.`,
    );
  }
  return (inner.splines ?? []).flatMap(({ expression, knots, degree, selectedBy }) => {
    const wider = outer.splines?.find((other) => other.expression === expression);
    if (!wider) return [];
    if (selectedBy ?? wider.selectedBy)
      return [`The knots for ${expression} were chosen from the data, so the chi-square law is doubtful.`];
    if (degree === wider.degree && knots.every((knot) => wider.knots.includes(knot))) return [];
    return [
      `The larger model's spline in ${expression} lacks knots or the degree of the smaller's, so the two may not be nested.`,
    ];
  });
}

const robustWarnings = (fits: readonly Compared[]): string[] =>
  fits.some(
    ({ inference, fingerprint }) =>
      inference?.errors === "sandwich" ||
      (inference?.cluster !== undefined && inference.cluster !== fingerprint.clusters?.column),
  )
    ? [
        `The test takes the ${fits.some(({ fingerprint }) => fingerprint.clusters) ? "model's clusters" : "rows"} as independent and the model as right, unlike robust or clustered standard errors.`,
      ]
    : [];

const atEdge = ({ warnings }: Compared): string[] =>
  warnings.flatMap(
    (warning) => /^.* (?:is on its \w+ bound|is active|(?:is|are) not identified)/.exec(warning)?.[0] ?? [],
  );

function boundWarnings(small: Compared, large: Compared): string[] {
  // The test allows for the bounds of the variances and correlations that it is about.
  const tested = componentsOf(large).filter((name) => !componentsOf(small).includes(name));
  const reached = [small, large].flatMap((fit) =>
    atEdge(fit)
      .filter((fact) => fit === small || !tested.some((name) => fact.startsWith(`${name} `)))
      .map((fact) => `${fit.name}: ${fact}, so the chi-square law and its df are doubtful.`),
  );
  // A family's own scale or shape is never tested at its bound of 0.
  if (large.design || holds(familyOf(large), familyOf(small))) return reached;
  const shared = new Set([...small.parameters.map(({ name }) => name), ...tested]);
  const bounded = large.parameters.filter(({ name, se, p }) => se !== null && p === null && !shared.has(name));
  const widened = Object.entries(large.fingerprint.laws ?? {}).filter(([name, law]) => holds(law, lawOf(small, name)));
  if (bounded.length <= widened.length) return reached;
  const names = listed(bounded.map(({ name }) => name));
  return [...reached, `If the smaller model is the larger with ${names} on a bound, the chi-square law is doubtful.`];
}

const familyOf = ({ fingerprint }: Compared): string => fingerprint.response?.family ?? "";

export const OTHER_LIKELIHOOD =
  "The two likelihoods differ: a baseline has a jump where a parametric family has a density, and its jumps are not counted in df.";

function refuseOtherBaselines(a: Compared, b: Compared): void {
  const [own, other] = [a, b].map(({ fingerprint }) => fingerprint.baselines ?? []);
  // The hashes take in the response's ends, where a fit shows them.
  const areAlike = !a.fingerprint.response === !b.fingerprint.response;
  if (own.length === other.length && own.toSorted().join() === other.toSorted().join()) return;
  throw new InputError(
    areAlike || own.length !== other.length
      ? `${a.name} and ${b.name} have different strata or baselines. Their jumps differ and are not counted in df, so neither a test nor AIC can compare them. Give both fits the same strata.`
      : `Only one of ${a.name} and ${b.name} is a plain call to a family, so their baselines cannot be matched. Write both likelihoods in the same form.`,
  );
}

export function compare(first: Compared, second: Compared): LikelihoodRatio {
  const [free, parametric] = first.fingerprint.baselines ? [first, second] : [second, first];
  if (free.fingerprint.baselines && !parametric.fingerprint.baselines)
    throw new InputError(
      `${free.name} has a free baseline and ${parametric.name} is parametric, so neither a test nor AIC can compare them. ${OTHER_LIKELIHOOD} To test a parametric family, use a wider one, such as royston.`,
    );
  const [a, b] = [withCommonLatents(first, second), withCommonLatents(second, first)];
  const difference = dataDifference(a, b) ?? clusterDifference(first, second);
  if (difference) throw new InputError(`${a.name} and ${b.name} come from different ${difference}.`);
  refuseOtherBaselines(a, b);
  if (a.df === b.df) {
    const [fact] = [a, b].flatMap(atEdge);
    const remedy = fact ? `${fact}, and that costs a df.` : "Compare their AICs instead.";
    throw new InputError(`${a.name} and ${b.name} both have ${a.df} df, so there is nothing to test. ${remedy}`);
  }
  const [small, large] = a.df < b.df ? [a, b] : [b, a];
  const boundary = a === small ? boundaryOf(first, second) : boundaryOf(second, first);
  const warnings = [
    ...boundary.warnings,
    ...familyWarnings(small, large),
    ...lawWarnings(small, large),
    ...termWarnings(small, large),
    ...designWarnings(small, large),
    ...robustWarnings([a, b]),
    ...boundWarnings(small, large),
  ];
  const gain = large.logLik - small.logLik;
  // Two fits of one optimum differ by the solver's tolerance and the rounding of a long sum.
  const rounding = 1e-6 + 1e-11 * Math.abs(small.logLik);
  if (gain < -rounding) {
    throw new InputError(
      `${large.name} has more df than ${small.name} but fits worse: its log-likelihood is lower by ${Number((-gain).toPrecision(4))}. ` +
        "Either the models are not nested, or the larger fit is only a local maximum: start it from the smaller one's estimates.",
    );
  }
  const [statistic, df] = [Math.max(0, 2 * gain), large.df - small.df];
  const tail = (on: number): number => (on > 0 ? chiSquareTest(statistic, on).p : 0);
  const mixture = boundary.isOnBound ? Object.freeze([df - 1, df] as const) : undefined;
  const p = !mixture ? tail(df) : gain <= rounding ? 1 : (tail(df - 1) + tail(df)) / 2;
  return Object.freeze({ statistic, df, p, ...(mixture && { mixture }), warnings: Object.freeze(warnings) });
}

/** Tests the smaller of two nested fits against the larger. They may come in either order. */
export function likelihoodRatio(a: Result, b: Result): LikelihoodRatio {
  const [first, second] = [comparable(a, "The first result"), comparable(b, "The second result")];
  return compare({ ...first, name: "Fit 1" }, { ...second, name: "Fit 2" });
}
