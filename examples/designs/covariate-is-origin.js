// Survival after ascites, whose onset is both the origin and a covariate.
// The default support puts each onset at a visit, and the fit warns of it. `support: { onset: "bins" }` spreads them out.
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
