/**
 * Proves that a regression over a baseline has no maximum, where its covariates put the failures in order.
 *
 * Values cannot show it. The likelihood levels out as exp(−β · the least gap between two rows), while H must span
 * exp(β · the range of them all), so the arithmetic ends first. But the directions that keep the rows in order form a
 * cone. The estimate is projected on that, with a constraint for each pair of rows that an earlier try left out of order.
 */
import type { Bound } from "../../binding/bind.ts";
import { familyCall, isRegression } from "../../binding/regression-form.ts";
import type { Rows } from "../../binding/rows.ts";
import { spreadRows } from "../../binding/spread-rows.ts";
import { differentiator } from "../../expressions/differentiate.ts";
import { isPickedParameter } from "../../expressions/indexes.ts";
import { walk, type Node } from "../../expressions/node.ts";
import { proportionalIn } from "../../families/formulas.ts";
import { scaleRateOf } from "../../families/scale-rate.ts";
import { solveQp, type Row } from "../../numerics/qp/active-set.ts";
import { addScaled, maxAbs, scaled } from "../../numerics/vector.ts";
import type { Likelihood } from "../likelihood.ts";
import { RiskSets, type Ordering } from "./risk-sets.ts";
import { Steps } from "./steps.ts";

/** A run along such a direction takes some term of eta well beyond this, so other fits are spared the search. */
const FAR = 3;
/** A log-likelihood this near 0, in units of the least weight, leaves no row in doubt. */
const CERTAIN = 1e-4;
const SCREENED_ROWS = 2000;
const MOST_ROUNDS = 100;
/** A projection that is this small a share of the estimate is 0. */
const VANISHED = 1e-7;

/** The slope of log risk in each parameter, if the likelihood is of a form for which `RiskSets` speaks. */
function slopesOf(bound: Bound): Node[] | undefined {
  const { graph, families, model, given, scope, logScale } = bound;
  const call = familyCall(bound);
  const rate = call && scaleRateOf(families[call.value]);
  if (!rate || model.latents.length > 0 || !isRegression(bound)) return undefined;
  const [, , location, ...shapes] = call.args;
  if (given) {
    const window = familyCall({ kernel: given });
    const isEntry = window?.value === call.value && window.args[1].low === Infinity && window.args[2] === location;
    if (!isEntry || proportionalIn(families[call.value]) !== "hazards") return undefined;
  }
  // A column for each of so many levels would not fit in memory.
  if (walk([location]).some(isPickedParameter)) return undefined;
  const [eta, inShapes] = [graph.mul(graph.constant(rate), logScale.plain(location)), new Set(walk(shapes))];
  return scope.parameters.map((leaf) => (inShapes.has(leaf) ? graph.zero : differentiator(graph, leaf)(eta)));
}

/** A parameter's column of the design. A unit of a direction is `1 / range` of the parameter. */
interface Term {
  readonly column: Float64Array;
  readonly range: number;
  readonly mayFall: boolean;
  readonly mayRise: boolean;
}

class Cone {
  private readonly terms: readonly Term[];
  private readonly riskSets: RiskSets;

  constructor(terms: readonly Term[], riskSets: RiskSets) {
    this.terms = terms;
    this.riskSets = riskSets;
  }

  /** The signs of a direction near `theta` along which the likelihood rises for ever. */
  directionFrom(theta: Float64Array): Float64Array | undefined {
    const found = this.plainest(this.nearest(theta) ?? new Float64Array(this.terms.length), theta);
    return found.some(Boolean) ? found.map(Math.sign) : undefined;
  }

  /** The nearest direction that keeps the rows in order, unless that is 0. */
  nearest(theta: Float64Array): Float64Array | undefined {
    const estimate = Float64Array.from(this.terms, ({ range }, j) => theta[j] * range);
    return maxAbs(estimate) > 0 ? this.project(scaled(1 / maxAbs(estimate), estimate)) : undefined;
  }

  /** The fewest of the largest parts of `direction` that suffice, with each other parameter that runs away by itself. */
  private plainest(direction: Float64Array, theta: Float64Array): Float64Array {
    const bySize = [...direction.keys()].sort((a, b) => Math.abs(direction[b]) - Math.abs(direction[a]));
    const plain = new Float64Array(direction.length);
    const moving = bySize.filter((j) => Math.abs(direction[j]) > VANISHED);
    if (!moving.some((j) => ((plain[j] = direction[j]), this.judge(plain).isRising))) plain.fill(0);
    for (const j of bySize.filter((other) => plain[other] === 0)) {
      const { mayFall, mayRise } = this.terms[j];
      const sign = Math.sign(theta[j]);
      if (!(sign > 0 ? mayRise : mayFall) || !this.judge(new Float64Array(plain.length).fill(sign, j, j + 1)).isRising)
        continue;
      plain[j] = sign;
      if (!this.judge(plain).isRising) plain[j] = 0;
    }
    return plain;
  }

