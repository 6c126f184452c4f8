// A generalised linear model with a censored covariate.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/linear.csv");
export const result = await fit(data, {
  formula: "count ~ z + x",
  family: "poisson",
  intervals: { z: "[z_lo, z_hi]" },
});
console.log(summary(result));
