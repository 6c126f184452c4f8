/** Families in which w = (g(y) − eta) / sigma follows a standard law, with g the logarithm or the identity. */
import type { Family } from "./family.ts";

type Law = Pick<Family, "density" | "cdf" | "survival">;

const EXTREME_VALUE: Law = { density: "exp(w - exp(w))", cdf: "1 - exp(-exp(w))", survival: "exp(-exp(w))" };
const LOGISTIC: Law = { density: "plogis(w) * plogis(-w)", cdf: "plogis(w)", survival: "plogis(-w)" };
const NORMAL: Law = { density: "dnorm(w)", cdf: "pnorm(w)", survival: "pnorm(-w)" };

function linear(name: string, law: Law): Family {
  const density = `${law.density} / sigma`;
  return { name, support: "real", parameters: ["sigma > 0"], let: { w: "(y - eta) / sigma" }, ...law, density };
}

/** The 1/y is a constant only while the time origin is known. Without it, a censored origin biases every estimate. */
function lifetime(name: string, law: Law): Family {
  const density = `${law.density} / (sigma * y)`;
  return {
    name,
    support: "positive",
    parameters: ["sigma > 0"],
    let: { w: "(log(y) - eta) / sigma" },
    ...law,
    density,
  };
}

export const LOCATION_SCALE: readonly Family[] = [
  lifetime("weibull", EXTREME_VALUE),
  {
    ...lifetime("exponential", EXTREME_VALUE),
    parameters: [],
    let: { w: "log(y) - eta" },
    density: `${EXTREME_VALUE.density} / y`,
  },
  lifetime("loglogistic", LOGISTIC),
  lifetime("lognormal", NORMAL),
  linear("normal", NORMAL),
  linear("logistic", LOGISTIC),
  linear("gumbel", EXTREME_VALUE),
];
