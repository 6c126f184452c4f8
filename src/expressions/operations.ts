/**
 * The elementary operations of the graph: how each is computed, differentiated and put on the log scale.
 *
 * Formulas here are mathjs text in the arguments x, y and z. An operation with `ask` takes its partial derivatives
 * from mathjs; one with `partials` supplies those that mathjs lacks; one with neither is piecewise constant.
 */
import { betaTails } from "../numerics/special/beta.ts";
import { bivariateNormal } from "../numerics/special/bivariate-normal.ts";
import {
  digamma,
  lgamma,
  log1mexp,
  log1pexp,
  logPnorm,
  normalHazard,
  normalHazardSlope,
  pnorm,
  qnorm,
  qnormOfLog,
  trigamma,
} from "../numerics/special/functions.ts";
import { gammaShapeScore, gammaTails, logGammaDensity } from "../numerics/special/gamma.ts";
import { GENERALISED_GAMMA } from "../numerics/special/generalised-gamma.ts";
import { SLASH } from "../numerics/special/slash.ts";
import { STUDENT } from "../numerics/special/student.ts";
import type { Logged, SymmetricLaw } from "../numerics/special/symmetric.ts";
import type { Trivariate } from "../numerics/special/trivariate.ts";

export interface Operation {
  /** Its `length` is the number of arguments. */
  readonly compute: (...args: number[]) => number;
  /** The operation as mathjs writes it. */
  readonly ask?: string;
  readonly partials?: readonly string[];
  /** Its derivatives stop at the second. */
  readonly twiceOnly?: boolean;
  /** Its logarithm, where that stays finite long after the value underflows. */
  readonly log?: string;
  /** One minus its value, without cancellation. */
  readonly complement?: string;
  /** For a distribution function that is `twiceOnly`: its derivative in x, as a formula that has two more. */
  readonly density?: string;
  /** Model text may call it by this name. */
  readonly callable?: boolean;
  readonly increasing?: boolean;
  /** Limits that hold for any argument. */
  readonly range?: readonly [number, number];
}

/** As the lower limit of a range, this says "positive". */
export const TINY = Number.MIN_VALUE;
const PROBABILITY = [TINY, 1 - Number.EPSILON / 2] as const;
const QUARTER_TURNS = [-Math.PI / 2, Math.PI / 2] as const;

const test = (compute: Operation["compute"]): Operation => ({ compute, range: [0, 1] });

type Shaped<Name extends string> = `${Name}${"" | "Log" | "X" | "A" | "XX" | "XA" | "AA"}`;

/** A function of x and a shape y, as `name`, with its logarithm and that one's derivatives, which `at` gives together. */
function shaped<Name extends string>(
  name: Name,
  at: (x: number, y: number) => Logged,
  rest: Partial<Operation>,
): Record<Shaped<Name>, Operation> {
  const partials = (...parts: string[]): string[] => parts.map((part) => `${name}${part}(x, y)`);
  const { range = [0, 1] } = rest;
  const operations: Record<string, Operation> = {
    [name]: {
      compute: (x, y) => Math.exp(at(x, y).log),
      partials: partials("X", "A").map((slope) => `${name}(x, y) * ${slope}`),
      log: `${name}Log(x, y)`,
      twiceOnly: true,
      range,
      ...rest,
    },
    [`${name}Log`]: {
      compute: (x, y) => at(x, y).log,
      partials: partials("X", "A"),
      twiceOnly: true,
      range: [-Infinity, Math.log(range[1])],
    },
    [`${name}X`]: { compute: (x, y) => at(x, y).x, partials: partials("XX", "XA") },
    [`${name}A`]: { compute: (x, y) => at(x, y).a, partials: partials("XA", "AA") },
    [`${name}XX`]: { compute: (x, y) => at(x, y).xx },
    [`${name}XA`]: { compute: (x, y) => at(x, y).xa },
    [`${name}AA`]: { compute: (x, y) => at(x, y).aa },
  };
  return operations;
}

type OfThree<Name extends string> = `${Name}${"" | "Log" | Uppercase<Exclude<keyof Trivariate, "log">>}`;