  private project(target: Float64Array): Float64Array | undefined {
    const { terms } = this;
    const size = terms.length;
    const identity = new Float64Array(size * size).map((_, at) => Number(at % (size + 1) === 0));
    const program = {
      gradient: scaled(-1, target),
      lower: Float64Array.from(terms, ({ mayFall }) => (mayFall ? -size - 1 : 0)),
      upper: Float64Array.from(terms, ({ mayRise }) => (mayRise ? size + 1 : 0)),
      runs: [],
      penalty: 1e9,
      flat: 1e-14,
    };
    let rows: Row[] = [];
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const { step, multipliers } = solveQp({ ...program, rows }, identity, true);
      if (!(maxAbs(step) > VANISHED)) break;
      const direction = scaled(1 / maxAbs(step), step);
      const { breaches } = this.judge(direction);
      if (breaches.length === 0) return direction;
      rows = rows.filter((_, i) => multipliers[i] !== 0);
      for (const { fails, survives } of breaches.slice(0, 2 * size)) {
        const gap = Float64Array.from(terms, ({ column, range }) => (column[survives] - column[fails]) / range);
        rows.push({ value: 0, gradient: scaled(1 / maxAbs(gap), gap), equality: false });
      }
    }
    return undefined;
  }

  private judge(direction: Float64Array): Ordering {
    const scores = new Float64Array(this.terms[0].column.length);
    this.terms.forEach(({ column, range }, j) => direction[j] !== 0 && addScaled(scores, direction[j] / range, column));
    return this.riskSets.judge(scores);
  }
}

function coneOf({ model }: Bound, slopes: readonly Node[], rows: Rows, steps: Steps): Cone {
  const terms = slopes.map((slope, parameter): Term => {
    const column = rows.values(slope);
    const range = column.reduce((a, b) => Math.max(a, b)) - column.reduce((a, b) => Math.min(a, b));
    const { lower, upper } = model.parameters[parameter];
    return { column, range: range || 1, mayFall: lower === -Infinity, mayRise: upper === Infinity };
  });
  return new Cone(terms, new RiskSets(steps.supports()[0]));
}

function byOrder(bound: Bound, likelihood: Likelihood, theta: Float64Array): Float64Array | undefined {
  const { baseline, sample, kernels } = likelihood;
  const slopes = baseline && slopesOf(bound);
  const isFar = ({ low, high }: Node, j: number): boolean => Math.abs(theta[j]) * Math.max(-low, high) > FAR;
  if (!baseline || !slopes?.some(isFar)) return undefined;
  // What leaves some of the rows out of order leaves them all so.
  if (sample.rows.count > 4 * SCREENED_ROWS) {
    const some = sample.rows.select(Int32Array.from(spreadRows(sample.rows.count, SCREENED_ROWS)));
    const steps = new Steps(
      kernels.flatMap((kernel) => kernel ?? []),
      some,
    );
    if (!coneOf(bound, slopes, some, steps).nearest(theta)) return undefined;
  }
  return coneOf(bound, slopes, sample.rows, baseline.steps).directionFrom(theta);
}

/** Where order proves nothing, as under late entry and proportional odds, the coefficients may still have made every row all but certain. */
function byCertainty(bound: Bound, likelihood: Likelihood, theta: Float64Array): Float64Array | undefined {
  const { parameters, latents } = bound.model;
  const isFree = parameters.every(({ lower, upper }) => lower === -Infinity && upper === Infinity);
  if (!isFree || latents.length > 0 || !isRegression(bound) || familyCall(bound)?.args.length !== 3) return undefined;
  const doubt = CERTAIN * (likelihood.sample.rows.weights?.reduce((a, b) => Math.min(a, b)) ?? 1);
  const isCertain = (at: Float64Array): boolean => Math.abs(likelihood.value(at)) < doubt;
  if (!isCertain(theta)) return undefined;
  const needed = theta.slice();
  theta.forEach((value, j) => (needed[j] = isCertain(needed.with(j, 0)) ? 0 : value));
  return needed.some(Boolean) && !isCertain(new Float64Array(theta.length)) ? needed.map(Math.sign) : undefined;
}

/** As `Statement.recession`. */
export const separation = (bound: Bound, likelihood: Likelihood, theta: Float64Array): Float64Array | undefined =>
  likelihood.baseline && (byOrder(bound, likelihood, theta) ?? byCertainty(bound, likelihood, theta));
