/**
 * Writes a formula's random effects.
 *
 * Correlated effects are sums of standard normal latents. Their standard deviations and correlations are what a reader
 * wants, and poor coordinates for a search: a correlation is lost where a deviation is 0, and with a covariate far from 0
 * the maximum lies in a narrow bend. So a pilot model finds the start. It has the same likelihood, in the Cholesky factor
 * of the effects of orthonormal columns.
 */
import { print, quoteName } from "../../src/language/print.ts";
import type { Expression, ParameterDeclaration } from "../../src/language/syntax.ts";
import { isPlainName } from "../../src/language/tokens.ts";
import { dot } from "../../src/numerics/vector.ts";
import { binary, call, chain, named, number } from "./grammar/expression.ts";
import type { EffectBlock, RandomPlan } from "./grammar/random-terms.ts";
import { productOf, type DesignColumn } from "./design/variables.ts";
import type { Writer } from "./writer.ts";

/** The same likelihood, with other parameters in the places of the correlated effects' own, which begin at `first`. */
export interface Pilot extends Omit<EffectBlock, "columns"> {
  readonly text: string;
  readonly first: number;
}

interface WrittenEffects {
  /** To add to the linear predictor. */
  readonly terms: readonly Expression[];
  readonly latents: readonly string[];
  readonly reports: readonly string[];
  /** Declares their parameters, which come after the family's. */
  declare(): void;
}

/**
 * √(1 − r²) has no derivative at ±1, so a correlation stops this far short. The gap shrinks where the columns are nearly
 * collinear, since an ordinary fit then has a correlation that is close to ±1.
 */
const GAP = { digits: 7, most: 14 };

const limitOf = ({ distinctness }: Pick<EffectBlock, "distinctness">): number =>
  Number(`0.${"9".repeat(Math.min(GAP.most, GAP.digits - Math.round(Math.log10(distinctness))))}`);

const sdLabel = (group: string, { label, parts }: DesignColumn): string =>
  parts.length > 0 ? `sd(${group}:${label})` : `sd(${group})`;

/** A block's standard deviations, and then its correlations: with the first effect, and of the other two given that. */
export function labelsOfBlock(group: string, { columns }: EffectBlock): string[] {
  const [a, b, c] = columns.map(({ label }) => label);
  const pairs = [`:${a},${b}`, `:${a},${c}`, `:${b},${c}|${a}`];
  const correlations = [[], [""], pairs][columns.length - 1].map((pair) => `cor(${group}${pair})`);
  return [...columns.map((column) => sdLabel(group, column)), ...correlations];
}

const times = (...factors: Expression[]): Expression => chain("*", factors);
const complement = (r: Expression): Expression =>
  call("sqrt", times(binary(number(1), "-", r), binary(number(1), "+", r)));

/** Each effect over its standard deviation. */
function standardEffects([w1, w2, w3]: readonly Expression[], [r12, r13, r23]: readonly Expression[]): Expression[] {
  const mixed = (r: Expression, a: Expression, b: Expression): Expression =>
    binary(times(r, a), "+", times(complement(r), b));
  return [w1, mixed(r12, w1, w2), ...(w3 ? [mixed(r13, w1, mixed(r23, w2, w3))] : [])];
}

/** The pilot's parameters are the diagonal of its factor, and then what lies below, row by row. */
const placeInFactor = (size: number, row: number, column: number): number =>
  row === column ? row : size + row + column - 1;

/** The model's variables, from the pilot's. */
export function fromPilot(block: Pilot, y: Float64Array): Float64Array {
  const { whitening } = block;
  const pilot = y.subarray(block.first);
  const size = whitening.length;
  const loadings = whitening.map((_, m) =>
    Float64Array.from(whitening, (__, i) =>
      whitening.reduce((sum, row, j) => (j >= m && j >= i ? sum + row[m] * pilot[placeInFactor(size, j, i)] : sum), 0),
    ),
  );
  const limit = limitOf(block);
  const cosine = (a: Float64Array, b: Float64Array): number =>
    Math.max(-limit, Math.min(limit, dot(a, b) / Math.sqrt(dot(a, a) * dot(b, b)) || 0));
  const [first, ...others] = loadings;
  const rests = others.map((a) => a.map((entry, i) => entry - (first[i] * dot(a, first)) / dot(first, first)));
  const values = [
    ...loadings.map((a) => Math.sqrt(dot(a, a))),
    ...others.map((a) => cosine(first, a)),
    ...(size > 2 ? [cosine(rests[0], rests[1])] : []),
  ];
  return y.map((value, j) => values[j - block.first] ?? value);
}

function writeBlock(writer: Writer, group: string, block: EffectBlock, isPilot: boolean): WrittenEffects {
  const { columns, whitening } = block;
  const size = columns.length;
  const effects = columns.map(({ label, parts }) =>
    parts.length === 0 ? "intercept" : isPlainName(label) ? `slope_${label}` : `slope_${label.replace(/\W+/g, "_")}`,
  );
  const labels = labelsOfBlock(group, block);
  const names = labels.map((_, k) =>
    writer.fresh(k < size ? `sd_${effects[k]}` : size > 2 ? `cor${["12", "13", "23_1"][k - size]}` : "cor"),
  );
  const limit = isPilot ? Infinity : limitOf(block);
  const declare = (): void =>
    names.forEach((name, k) => {
      const bounds: Pick<ParameterDeclaration, "lower" | "upper"> =
        k < size ? { lower: 0, upper: Infinity } : { lower: -limit, upper: limit };
      writer.bounded(name, labels[k], bounds);
    });
  const parameters = names.map((name) => named(name));
  const latent = (name: string, sd: Expression): string =>
    `latent ${quoteName(name)} ~ normal(0, ${print(sd)}) per ${quoteName(group)}`;
  if (size === 1) {
    const name = writer.fresh(effects[0]);
    const terms = [times(named(name), ...columns[0].parts)];
    return { terms, latents: [latent(name, parameters[0])], reports: [], declare };
  }

  const standard = columns.map((_, k) => writer.fresh(`w${k + 1}`));
  const latents = standard.map((name) => latent(name, number(1)));
  const w = standard.map((name) => named(name));
  if (isPilot) {
    const terms = whitening.flatMap((row, j) => {
      const column = chain(
        "+",
        row.map((multiple, m) => times(number(multiple), productOf(columns[m]))),
      );
      return row.map((_, i) => times(parameters[placeInFactor(size, j, i)], times(w[i], column)));
    });
    return { terms, latents, reports: [], declare };
  }
  const [r12, r13, r23] = parameters.slice(size);
  const terms = standardEffects(w, [r12, r13, r23]).map((effect, k) =>
    times(writer.define(effects[k], [times(parameters[k], effect)]), ...columns[k].parts),
  );
  const plain = r23 && binary(times(r12, r13), "+", times(r23, complement(r12), complement(r13)));
  const reports = plain
    ? [`report ${quoteName(`cor(${group}:${columns[1].label},${columns[2].label})`)} = ${print(plain)}`]
    : [];
  return { terms, latents, reports, declare };
}

export const writeEffects = (writer: Writer, plan: RandomPlan | undefined, isPilot: boolean): WrittenEffects[] =>
  plan?.blocks.map((block) => writeBlock(writer, plan.group, block, isPilot)) ?? [];