/** As `shaped`, for a probability that depends on x, y and z. */
function ofThree<Name extends string>(
  name: Name,
  at: (x: number, y: number, z: number) => Trivariate,
  rest: Partial<Operation>,
): Record<OfThree<Name>, Operation> {
  const slopes = (by = ""): string[] => [..."XYZ"].map((next) => `${name}${[by, next].sort().join("")}(x, y, z)`);
  const operations: Record<string, Operation> = {
    [name]: {
      compute: (x, y, z) => Math.exp(at(x, y, z).log),
      partials: slopes().map((slope) => `${name}(x, y, z) * ${slope}`),
      log: `${name}Log(x, y, z)`,
      twiceOnly: true,
      range: [0, 1],
      ...rest,
    },
    [`${name}Log`]: {
      compute: (x, y, z) => at(x, y, z).log,
      partials: slopes(),
      twiceOnly: true,
      range: [-Infinity, 0],
    },
  };
  for (const part of ["x", "y", "z", "xx", "xy", "xz", "yy", "yz", "zz"] as const) {
    operations[name + part.toUpperCase()] = {
      compute: (x, y, z) => at(x, y, z)[part],
      ...(part.length === 1 && { partials: slopes(part.toUpperCase()) }),
    };
  }
  return operations;
}

/** The density and the distribution function, named as in R: `dt` and `pt`. */
const symmetric = <Name extends string>(
  name: Name,
  { density, cdf }: SymmetricLaw,
): Record<Shaped<`d${Name}`>, Operation> & Record<Shaped<`p${Name}`>, Operation> => ({
  ...shaped(`d${name}`, density, { callable: true, range: [0, Infinity] }),
  ...shaped(`p${name}`, cdf, { callable: true, complement: `p${name}(-x, y)`, density: `d${name}(x, y)` }),
});

/** Keeps the names as a type. */
const table = <Name extends string>(operations: Record<Name, Operation>): Readonly<Record<Name, Operation>> =>
  operations;

const DBETA = "exp((y - 1) * log(x) + (z - 1) * log(1 - x) + lgamma(y + z) - lgamma(y) - lgamma(z))";
const DGAMMA_SLOPES = ["(y - 1) * (1 / x) - 1", "gammaShapeScore(x, y)"];

