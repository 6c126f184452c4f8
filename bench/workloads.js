// One row for each workload. `kind` is a data set of generate.js, `command` gives censopt's arguments for its file, and
// `peer` is the function of peers/peers.R that fits the same model. Paths are from the project's root.
const fit = (model) => (data) => ["fit", data, "--model", `bench/models/${model}.model`];

export const WORKLOADS = [
  { kind: "covariate", rows: 10_000, command: fit("covariate"), peer: "covariate" },
  { kind: "covariate", rows: 100_000, command: fit("covariate"), peer: "covariate" },
  // With thousands of support points, the peers do not finish in a useful time.
  { kind: "continuous", rows: 2_000, command: fit("covariate") },
  { kind: "mixed", rows: 5_000, command: fit("covariate") },
  { kind: "regression", rows: 1_000_000, command: fit("regression"), peer: "regression" },
  {
    kind: "bivariate",
    rows: 2_000,
    command: (data) => ["npmle", data, "--interval", "x=(x_lo,x_hi]", "--interval", "y=(y_lo,y_hi]"],
  },
  { kind: "npmle", rows: 1_000_000, command: (data) => ["npmle", data, "--interval", "t=(lo,hi]"], peer: "npmle" },
];

// The whole process is timed, against Node doing nothing.
export const STARTUP = ["fit", "examples/ascites.csv", "--model", "examples/ascites.model"];
