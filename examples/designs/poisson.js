// A generalised linear model with a censored covariate.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/linear.csv");
export const result = await fit(data, {
  formula: "count ~ z + x",
  family: "poisson",
  intervals: { z: "[z_lo, z_hi]" },
  support: { z: "ends" }, // Only whole values occur. For a continuous covariate, use "bins" or a law.
});
console.log(summary(result));
