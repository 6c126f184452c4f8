// Late entry, with a scale that depends on a covariate.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/truncated.csv");
export const result = await fit(data, {
  formula: "Surv(entry, exit, status) ~ x",
  family: "weibull",
  scale: "~ x",
});
console.log(summary(result));
