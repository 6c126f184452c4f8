/** Reads a bound model as a linear regression with a right-censored response, which is all that Buckley–James can fit. */
import type { Bound } from "../../src/binding/bind.ts";
import { familyCall } from "../../src/binding/regression-form.ts";
import { compileMap } from "../../src/compile/compile.ts";
import { differentiator } from "../../src/expressions/differentiate.ts";
import { ROW, THETA, walk, type Node } from "../../src/expressions/node.ts";
import { gather } from "../../src/numerics/vector.ts";
import { linked } from "./errors.ts";
import type { LinearSample } from "./least-squares.ts";

export interface Placed extends LinearSample {
  /** Where its rows stand in the table. Those with no response are left out. */
  readonly places: Int32Array;
}

function modelObstacle({ model, given }: Bound, { args }: Node): string | undefined {
  if (model.latents.some(({ per }) => per)) return "Buckley–James cannot allow for clusters";
  if (model.latents.length > 0) return "Buckley–James cannot have a censored covariate or origin";
  if (given) return "Buckley–James cannot allow for truncation";
  if (model.constraints.length > 0) return "Buckley–James cannot keep to constraints";
  if (args.slice(3).some(({ uses }) => uses & ROW)) return "Buckley–James needs one law of the error for all rows";
  return undefined;
}

/** The sample, or why there is none. The kernel must be a call to the family of a linear model. */
export function linearSample(bound: Bound): Placed | string {
  const { graph, logScale, scope, model, families } = bound;
  const { rows } = bound.sample;
  const call = familyCall(bound) as Node;
  const obstacle = modelObstacle(bound, call);
  if (obstacle) return obstacle;
  const [lo, hi, eta] = call.args.map(logScale.plain);
  const slopes = scope.parameters
    .map((leaf, j) => ({ slope: differentiator(graph, leaf)(eta), declared: model.parameters[j] }))
    .filter(({ slope }) => slope !== graph.zero);
  if (
    slopes.some(({ slope, declared }) => slope.uses & THETA || declared.lower > -Infinity || declared.upper < Infinity)
  )
    return "Buckley–James needs a predictor that is linear in coefficients with no bounds";

  const [lower, upper] = [lo, hi].map((end) => rows.compute(end).map((y) => linked(families[call.value], y)));
  const bad = lower.findIndex((end, row) => end !== upper[row] && upper[row] < Infinity);
  if (bad >= 0)
    return `Buckley–James needs exact or right-censored responses, and that of row ${rows.number(bad)} is neither`;
  const kept = Int32Array.from(lower.keys()).filter((row) => lower[row] > -Infinity);
  const event = Uint8Array.from(kept, (row) => Number(upper[row] < Infinity));
  if (!event.includes(1)) return "Buckley–James needs some exact responses, and there are none";

  const atZero = graph.substitute(eta, new Map(scope.parameters.map((leaf) => [leaf, graph.zero])));
  const nodes = [atZero, ...slopes.map(({ slope }) => slope)];
  const leaves = walk(nodes).filter(({ op }) => op === "column");
  const data = leaves.map((leaf) => gather(rows.values(leaf), kept));
  const [offset, ...columns] = compileMap(nodes, [], leaves)(new Float64Array(0), data, kept.length);
  return {
    y: gather(lower, kept),
    event,
    weights: rows.weights ? gather(rows.weights, kept) : new Float64Array(kept.length).fill(1),
    offset,
    columns,
    names: slopes.map(({ declared }) => declared.label),
    places: kept.map((row) => rows.indexInTable(row)),
  };
}

/** Values of the sample's rows, in the rows of the table, with NaN in the others. */
export function placed({ places }: Placed, values: Float64Array, count: number): Float64Array {
  const all = new Float64Array(count).fill(NaN);
  places.forEach((place, row) => (all[place] = values[row]));
  return all;
}
