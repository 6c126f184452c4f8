// Survival after ascites, whose onset is both the origin and a covariate.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/ascites.csv");
export const result = await fit(data, {
  formula: "Surv(end, died) ~ onset + age",
  family: "loglogistic",
  intervals: { onset: "(last_free, first_seen]" },
  origin: "onset",
});
console.log(summary(result));
