/**
 * Linear programs, by glpk.js. That package is under the GPL, so it is optional and is loaded only here, on demand.
 *
 * GLPK lets a row miss its bound by about 1e-7, so callers scale their programs to make that small.
 */

/** `lower <= Σ coefficient · variable <= upper`. Either end may be infinite. */
export interface LinearRow {
  readonly coefficients: Float64Array;
  readonly lower: number;
  readonly upper: number;
}

export interface LinearProgram {
  readonly rows: readonly LinearRow[];
  /** The bounds of each variable. */
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

type LinearOutcome =
  { readonly status: "optimal"; readonly x: Float64Array } | { readonly status: "infeasible" | "failed" };

/** Minimises `cost · x`. An unbounded program has `failed`. */
export type LinearSolver = (program: LinearProgram, cost: Float64Array) => Promise<LinearOutcome>;

export const INSTALL_GLPK = "the optional package glpk.js (GPL-3.0). Install it with: npm install glpk.js";

/** The part that is used, so that the project compiles without the package. */
type Glpk = Record<`GLP_${"MIN" | "FR" | "LO" | "UP" | "DB" | "FX" | "MSG_OFF" | "OPT" | "NOFEAS"}`, number> & {
  solve(program: object, options: object): Answer | Promise<Answer>;
};
interface Answer {
  readonly result: { readonly status: number; readonly vars: Record<string, number> };
}

let loaded: Glpk | undefined;

/** Undefined where glpk.js is not installed. */
export async function linearSolver(): Promise<LinearSolver | undefined> {
  const glpk = (loaded ??= await load());
  return glpk && ((program, cost) => minimise(glpk, program, cost));
}

async function load(): Promise<Glpk | undefined> {
  // A computed name keeps the package out of users' bundles too. A browser finds it through an import map.
  const inNode = (globalThis as { process?: { versions?: { node?: string } } }).process?.versions?.node !== undefined;
  const name = ["glpk.js", ...(inNode ? ["node"] : [])].join("/");
  const module = (await import(/* @vite-ignore */ /* webpackIgnore: true */ name).catch(() => undefined)) as
    { default(): Promise<Glpk> } | undefined;
  return module?.default();
}

async function minimise(glpk: Glpk, { rows, lower, upper }: LinearProgram, cost: Float64Array): Promise<LinearOutcome> {
  const terms = (coefficients: Float64Array): { name: string; coef: number }[] =>
    Array.from(coefficients, (coef, j) => ({ name: `x${j}`, coef }));
  const between = (lb: number, ub: number): { type: number; lb: number; ub: number } => {
    if (lb === -Infinity)
      return ub === Infinity ? { type: glpk.GLP_FR, lb: 0, ub: 0 } : { type: glpk.GLP_UP, lb: 0, ub };
    return ub === Infinity ? { type: glpk.GLP_LO, lb, ub: 0 } : { type: lb === ub ? glpk.GLP_FX : glpk.GLP_DB, lb, ub };
  };
  const { result } = await glpk.solve(
    {
      name: "program",
      objective: { direction: glpk.GLP_MIN, name: "cost", vars: terms(cost) },
      subjectTo: rows.map((row, i) => ({
        name: `r${i}`,
        vars: terms(row.coefficients).filter(({ coef }) => coef !== 0),
        bnds: between(row.lower, row.upper),
      })),
      bounds: Array.from(lower, (least, j) => ({ name: `x${j}`, ...between(least, upper[j]) })),
    },
    // The presolver has coarser tolerances, and reports an infeasible program as it does a failure.
    { msglev: glpk.GLP_MSG_OFF, presol: false },
  );
  if (result.status === glpk.GLP_OPT) return { status: "optimal", x: cost.map((_, j) => result.vars[`x${j}`]) };
  return { status: result.status === glpk.GLP_NOFEAS ? "infeasible" : "failed" };
}
