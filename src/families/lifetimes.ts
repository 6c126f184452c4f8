/** Lifetimes with a shape of either sign, which are smooth through the simpler family at 0. */
import type { Family } from "./family.ts";

/** Prentice's generalised gamma: lognormal at Q = 0, Weibull at Q = 1, and gamma at Q = sigma. */
export const GENGAMMA: Family = {
  name: "gengamma",
  support: "positive",
  parameters: ["sigma > 0", "Q"],
  let: { w: "(log(y) - eta) / sigma" },
  density: "dgengamma(w, Q) / (sigma * y)",
  cdf: "pgengamma(w, Q)",
  survival: "pgengamma(-w, -Q)",
};

/** The hazard is exp(eta + shape · y). Under a negative shape, the share exp(exp(eta) / shape) never fails. */
export const GOMPERTZ: Family = {
  name: "gompertz",
  support: "positive",
  parameters: ["shape"],
  let: {
    u: "shape * y",
    // The logarithm of expm1(u) / shape. Near 0 its derivatives cancel, and its series takes over.
    growth:
      "abs(u) < 0.03 ? log(y) + u / 2 + u^2 * (1 / 24 - u^2 * (1 / 2880 - u^2 / 181440))" +
      " : max(u, 0) + log(1 - exp(-abs(u))) - log(abs(shape))",
  },
  hazard: "exp(eta + u)",
  cumhazard: "exp(eta + growth)",
};
