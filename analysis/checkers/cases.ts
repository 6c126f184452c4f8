/** Small problems with known answers, one or more for each thing that a solver may claim. */
import type { Status } from "../../src/problem/solver.ts";

export interface Case {
  readonly name: string;
  readonly model: string;
  /** Absent for a plain program. */
  readonly data?: Readonly<Record<string, number[]>>;
  /** `optimal` if absent. */
  readonly status?: Status;
  /** The log-likelihood, or a program's objective. */
  readonly objective?: number;
  /** Parameters and reports. */
  readonly estimates?: Readonly<Record<string, number>>;
}

const { log, sqrt } = Math;

const LIFETIMES = {
  t: [3, 5, 6, 8, 11, 12, 15, 19, 22, 30, 31, 40],
  died: [1, 1, 0, 1, 1, 1, 0, 1, 1, 0, 1, 0],
  x: [0, 1, 0, 0, 1, 0, 0, 1, 0, 1, 1, 1],
};
const MASSES = "latent z in [lo, hi] on 1:3\nlikelihood 1\nweight w\nreport p1 = E(z == 1)\nreport p2 = E(z == 2)";
const COUNTS = { lo: [1, 2, 3], hi: [1, 2, 3], w: [5, 3, 2] };

const FREE: readonly Case[] = [
  {
    name: "a quadratic",
    model: "var x, y\nminimize (x - 1)^2 + 4 * (y + 2)^2 + (x - 1) * (y + 2) + 3",
    objective: 3,
    estimates: { x: 1, y: -2 },
  },
  {
    name: "Rosenbrock's valley",
    model: "var x := -1.2, y := 1\nminimize 100 * (y - x^2)^2 + (1 - x)^2",
    objective: 0,
    estimates: { x: 1, y: 1 },
  },
  {
    name: "an objective that is not defined everywhere",
    model: "var x := 2\nminimize 10 * x - log(x)",
    objective: 1 + log(10),
    estimates: { x: 0.1 },
  },
  {
    name: "a start at the optimum",
    model: "var x := 2\nminimize (x - 2)^2",
    objective: 0,
    estimates: { x: 2 },
  },
  {
    // From R's survreg.
    name: "a Weibull regression",
    model: "var a, b\nvar sigma > 0\nlikelihood weibull(t, died ? t : Inf, a + b * x, sigma)",
    data: LIFETIMES,
    objective: -32.42139900411,
    estimates: { a: 2.742717605344, b: 0.71728023561, sigma: 0.647266794121 },
  },
  { name: "an unbounded program", model: "var x, y\nminimize x + y^2", status: "unbounded" },
  {
    name: "complete separation",
    model: "var a, b\nlikelihood bernoulli(y, y, a + b * x)",
    data: { x: [1, 2, 3, 4, 5, 6], y: [0, 0, 0, 1, 1, 1] },
    status: "unbounded",
  },
];

const BOUNDED: readonly Case[] = [
  {
    name: "a program with active and idle bounds",
    model: "var x >= 0 <= 1, y >= -1 := 2, z <= 5\nminimize (x - 2)^2 + (y + 3)^2 + (z - x)^2",
    objective: 5,
    estimates: { x: 1, y: -1, z: 1 },
  },
  {
    // There are 8 deaths in a total time of 202.
    name: "a likelihood on its bound",
    model: "var a <= 3\nlikelihood exponential(t, died ? t : Inf, a)",
    data: LIFETIMES,
    objective: -8 * 3 - 202 * Math.exp(-3),
    estimates: { a: 3 },
  },
];

