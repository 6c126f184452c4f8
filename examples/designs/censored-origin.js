// Doubly censored: the time runs from an origin that is itself known only between limits.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/doubly.csv");
export const result = await fit(data, {
  formula: "t ~ z + x",
  family: "weibull",
  intervals: { t: "[end_lo, end_hi]", z: "[z_lo, z_hi]", start: "[origin_lo, origin_hi]" },
  origin: "start",
  support: { z: "ends" }, // Only whole values occur. For a continuous covariate, use "bins" or a law.
});
console.log(summary(result));
