// Fatigue life against stress: an accelerated failure time model with right-censoring.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/superalloy.csv");
export const result = await fit(data, {
  formula: "Surv(kcycles, failed) ~ log(pseudostress) + I(log(pseudostress)^2)",
  family: "weibull",
});
console.log(summary(result));
