// The designs of the coverage study. In each, "z" is the coefficient that the tables follow.

export const COVARIATE = { points: "1:10", masses: [2, 3, 4, 5, 5, 4, 4, 3, 3, 2] };
const ORIGIN = { points: "1:6" };
const ATTENDANCE = { narrow: 0.7, wide: 0.25 };
const WIDTH = { narrow: 2, wide: 8 };

/** The middle of the whole numbers from 1 to `last` that a row admits. */
const middle = (name, last) => `(max(${name}_lo, 0) + 1 + min(${name}_hi, ${last})) / 2`;
/** An origin must also come before the event. */
const before = (last) => `min(${last}, ceiling(y_hi) - 1)`;
const interval = (name) => ({ [name]: `(${name}_lo, ${name}_hi]` });

/** Ours keeps the `supports`' variables as intervals. The shortcut reads the columns of those names: the midpoints. */
function analyses(options, supports) {
  const latents = Object.assign({}, ...Object.keys(supports).map(interval));
  const support = Object.fromEntries(Object.entries(supports).filter(([, points]) => points));
  return {
    ours: { ...options, intervals: { ...interval("y"), ...latents }, support },
    midpoint: { ...options, intervals: interval("y") },
  };
}

const WEIBULL = { formula: "y ~ z + x", family: "weibull" };
const LIFETIME = "weibull(1.5 + 0.1 * z + 0.3 * x, 0.5)";
const TRUTH = { z: 0.1, sigma: 0.5 };
const x = "normal(0, 1)";
const visits = (range, width) => ({ visits: range, attendance: ATTENDANCE[width] });
const FOLLOW_UP = { right: "uniform(5, 30)" };

const continuous = (width, support) => ({
  variables: { x, z: "normal(5, 2.5)", y: LIFETIME },
  observe: { z: { width: WIDTH[width] }, y: FOLLOW_UP },
  columns: { z: "(z_lo + z_hi) / 2" },
  analyses: analyses(WEIBULL, { z: support }),
  truth: TRUTH,
});

/** The other intervals, which are tried where Wald's do worst: at 200 rows with wide intervals. */
export const ALTERNATIVES = {
  Sandwich: { robust: true },
  Profile: { ci: "profile" },
  Bootstrap: { ci: "bootstrap", replicates: 199 },
};

export const SCENARIOS = {
  "case 1": (width) => ({
    variables: { x, z: COVARIATE, y: LIFETIME },
    observe: { z: visits("1:9", width), y: FOLLOW_UP },
    columns: { z: middle("z", 10) },
    analyses: analyses(WEIBULL, { z: "1:10" }),
    truth: TRUTH,
  }),
  "case 2": (width) => ({
    variables: { x, z: COVARIATE, d: ORIGIN, y: `d + ${LIFETIME}` },
    observe: { z: visits("1:9", width), d: visits("1:5", width), y: { right: "uniform(10, 35)" } },
    columns: { z: middle("z", 10), d: `min(${middle("d", before(6))}, ${before(6)})` },
    analyses: analyses({ ...WEIBULL, origin: "d" }, { z: "1:10", d: "1:6" }),
    truth: TRUTH,
  }),
  "shared origin": (width) => ({
    variables: { x, z: COVARIATE, y: `z + ${LIFETIME}` },
    observe: { z: visits("1:9", width), y: { right: "uniform(11, 36)" } },
    columns: { z: middle("z", before(10)) },
    analyses: analyses({ ...WEIBULL, origin: "z" }, { z: "1:10" }),
    truth: TRUTH,
  }),
  linear: (width) => ({
    variables: { x, z: COVARIATE, y: "normal(1 + 0.5 * z + 0.3 * x, 1)" },
    observe: { z: visits("1:9", width), y: { width: WIDTH[width] / 2 } },
    columns: { z: middle("z", 10) },
    analyses: analyses({ formula: "y ~ z + x", family: "normal" }, { z: "1:10" }),
    truth: { z: 0.5, sigma: 1 },
  }),
  "t spline": (width) => ({
    variables: { x: "uniform(-2, 2)", z: COVARIATE, y: "t(1 + 0.5 * z + sin(1.5 * x), 1, 4)" },
    observe: { z: visits("1:9", width), y: { left: 1 } },
    columns: { z: middle("z", 10) },
    analyses: analyses({ formula: "y ~ z + bs(x, df = 5)", family: "t", fix: { nu: 4 } }, { z: "1:10" }),
    truth: { z: 0.5, sigma: 1 },
  }),
  continuous: (width) => continuous(width, undefined),
  "coarse grid": (width) => continuous(width, "grid(10)"),
};