export const OPERATIONS = table({
  add: { compute: (x, y) => x + y, ask: "x + y" },
  sub: { compute: (x, y) => x - y, ask: "x - y" },
  neg: { compute: (x) => -x, ask: "-x" },
  mul: { compute: (x, y) => x * y, ask: "x * y" },
  div: { compute: (x, y) => x / y, ask: "x / y" },
  pow: { compute: (x, y) => (x === 1 ? 1 : x ** y), ask: "x ^ y" },
  // The product of the chain rule. Where a factor is exactly 0, an infinite or undefined other factor has no effect.
  chain: { compute: (x, y) => (x === 0 || y === 0 ? 0 : x * y), ask: "x * y" },

  exp: { compute: Math.exp, ask: "exp(x)", log: "x", callable: true, increasing: true, range: [TINY, Infinity] },
  log: { compute: Math.log, ask: "log(x)", callable: true, increasing: true },
  log2: { compute: Math.log2, partials: [`${Math.LOG2E} / x`], callable: true, increasing: true },
  log10: { compute: Math.log10, ask: "log10(x)", callable: true, increasing: true },
  sqrt: { compute: Math.sqrt, ask: "sqrt(x)", callable: true, increasing: true, range: [0, Infinity] },
  sin: { compute: Math.sin, ask: "sin(x)", callable: true, range: [-1, 1] },
  cos: { compute: Math.cos, ask: "cos(x)", callable: true, range: [-1, 1] },
  tan: { compute: Math.tan, partials: ["1 + tan(x) ^ 2"], callable: true },
  // mathjs has 1 − x² and sech(x)². These forms keep their digits near 1, and far out.
  asin: { compute: Math.asin, partials: ["1 / sqrt((1 - x) * (1 + x))"], callable: true, range: QUARTER_TURNS },
  acos: { compute: Math.acos, partials: ["-1 / sqrt((1 - x) * (1 + x))"], callable: true, range: [0, Math.PI] },
  atan: { compute: Math.atan, ask: "atan(x)", callable: true, increasing: true },
  tanh: {
    compute: Math.tanh,
    partials: ["4 * plogis(2 * x) * plogis(-2 * x)"],
    callable: true,
    increasing: true,
  },
  // mathjs has abs(x) / x, which is NaN at 0.
  abs: { compute: Math.abs, partials: ["sign(x)"], callable: true, range: [0, Infinity] },
  min: { compute: Math.min, partials: ["le(x, y)", "lt(y, x)"] },
  max: { compute: Math.max, partials: ["le(y, x)", "lt(x, y)"] },
  log1p: { compute: Math.log1p, partials: ["1 / (1 + x)"], callable: true, increasing: true },
  expm1: { compute: Math.expm1, partials: ["exp(x)"], callable: true, increasing: true },
  log1pexp: { compute: log1pexp, partials: ["plogis(x)"], range: [TINY, Infinity] },
  log1mexp: { compute: log1mexp, partials: ["-exp(x - log1mexp(x))"], range: [-Infinity, 0] },

  lgamma: { compute: (x) => lgamma(x), partials: ["digamma(x)"], twiceOnly: true, callable: true },
  digamma: { compute: (x) => digamma(x), partials: ["trigamma(x)"] },
  trigamma: { compute: (x) => trigamma(x) },

  plogis: {
    compute: (x) => 1 / (1 + Math.exp(-x)),
    partials: ["plogis(x) * plogis(-x)"],
    log: "-log1pexp(-x)",
    complement: "plogis(-x)",
    callable: true,
    range: PROBABILITY,
  },
  pnorm: {
    compute: (x) => pnorm(x),
    partials: [`exp(-x * x / 2) / ${Math.sqrt(2 * Math.PI)}`],
    log: "logPnorm(x)",
    complement: "pnorm(-x)",
    callable: true,
    range: PROBABILITY,
  },
  qnorm: { compute: qnorm, partials: [`${Math.sqrt(2 * Math.PI)} * exp(qnorm(x) ^ 2 / 2)`], callable: true },
  qnormOfLog: { compute: qnormOfLog, partials: ["1 / normalHazard(qnormOfLog(x))"] },
  logPnorm: { compute: logPnorm, partials: ["normalHazard(x)"], range: [-Infinity, 0] },
  normalHazard: { compute: normalHazard, partials: ["normalHazardSlope(x)"] },
  normalHazardSlope: {
    compute: normalHazardSlope,
    partials: ["-normalHazardSlope(x) * (x + 2 * normalHazard(x)) - normalHazard(x)"],
  },

  ...shaped("pgamma", (x, y) => gammaTails(x, y).lower, {
    complement: "upperGamma(x, y)",
    density: "dgamma(x, y)",
    callable: true,
  }),
  ...shaped("upperGamma", (x, y) => gammaTails(x, y).upper, { complement: "pgamma(x, y)", density: "-dgamma(x, y)" }),
  dgamma: {
    compute: (x, y) => Math.exp(logGammaDensity(x, y)),
    partials: DGAMMA_SLOPES.map((slope) => `dgamma(x, y) * (${slope})`),
    log: "dgammaLog(x, y)",
    twiceOnly: true,
    callable: true,
    range: [0, Infinity],
  },
  dgammaLog: { compute: logGammaDensity, partials: DGAMMA_SLOPES, twiceOnly: true },
  gammaShapeScore: { compute: gammaShapeScore, partials: ["1 / x", "-trigamma(y)"] },

  ...shaped("dgengamma", GENERALISED_GAMMA.density, { callable: true, range: [0, Infinity] }),
  ...shaped("pgengamma", GENERALISED_GAMMA.cdf, {
    callable: true,
    complement: "pgengamma(-x, -y)",
    density: "dgengamma(x, y)",
  }),

  ...ofThree("pbeta", (x, y, z) => betaTails(x, y, z).lower, {
    complement: "upperBeta(x, y, z)",
    density: DBETA,
    callable: true,
  }),
  ...ofThree("upperBeta", (x, y, z) => betaTails(x, y, z).upper, {
    complement: "pbeta(x, y, z)",
    density: `-${DBETA}`,
  }),
  ...ofThree("pnorm2", bivariateNormal, { callable: true }),

  ...symmetric("t", STUDENT),
  ...symmetric("slash", SLASH),

  lt: test((x, y) => Number(x < y)),
  le: test((x, y) => Number(x <= y)),
  eq: test((x, y) => Number(x === y)),
  ne: test((x, y) => Number(x !== y)),
  isMissing: test((x) => Number(Number.isNaN(x))),
  sign: { compute: Math.sign, range: [-1, 1] },
  floor: { compute: Math.floor, increasing: true },
  // The member at a position, from 0. Its derivative and its range come from the members, as those of a branch do.
  pick: { compute: (position, ...members) => members[position] ?? NaN },
  // The identity, held constant when differentiating: for a scale that cancels from the result.
  frozen: { compute: (x) => x, increasing: true },
});

export type OperationName = keyof typeof OPERATIONS;

export const isOperation = (name: string): name is OperationName => Object.hasOwn(OPERATIONS, name);

/** Nothing for a leaf, a branch or a family. */
export const findOperation = (name: string): Operation | undefined =>
  isOperation(name) ? OPERATIONS[name] : undefined;

export function operationOf(name: string): Operation {
  if (!isOperation(name)) throw new Error(`"${name}" is not an elementary operation.`);
  return OPERATIONS[name];
}

export const isComparison = (op: string): boolean => op === "lt" || op === "le" || op === "eq" || op === "ne";
