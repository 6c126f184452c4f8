import type { Request } from "./request.ts";

export interface Example extends Request {
  readonly title: string;
  readonly about: string;
  /** The data's path in the package, which is the one that the command names. */
  readonly path: string;
}

/** The page opens with the first. The build adds the cookbook's recipes. */
export const FIRST_STEPS: readonly Example[] = [
  {
    title: "A censored covariate and origin",
    about: "Survival after ascites, which appeared between two visits. Mayo Clinic trial; Murtaugh et al. 1994.",
    path: "examples/ascites.csv",
    mode: "formula",
    text: "Surv(end, died) ~ onset + age",
    values: { family: "weibull", interval: "onset=(last_free,first_seen]", origin: "onset", support: "onset=bins" },
  },
  {
    title: "A Weibull regression",
    about: "The fatigue life of a superalloy against stress. Meeker and Escobar 1998.",
    path: "examples/data/superalloy.csv",
    mode: "formula",
    text: "Surv(kcycles, failed) ~ log(pseudostress)",
    values: { family: "weibull" },
  },
  {
    title: "Turnbull's estimate",
    about: "Months to breast deterioration, seen between visits, by treatment. Klein and Moeschberger 1997.",
    path: "examples/data/cosmesis.csv",
    mode: "npmle",
    text: 'Surv(lower, upper, type = "interval2") ~ treat',
    values: {},
  },
];
