/**
 * What random effects change in a likelihood-ratio test.
 *
 * A variance cannot be negative, so a model without an effect lies on the edge of the one with it. With one more effect,
 * and any number of its covariances or of other parameters, the statistic is χ² on df − 1 half of the time, and on df
 * otherwise (Self and Liang 1987; Stram and Lee 1994). With several, that mixture bounds the p-value from above.
 */
import { InputError } from "../../src/base/errors.ts";
import { ownField } from "../../src/base/own.ts";
import type { Fingerprint } from "../../src/result/result.ts";

interface Named {
  readonly name: string;
  readonly fingerprint: Fingerprint;
}

const effectsOf = ({ fingerprint }: Named): readonly string[] => fingerprint.clusters?.effects ?? [];

export const componentsOf = ({ fingerprint: { clusters } }: Named): string[] =>
  clusters ? [...clusters.scales, ...clusters.correlations] : [];

/** Its fingerprint without the random effects that the other fit lacks, which are no difference in the data. */
export function withCommonLatents<Fit extends Named>(fit: Fit, other: Named): Fit {
  const isCommon = ([name]: [string, unknown]): boolean =>
    !effectsOf(fit).includes(name) || effectsOf(other).includes(name);
  const { latents, laws = {} } = fit.fingerprint;
  const common = {
    latents: Object.fromEntries(Object.entries(latents).filter(isCommon)),
    laws: Object.fromEntries(Object.entries(laws).filter(isCommon)),
  };
  return { ...fit, fingerprint: { ...fit.fingerprint, ...common } };
}

/** In words that follow "come from different". */
export function clusterDifference(a: Named, b: Named): string | undefined {
  const [one, other] = [a.fingerprint.clusters, b.fingerprint.clusters];
  if (one && other && one.groups !== other.groups)
    return "clusters, so neither is nested in the other. Compare their AICs instead";
  const name = Object.keys(a.fingerprint.latents).find(
    (latent) =>
      Object.hasOwn(b.fingerprint.latents, latent) && !one?.shared.includes(latent) !== !other?.shared.includes(latent),
  );
  return name === undefined
    ? undefined
    : `latents: a cluster shares ${name} in only one of them, so neither is nested in the other`;
}

/** Whether the smaller model lies on a bound of the larger one's variances. */
export function boundaryOf(small: Named, large: Named): { isOnBound: boolean; warnings: string[] } {
  const [inner, outer] = [small, large].map(({ fingerprint }) => fingerprint.clusters?.scales.length ?? 0);
  const more = effectsOf(large).length - effectsOf(small).length;
  if (more < 0)
    throw new InputError(
      `${small.name} and ${large.name} are not nested: the smaller has more random effects. Compare their AICs instead.`,
    );
  const lawsOf = (fit: Named): (string | undefined)[] =>
    effectsOf(fit).map((name) => ownField(fit.fingerprint.laws, name));
  const isWider = lawsOf(small).every((law) => lawsOf(large).includes(law));
  const warnings = [
    ...(isWider
      ? []
      : [
          "The random effects have other families in the two models. The test holds only if the larger one can match the smaller.",
        ]),
    ...(outer - inner > 1
      ? [
          `${outer - inner} variances are tested at their bound 0, so the p-value is an upper limit: the true one is smaller.`,
        ]
      : []),
    ...(more > 0 && outer <= inner
      ? [
          "The larger model has more random effects, but no variance of theirs was recognised. If the smaller is the larger with one at 0, the p-value is too large.",
        ]
      : []),
  ];
  return { isOnBound: more > 0 && outer > inner, warnings };
}
