/**
 * The families of generalised linear models: the mean is exp(eta), or for `bernoulli` plogis(eta).
 *
 * A density written out in logarithms is quick and never underflows, but its terms cancel at a large shape or count.
 * There `dgamma` takes over.
 */
import type { Family } from "./family.ts";

export const GENERALISED_LINEAR: readonly Family[] = [
  {
    name: "gamma",
    support: "positive",
    parameters: ["shape > 0"],
    let: { w: "log(y) - eta", x: "shape * exp(w)" },
    // At a large shape the terms cancel, and their derivatives more so. Stirling's series takes the common part out.
    density:
      "shape < 200 ? exp(shape * (log(shape) + w) - x - lgamma(shape)) / y" +
      " : exp(shape * (w - expm1(w)) - (1 - 1 / (30 * shape^2)) / (12 * shape)) * sqrt(shape / (2 * pi)) / y",
    cdf: "pgamma(x, shape)",
  },
  {
    name: "poisson",
    support: "count",
    parameters: [],
    density: "y < 200 ? exp(y * eta - exp(eta) - lgamma(y + 1)) : dgamma(exp(eta), y + 1)",
    // At most y events have come by a time exactly when event y + 1 comes after it.
    cdf: "1 - pgamma(exp(eta), y + 1)",
    survival: "pgamma(exp(eta), y + 1)",
  },
  {
    name: "bernoulli",
    support: "binary",
    parameters: [],
    density: "plogis((2 * y - 1) * eta)",
    cdf: "y < 1 ? plogis(-eta) : 1",
    survival: "y < 1 ? plogis(eta) : 0",
  },
];
