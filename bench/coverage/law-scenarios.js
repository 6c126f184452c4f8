// The designs in which a latent's law matters. Each has the true values to follow, and its analyses by name.
// The data follow the law that is called right exactly, so its intervals should cover at their level.
import { COVARIATE, SCENARIOS } from "./scenarios.js";

const ROWS = 1000;
const INTERVALS = { y: "(y_lo, y_hi]", z: "(z_lo, z_hi]" };

/** Each analysis is given as the options that it adds to `shared`. */
const analysesOf = (shared, analyses) =>
  Object.fromEntries(
    Object.entries(analyses).map(([name, { replicates = 500, ...own }]) => [
      name,
      { replicates, options: { ...shared, ...own } },
    ]),
  );
/** To tell a coverage of 95% from one of 93% takes more data sets than to see a bias. */
const closely = (options) => ({ ...options, replicates: 1000 });

/** Given z, w is normal with a mean that is linear in z. By Bayes' rule, z given w then has masses tilted by g · w · z. */
function dependent(correlation, seed, analyses) {
  const [mean, sd] = [5.3714, 2.5082];
  const w = `normal(${correlation} * (z - ${mean}) / ${sd}, sqrt(1 - ${correlation}^2))`;
  return {
    seed,
    design: {
      rows: ROWS,
      variables: { z: COVARIATE, w, y: "weibull(1 + 0.3 * z, 0.5)" },
      observe: { z: { visits: "1:9", attendance: 0.25 }, y: { right: "uniform(5, 60)" } },
    },
    truth: { z: 0.3, w: 0 },
    analyses: analysesOf({ formula: "y ~ z + w", family: "weibull", intervals: INTERVALS }, analyses),
  };
}
const POINTS = { support: { z: "1:10" } };
const TILT = { "tilt (right)": closely({ ...POINTS, law: "z ~ w" }), "default, on 1:10": POINTS };

/** The data sets of the first study's continuous design, with its seed for that size and width. */
function continuous(rows, width, seed, analyses) {
  const { variables, observe, truth } = SCENARIOS.continuous(width);
  return {
    seed,
    design: { rows, variables, observe },
    truth: { z: truth.z },
    analyses: analysesOf({ formula: "y ~ z + x", family: "weibull", intervals: INTERVALS }, analyses),
  };
}
const NORMAL = { law: "z ~ normal(1)" };
const bins = (count) => ({ support: { z: count ? `bins(${count})` : "bins" } });

export const LAW_SCENARIOS = {
  "strong dependence": dependent(0.7, 101, TILT),
  "mild dependence": dependent(0.2, 102, TILT),
  "no dependence": dependent(0, 103, { "default, on 1:10 (right)": closely(POINTS), default: {} }),
  marker: {
    seed: 104,
    design: {
      rows: ROWS,
      variables: { w: "normal(0, 1)", z: "lognormal(0.6 * w, 0.8)", y: "normal(1 + 0.5 * log(z), 1)" },
      observe: { z: { left: 0.78 } },
      columns: { z_lo: "max(z_lo, 0)" },
    },
    truth: { "log(z)": 0.5, w: 0 },
    analyses: analysesOf(
      { formula: "y ~ log(z) + w", family: "normal", intervals: { z: INTERVALS.z } },
      {
        "lognormal(w) (right)": closely({ law: "z ~ lognormal(w)" }),
        default: {},
        "weibull(w)": { law: "z ~ weibull(w)" },
      },
    ),
  },
  bands: {
    seed: 105,
    design: {
      rows: ROWS,
      variables: {
        band: { points: "20:10:70", masses: [3, 5, 6, 5, 4, 2] },
        z: "band + uniform(0, 10)",
        y: "normal(100 + 0.5 * z, 6)",
      },
      columns: { z_lo: "band", z_hi: "band + 10" },
    },
    truth: { "(Intercept)": 100, z: 0.5 },
    analyses: analysesOf(
      { formula: "y ~ z", family: "normal", intervals: { z: "[z_lo, z_hi)" } },
      { "bins (right)": closely(bins()), default: {}, "normal(1)": NORMAL },
    ),
  },
  delays: {
    seed: 106,
    design: {
      rows: ROWS,
      variables: {
        from: { points: "0:19" },
        days: { points: "1:3" },
        z: "from + uniform(0, days)",
        y: "z + lognormal(1.6, 0.4)",
      },
      observe: { y: { visits: "0:100" } },
      columns: { z_lo: "from", z_hi: "from + days" },
    },
    truth: { "(Intercept)": 1.6, sigma: 0.4 },
    analyses: analysesOf(
      { formula: "y ~ 1", family: "lognormal", intervals: INTERVALS, origin: "z" },
      { "uniform() (right)": closely({ law: "z ~ uniform()" }), default: {} },
    ),
  },
  "continuous, narrow": continuous(ROWS, "narrow", 23, { default: {} }),
  "continuous, wide": continuous(ROWS, "wide", 24, { "normal(1) (right)": NORMAL, default: {} }),
  "continuous, wide, 200 rows": continuous(200, "wide", 22, {
    "normal(1) (right)": NORMAL,
    default: {},
    bins: bins(),
    "bins(10)": bins(10),
  }),
};
