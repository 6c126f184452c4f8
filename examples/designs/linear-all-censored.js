// A linear model in which the response and two covariates are censored.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/linear.csv");
export const result = await fit(data, {
  formula: "y ~ z + v + x",
  family: "normal",
  intervals: { y: "[y_lo, y_hi]", z: "[z_lo, z_hi]", v: "[v_lo, v_hi]" },
  support: { z: "ends", v: "ends" }, // Only whole values occur. For a continuous covariate, use "bins" or a law.
});
console.log(summary(result));
