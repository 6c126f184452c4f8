// A linear model with an exact response, here the log of a count, and a censored covariate.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/linear.csv");
export const result = await fit(data, {
  formula: "log(count + 1) ~ z + x",
  family: "normal",
  intervals: { z: "[z_lo, z_hi]" },
  support: { z: "ends" }, // Only whole values occur. For a continuous covariate, use "bins" or a law.
});
console.log(summary(result));
