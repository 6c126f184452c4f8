/** The page's inputs. Each is a flag of the command, so this one table gives the form, the options and the command. */

/** A regression by formula, a fit of model text, or a nonparametric estimate. */
export type Mode = "formula" | "model" | "npmle";

export interface Field {
  readonly flag: string;
  /** The library's option, where it is not the flag in camel case. */
  readonly option?: string;
  readonly label: string;
  /** Where it stands in the form. */
  readonly group: "reading" | "main" | "design" | "inference";
  /** The default is all of them. */
  readonly modes?: readonly Mode[];
  /** "lines" and "pairs" have one value on each line, as the flag may be repeated. The default is plain text. */
  readonly kind?: "number" | "switch" | "column" | "codes" | "lines" | "pairs" | "number pairs";
  readonly choices?: readonly string[];
  /** An example, or what holds if the field is left empty. */
  readonly hint?: string;
}

export const FAMILIES = [
  ...["weibull", "exponential", "loglogistic", "lognormal", "gamma", "gengamma", "gompertz"],
  ...["royston", "royston_odds", "cox", "po"],
  ...["normal", "logistic", "gumbel", "t", "slash", "contaminated", "poisson", "bernoulli"],
];
export const SOLVER_NAMES = ["sqp", "projected-gradient", "em", "ecme", "optimization-js"];

const FORMULA: readonly Mode[] = ["formula"];
const FITS: readonly Mode[] = ["formula", "model"];
const NPMLE: readonly Mode[] = ["npmle"];
const NO_TEXT: readonly Mode[] = ["formula", "npmle"];

// prettier-ignore
export const FIELDS: readonly Field[] = [
  { group: "reading", flag: "sheet", label: "Sheet", hint: "automatic" },
  { group: "reading", flag: "delimiter", label: "Delimiter", hint: "automatic" },
  { group: "reading", flag: "decimal", label: "Decimal mark", choices: ["point", "comma"], hint: "automatic" },
  { group: "reading", flag: "date-format", label: "Date format", choices: ["dmy", "mdy", "ymd"], hint: "automatic" },
  { group: "reading", flag: "encoding", label: "Encoding", hint: "automatic" },
  { group: "reading", flag: "missing", label: "Codes for missing", kind: "codes", hint: "-999, unknown" },
  { group: "reading", flag: "detection-limit", option: "detectionLimits", label: "Detection limits", kind: "pairs", hint: "conc=0.08" },

  { group: "main", flag: "family", label: "Family", modes: FORMULA, choices: FAMILIES, hint: "default" },
  { group: "main", flag: "origin", label: "Time origin", modes: FORMULA, kind: "column" },
  { group: "main", flag: "interval", option: "intervals", label: "Censored variables", modes: NO_TEXT, kind: "pairs", hint: "z=(lo,hi]" },
  { group: "main", flag: "by", label: "Groups", modes: NPMLE, kind: "column" },

  { group: "design", flag: "subset", label: "Rows to use", hint: "sex == 1" },
  { group: "design", flag: "weights", label: "Frequency weights", kind: "column" },
  { group: "design", flag: "truncate", label: "Sampling window", modes: NO_TEXT, hint: "(entry,Inf)" },
  { group: "design", flag: "scale", label: "Scale", modes: FORMULA, hint: "~ x" },
  { group: "design", flag: "knots", label: "Knots of royston", modes: FORMULA, kind: "number", hint: "2" },
  { group: "design", flag: "support", label: "Supports", modes: FORMULA, kind: "pairs", hint: "z=bins" },
  { group: "design", flag: "law", label: "Laws of covariates", modes: FORMULA, kind: "lines", hint: "z ~ lognormal(age)" },
  { group: "design", flag: "vary", label: "Models of further parameters", modes: FORMULA, kind: "lines", hint: "nu ~ treated" },
  { group: "design", flag: "fix", label: "Fixed shapes", modes: FORMULA, kind: "number pairs", hint: "nu=4" },
  { group: "design", flag: "subject-to", label: "Constraints", modes: FITS, kind: "lines", hint: "age <= 0" },
  { group: "design", flag: "report", label: "Derived quantities", modes: FITS, kind: "pairs", hint: "ratio=exp(10*age)" },

  { group: "inference", flag: "ci", label: "Confidence intervals", modes: FITS, choices: ["profile", "bootstrap"], hint: "wald" },
  { group: "inference", flag: "ci", label: "Confidence bands", modes: NPMLE, choices: ["bootstrap"], hint: "wald" },
  { group: "inference", flag: "level", label: "Level", kind: "number", hint: "0.95" },
  { group: "inference", flag: "replicates", label: "Resamples", kind: "number", hint: "1000" },
  { group: "inference", flag: "seed", label: "Seed", kind: "number", hint: "1" },
  { group: "inference", flag: "cluster", label: "Clusters", kind: "column" },
  { group: "inference", flag: "robust", label: "Sandwich standard errors", modes: FITS, kind: "switch" },
  { group: "inference", flag: "anova", label: "Test each term", modes: FORMULA, kind: "switch" },
  { group: "inference", flag: "solver", label: "Solver", choices: [...SOLVER_NAMES.slice(1), "all"], hint: SOLVER_NAMES[0] },
  { group: "inference", flag: "starts", label: "Starts", kind: "number", hint: "as needed" },
];

export const appliesTo = ({ modes }: Field, mode: Mode): boolean => modes?.includes(mode) ?? true;

export const isRepeated = ({ kind }: Field): boolean => kind === "lines" || kind === "pairs" || kind === "number pairs";