const SIMPLICES: readonly Case[] = [
  {
    name: "the nearest point of a simplex",
    model: "simplex a, b, c\nminimize (a - 0.9)^2 + (b - 0.5)^2 + (c + 1)^2",
    objective: 1.08,
    estimates: { a: 0.7, b: 0.3, c: 0 },
  },
  {
    // The likelihood is p1² (p1 + p2) (p2 + p3) p3⁴, which at p2 = 0 falls as p2 rises.
    name: "masses alone, one of them 0",
    model: MASSES,
    data: { lo: [1, 1, 2, 3], hi: [1, 2, 3, 3], w: [2, 1, 1, 4] },
    objective: 3 * log(3 / 8) + 5 * log(5 / 8),
    estimates: { p1: 3 / 8, p2: 0 },
  },
  {
    // The last row says nothing of how the first two masses share their total.
    name: "masses alone, one of them tiny",
    model: MASSES,
    data: { lo: [1, 2, 3, 1], hi: [1, 2, 3, 2], w: [1, 9999, 20_000, 20_000] },
    objective: log(6e-5) + 9999 * log(0.59994) + 20_000 * log(0.4 * 0.6),
    estimates: { p1: 6e-5, p2: 0.59994 },
  },
  {
    // From plain EM in R.
    name: "a regression on a latent",
    model: `var a, b\nvar sigma > 0\nlatent z in [lo, hi] on 1:3
likelihood normal(y, y, a + b * z, sigma)\nreport p1 = E(z == 1)`,
    data: {
      lo: [1, 1, 1, 2, 2, 3, 3, 1, 2, 1, 2, 3],
      hi: [1, 1, 2, 2, 3, 3, 3, 3, 2, 2, 3, 3],
      y: [1.2, 0.4, 1.9, 2.3, 2.6, 3.4, 2.5, 1.1, 1.6, 0.8, 3.3, 3.9],
    },
    objective: -18.641088009868,
    estimates: { a: -0.280551041847, b: 1.153433490546, sigma: 0.429514995453, p1: 0.329870146288 },
  },
  {
    // The likelihood is p² (1 − p) for one latent, times q (1 − q)² for the other.
    name: "two latents",
    model: `latent u in [a, b] on 1:2\nlatent v in [c, d] on 1:2\nlikelihood 1
report p = E(u == 1)\nreport q = E(v == 1)`,
    data: { a: [1, 1, 2, 1], b: [1, 1, 2, 2], c: [1, 2, 1, 2], d: [1, 2, 2, 2] },
    objective: 2 * log(4 / 27),
    estimates: { p: 2 / 3, q: 1 / 3 },
  },
  {
    // The product-limit estimate: 1 of 4 at risk fails at time 1, and 2 of 6 at time 2.
    name: "truncated masses",
    model: `${MASSES}\ngiven z >= entry`,
    data: { lo: [1, 2, 3, 2, 3], hi: [1, 2, 3, 2, 3], entry: [1, 1, 1, 2, 2], w: [1, 1, 2, 1, 2] },
    objective: log(1 / 4) + 3 * log(3 / 4) + 2 * log(1 / 3) + 4 * log(2 / 3),
    estimates: { p1: 1 / 4, p2: 1 / 4 },
  },
];

const CONSTRAINED: readonly Case[] = [
  {
    name: "a nonlinear equality",
    model: "var x := 1, y := -2\nminimize x + y\nsubject to x^2 + y^2 == 1",
    objective: -sqrt(2),
    estimates: { x: -sqrt(0.5), y: -sqrt(0.5) },
  },
  {
    name: "active and idle inequalities",
    model: "var x, y\nminimize (x - 2)^2 + (y - 1)^2\nsubject to x + y <= 1\nsubject to x - y <= 10",
    objective: 2,
    estimates: { x: 1, y: 0 },
  },
  {
    name: "problem 71 of Hock and Schittkowski",
    model: `var a >= 1 <= 5 := 1, b >= 1 <= 5 := 5, c >= 1 <= 5 := 5, d >= 1 <= 5 := 1
minimize a * d * (a + b + c) + c\nsubject to a * b * c * d >= 25\nsubject to a^2 + b^2 + c^2 + d^2 == 40`,
    objective: 17.0140173,
    estimates: { a: 1, b: 4.7429994, c: 3.8211503, d: 1.3794082 },
  },
  {
    name: "a constraint on the masses",
    model: `${MASSES}\nsubject to E(z == 1) <= 0.2`,
    data: COUNTS,
    objective: 5 * log(0.2) + 3 * log(0.48) + 2 * log(0.32),
    estimates: { p1: 0.2, p2: 0.48 },
  },
  {
    name: "an unbounded program with a constraint",
    model: "var x, y\nmaximize x + y\nsubject to x == 2 * y",
    status: "unbounded",
  },
  {
    name: "an infeasible program",
    model: "var x, y\nminimize x^2 + y^2\nsubject to x + y >= 3\nsubject to x + y <= 1",
    status: "infeasible",
  },
];

export const CASES: readonly Case[] = [...FREE, ...BOUNDED, ...SIMPLICES, ...CONSTRAINED];
