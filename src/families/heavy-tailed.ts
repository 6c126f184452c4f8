/**
 * Scale mixtures of normals: Y = eta + sigma · Z / √U, with Z standard normal and U a positive weight. A row with a small
 * U has a wide error, so an outlier costs little.
 */
import type { Family } from "./family.ts";

/** Beyond this, no sample could tell `t` or `slash` from the normal law. */
export const MOST_NU = 10_000;

const SHARED = { support: "real", let: { w: "(y - eta) / sigma" } } as const;

/** U is gamma with shape and rate nu / 2. */
export const T: Family = {
  name: "t",
  ...SHARED,
  parameters: ["sigma > 0", `nu > 0 <= ${MOST_NU} := 4`],
  density: "dt(w, nu) / sigma",
  cdf: "pt(w, nu)",
  survival: "pt(-w, nu)",
};

/** U is beta(nu, 1). */
export const SLASH: Family = {
  name: "slash",
  ...SHARED,
  parameters: ["sigma > 0", `nu > 0 <= ${MOST_NU} := 2`],
  density: "dslash(w, nu) / sigma",
  cdf: "pslash(w, nu)",
  survival: "pslash(-w, nu)",
};

/** U is gamma with probability nu, and otherwise 1. The law is normal at nu = 0 and at gamma = 1. */
export const CONTAMINATED: Family = {
  name: "contaminated",
  support: "real",
  parameters: ["sigma > 0", "nu >= 0 < 1", "gamma > 0 <= 1"],
  let: { ...SHARED.let, v: "w * sqrt(gamma)" },
  density: "(nu * sqrt(gamma) * dnorm(v) + (1 - nu) * dnorm(w)) / sigma",
  cdf: "nu * pnorm(v) + (1 - nu) * pnorm(w)",
  survival: "nu * pnorm(-v) + (1 - nu) * pnorm(-w)",
};

export const HEAVY_TAILED: readonly Family[] = [T, SLASH, CONTAMINATED];
