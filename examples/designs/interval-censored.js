// Deterioration is known only to have come between two visits, or not yet.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/cosmesis.csv");
export const result = await fit(data, {
  formula: 'Surv(lower, upper, type = "interval2") ~ treat',
  family: "weibull",
});
console.log(summary(result));
