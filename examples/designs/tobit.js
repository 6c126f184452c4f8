// Tobit regression: a linear model whose response is left-censored at 0.
import { fit, summary } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/affairs.csv");
export const result = await fit(data, {
  formula: 'Surv(affairs, affairs > 0, type = "left") ~ yearsmarried + occupation + rating',
  family: "normal",
});
console.log(summary(result));
