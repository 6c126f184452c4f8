// The coverage of a Cox fit's 95% intervals for survival and for the median: node bench/coverage/curves.js [REPLICATES]
// Lifetimes are Weibull with shape 1.5, and the hazard ratio of a standard normal x is exp(0.5). The row has x = 0.
import { fit, predict, simulate } from "../../dist/index.js";

const REPLICATES = Number(process.argv[2] ?? 400);
const SURVIVAL = [0.9, 0.5, 0.2];
const timeOf = (survival) => (-Math.log(survival)) ** (1 / 1.5);
const MODEL = "baseline H\nfamily f(y > 0, eta) cumhazard H(y) * exp(eta)\nvar b\nlikelihood f(lo, hi, b * x)";

const between = (t, visits) => [
  visits.findLast((visit) => visit < t) ?? 0,
  visits.find((visit) => visit >= t) ?? Infinity,
];
const SCHEMES = {
  "right-censored": (t, u) => (t <= 4 * u ? [t, t] : [4 * u, Infinity]),
  "two inspections": (t, u, v) => between(t, [u, u + 1.5 * v]),
  "current status": (t, u) => between(t, [2 * u]),
};

function rowsOf(n, scheme, replicate) {
  const uniform = "uniform(0, 1)";
  const { x, e, u, v } = simulate(
    { rows: n, variables: { x: "normal(0, 1)", e: uniform, u: uniform, v: uniform } },
    { seed: 19, replicate },
  );
  return Array.from(x, (_, row) => {
    const [lo, hi] = scheme(timeOf(e[row] ** Math.exp(-0.5 * x[row])), u[row], v[row]);
    return { x: x[row], lo, hi };
  });
}

console.log(["scheme", "rows", ...SURVIVAL.map((each) => `S = ${each}`), "median", "no interval"].join("\t"));
for (const [name, scheme] of Object.entries(SCHEMES)) {
  for (const n of [200, 1000]) {
    const truths = [...SURVIVAL, timeOf(0.5)];
    const [covered, given] = [truths.map(() => 0), truths.map(() => 0)];
    for (let replicate = 1; replicate <= REPLICATES; replicate++) {
      const result = await fit(rowsOf(n, scheme, replicate), { model: MODEL });
      [{ type: "survival", at: SURVIVAL.map(timeOf) }, { type: "quantile" }]
        .flatMap((options) => predict(result, [{ x: 0 }], options).predictions)
        .forEach(({ lower, upper }, k) => {
          if (lower === null) return;
          given[k]++;
          if (lower <= truths[k] && truths[k] <= (upper ?? Infinity)) covered[k]++;
        });
    }
    const lacking = given.map((count) => REPLICATES - count).join(" ");
    console.log([name, n, ...covered.map((count, k) => ((100 * count) / given[k]).toFixed(0)), lacking].join("\t"));
  }
}
