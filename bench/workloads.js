// One row for each workload. `kind` is a data set of generate.js, `command` gives censopt's arguments for its file, and
// `peer` is the function of peers/peers.R that fits the same model. `name` tells apart two fits of one
// data set, and `latents` names those whose cells are counted. `checks` is a model whose checks are timed apart.
// Paths are from the project's root.
const fit = (model) => (data) => ["fit", data, "--model", `bench/models/${model}.model`];

const formula = (text, family) => (data) => ["fit", data, "--formula", text, "--family", family];

const clusters = { kind: "clusters", command: formula("y ~ x1 + x2 + x3 + (1 | id)", "bernoulli") };
const covariate = { kind: "covariate", command: fit("covariate"), latents: ["z"] };
const latents = { kind: "latents", command: fit("latents"), latents: ["u", "v"] };
const joint = (data) => ["npmle", data, "--interval", "x=(x_lo,x_hi]", "--interval", "y=(y_lo,y_hi]"];
const npmle = { kind: "npmle", command: (data) => ["npmle", data, "--interval", "t=(lo,hi]"] };

// A `program` has no data. Its `rows` are its variables, and its objective stands for the log-likelihood.
const solve = (path) => ["solve", path];
/** Problem 5.1 of Lukšan and Vlček. */
const chained = (n) => `var x[i in 1:${n}] := -0.1 + 1.1*(-1)^i
minimize sum(100*(x[i-1]^2 - x[i])^2 + (x[i-1] - 1)^2 for i in 2:${n})
subject to 3*x[k+1]^3 + 2*x[k+2] + sin(x[k+1] - x[k+2])*sin(x[k+1] + x[k+2]) + 4*x[k+1] - x[k]*exp(x[k] - x[k+1]) == 8 for k in 1:${n - 2}`;
const portfolio = (n) => `simplex w[1:${n}]
let load(k, j) = 0.2*sin(0.7*j*k + k) + (k == 1 ? 0.15 : 0)
let risk = sum(sum(load(k, j)*w[j] for j in 1:${n})^2 for k in 1:5) + sum((0.02 + 0.01*cos(j))*w[j]^2 for j in 1:${n})
minimize risk - 0.1*sum((0.05 + 0.03*sin(3*j))*w[j] for j in 1:${n})`;

export const WORKLOADS = [
  { ...covariate, rows: 10_000, peer: "covariate", isPeerSlow: true },
  { ...covariate, rows: 100_000, peer: "covariate", isPeerSlow: true, checks: "bench/models/covariate.model" },
  { ...covariate, rows: 1_000_000 },
  {
    kind: "nondetects",
    rows: 100_000,
    command: (data) => [
      ...["fit", data, "--formula", "Surv(time, status) ~ log(z) + x", "--family", "weibull"],
      ...["--interval", "z=(z_lo,z_hi]", "--law", "z ~ lognormal(x)"],
    ],
  },
  // With thousands of support points, the peers do not finish in a useful time.
  { kind: "continuous", rows: 2_000, command: fit("covariate") },
  { kind: "mixed", rows: 5_000, command: fit("covariate") },
  { kind: "mixed", rows: 20_000, command: fit("covariate") },
  { kind: "regression", rows: 1_000_000, command: fit("regression"), peer: "regression" },
  {
    name: "formula",
    kind: "regression",
    rows: 1_000_000,
    command: formula("Surv(time, status) ~ .", "weibull"),
    peer: "regression",
  },
  {
    name: "breslow",
    kind: "regression",
    rows: 1_000_000,
    command: formula("Surv(time, status) ~ .", "cox"),
    peer: "breslow",
  },
  { kind: "cox", rows: 100_000, command: formula('Surv(lo, hi, type = "interval2") ~ .', "cox") },
  // glmer's eleven nodes do not give the likelihood to every digit.
  { ...clusters, rows: 100_000, peer: "clusters", isPeerSlow: true, agreement: 0.05 },
  { ...clusters, rows: 1_000_000 },
  { kind: "levels", rows: 500_000, command: formula("Surv(time, status) ~ site + x", "weibull") },
  { kind: "bivariate", rows: 2_000, command: joint },
  { kind: "pairs", rows: 1_000, command: joint },
  { kind: "pairs", rows: 2_000, command: joint },
  { ...npmle, rows: 2_000, peer: "npmle" },
  // npsurv would need a matrix of two terabytes.
  { ...npmle, rows: 1_000_000 },
  { ...latents, rows: 10_000 },
  { ...latents, rows: 40_000 },
  { kind: "chained", rows: 500, program: chained, command: solve },
  { kind: "chained", rows: 2_000, program: chained, command: solve },
  { kind: "portfolio", rows: 500, program: portfolio, command: solve },
].map((workload) => ({ name: workload.kind, ...workload }));

// The whole process is timed, against Node doing nothing.
export const STARTUP = ["fit", "examples/ascites.csv", "--model", "examples/ascites.model"];
