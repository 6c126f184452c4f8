/** The functions that a formula may call, and our way to do what R's others do. */
import { nearest } from "../../../src/base/suggest.ts";
import { FUNCTIONS } from "../../../src/expressions/functions.ts";
import { errorAt } from "../../../src/language/place.ts";
import { subtrees, type Syntax } from "./syntax.ts";

const OWN = (
  "Surv cbind I offset bs factor as.factor relevel cut c seq quantile ifelse pmin pmax is.na missing xor " +
  "as.numeric as.double as.integer as.logical trunc sign"
).split(" ");

const ADVICE: readonly (readonly [names: string, advice: string])[] = [
  ["cluster", "For standard errors that allow for clusters, leave the term out and give --cluster its column."],
  [
    "frailty frailty.gamma frailty.gaussian frailty.t Error",
    "For a normal random effect, add (1 | id) to the formula. For standard errors that allow for clusters, give --cluster their column.",
  ],
  [
    "strata",
    "It is for the model's own terms, with --family cox or po. For a scale in each stratum, as in survreg, leave the term out and give --scale '~ group'.",
  ],
  [
    "pspline ns s te rcs lo nsk",
    `A smooth term is bs(x, df = 5), or bs(x, knots = "AIC") to have its knots chosen. It is a B-spline with no penalty.`,
  ],
  ["poly polym pol", "Write the powers out, as in x + I(x^2)."],
  ["ridge", "There are no penalties in a formula. To bound a coefficient, use --subject-to."],
  ["tt", "A covariate that changes with time needs a row for each stretch, with Surv(start, stop, status)."],
  ["scale", "Write it out, as in I((age - 50) / 10)."],
  [
    "mean median sd var sum IQR mad range length",
    "A term sees one row at a time. Write the number itself, as in I(age - 50).",
  ],
  ["rank cumsum lag diff ave rev sort", "A term sees one row at a time. Compute this as a column beforehand."],
  ["ordered as.ordered C contr.sum contr.poly", "Factors have treatment contrasts only. Write factor(x)."],
  ["interaction paste paste0", "Cross factors as in a * b, or a:b - 1 for a coefficient in each cell."],
  ["as.character", "For categories, write factor(x). A column of numbers is read as numbers already."],
  ["droplevels", "Levels that no row has are dropped already. Leave it out."],
  ["addNA fct_explicit_na", `For a level of the missing values, write ifelse(is.na(g), "none", g).`],
  ["fct_relevel reorder", `Write relevel(g, ref = "a"), or factor(g, levels = c("b", "a")).`],
  ["findInterval cut2 ntile", "Write cut(x, c(0, 10, Inf)), with right = FALSE to close the intervals on the left."],
  ["if_else case_when fifelse recode switch", "Write ifelse(test, yes, no), nested if need be."],
  ["coalesce replace_na replace", "Write ifelse(is.na(x), 0, x)."],
  ["between", "Write I(x >= a & x <= b)."],
  ["grepl startsWith substr tolower toupper trimws", `Text can only be compared whole, as in g %in% c("a", "A").`],
  [
    "as.Date difftime ymd dmy mdy",
    "Dates are read as days already, so subtract them, as in Surv(left - entered, died).",
  ],
  ["round signif", "Write floor(x + 0.5), which rounds a half up, or compute it as a column."],
  ["is.finite complete.cases is.nan", "Test for a missing value with is.na(x)."],
  ["qlogis logit", "Write log(p / (1 - p))."],
  ["ln logb", "Write log(x), or log(x, base)."],
  ["Hist Event Surv2 Cens", "Write the response as Surv(time, status == 1), which censors the other causes."],
];

/** Refuses a call to a function that we lack. Gives a warning for each that we read otherwise than R. */
export function checkFunctions(root: Syntax, more: readonly string[] = []): string[] {
  const known = [...OWN, ...more, ...FUNCTIONS.keys()];
  return subtrees(root).flatMap(({ kind, value: name, args, at }) => {
    if (kind !== "call") return [];
    if ((name === "min" || name === "max") && args.length > 1)
      return [`${name}() is taken within each row, where R would take it over all rows. Write p${name}() to say so.`];
    if (known.includes(name)) return [];
    const match = nearest(name, known);
    const advice =
      ADVICE.find(([names]) => names.split(" ").includes(name))?.[1] ??
      `${match ? `Did you mean "${match}"? If not, compute` : "Compute"} it as a column beforehand.`;
    throw errorAt(at, `a formula has no function ${name}(). ${advice}`);
  });
}
