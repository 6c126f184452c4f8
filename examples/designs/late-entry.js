// Only those who survive to their entry time are sampled, which also selects on the censored covariate.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/late-entry.csv");
export const result = await fit(data, {
  formula: "Surv(entry, exit, status) ~ z",
  family: "weibull",
  intervals: { z: "[z_lo, z_hi]" },
  support: { z: "ends" }, // Only whole values occur. For a continuous covariate, use "bins" or a law.
});
console.log(summary(result));
