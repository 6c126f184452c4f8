// A lifetime that is exact, censored on either side or missing, with a covariate known between limits.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/covariate.csv");
export const result = await fit(data, {
  formula: "t ~ z + x",
  family: "weibull",
  intervals: { t: "[t_lo, t_hi]", z: "[z_lo, z_hi]" },
});
console.log(summary(result));
