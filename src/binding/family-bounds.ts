/** Finds the parameters that a model passes as a family's shapes, and keeps them within that family's limits. */
import { isBranch, isConstant, THETA, walk, type Node } from "../expressions/node.ts";
import { rangeOfBounds } from "../expressions/range.ts";
import type { Family } from "../families/family.ts";
import { CONTAMINATED } from "../families/heavy-tailed.ts";
import { parametersOf } from "../families/registry.ts";
import { errorAt } from "../language/place.ts";
import { isWithinBounds, withStartInBounds } from "../language/start.ts";
import type { ParameterDeclaration } from "../language/syntax.ts";
import type { Bound } from "./bind.ts";

/** The model's parameters that stand as shapes in a call to a family. A shape that is fixed or computed is not listed. */
export interface Shapes {
  readonly family: Family;
  readonly shapes: readonly { readonly parameter: number; readonly limits: ParameterDeclaration }[];
}

/** New bounds or starts, by the index of the parameter. */
type Changes = ReadonlyMap<number, Partial<ParameterDeclaration>>;

const branchesOf = (node: Node): Node[] =>
  isBranch(node) || node.op === "pick" ? node.args.slice(1).flatMap(branchesOf) : [node];

const hasClosedLimit = ({ lower, upper, strictLower, strictUpper }: ParameterDeclaration): boolean =>
  (lower > -Infinity && !strictLower) || (upper < Infinity && !strictUpper);

const limitsOfFamily = new WeakMap<Family, readonly ParameterDeclaration[]>();

/** Each call with what it passes as shapes: the parameters for which its family has a closed limit. */
function callsOf({
  numerator,
  families,
}: Bound): { family: Family; passed: { node: Node; limits: ParameterDeclaration }[] }[] {
  return walk([numerator])
    .filter(({ op }) => op === "family")
    .map(({ value, args }) => {
      const family = families[value];
      const declared = limitsOfFamily.get(family) ?? parametersOf(family);
      limitsOfFamily.set(family, declared);
      const passed = declared.flatMap((limits, k) =>
        hasClosedLimit(limits) ? branchesOf(args[3 + k]).map((node) => ({ node, limits })) : [],
      );
      return { family, passed };
    });
}

export function shapesOf(bound: Bound): Shapes[] {
  const { parameters, simplices } = bound.model;
  const isFree = ({ op, value: j }: Node): boolean =>
    op === "parameter" &&
    parameters[j].lower < parameters[j].upper &&
    !simplices.some(({ start, end }) => start <= j && j < end);
  const all = callsOf(bound).flatMap(({ family, passed }): Shapes[] => {
    const shapes = passed
      .filter(({ node }) => isFree(node))
      .map(({ node, limits }) => ({ parameter: node.value, limits }));
    // The branches of one shape, as in g ? nu1 : nu2, reach their limits apart.
    const isBranched = new Set(shapes.map(({ limits }) => limits)).size < shapes.length;
    return (isBranched ? shapes.map((shape) => [shape]) : [shapes]).map((each) => ({ family, shapes: each }));
  });
  const keyed = all.map((each) => [each.shapes.map(({ parameter }) => parameter).join(), each] as const);
  return [...new Map(keyed).values()].filter(({ shapes }) => shapes.length > 0);
}

/** The families that are given a shape computed from parameters, which no bound can keep within the limits. */
export function withComputedShapes(bound: Bound): Family[] {
  const isComputed = ({ op, uses }: Node): boolean => op !== "parameter" && (uses & THETA) !== 0;
  const calls = callsOf(bound).filter(({ passed }) => passed.some(({ node }) => isComputed(node)));
  return [...new Set(calls.map(({ family }) => family))];
}

export function heldAt(value: number): Partial<ParameterDeclaration> {
  return { lower: value, upper: value, strictLower: false, strictUpper: false, start: value };
}

export function changed(bound: Bound, changes: Changes): Bound {
  const parameters = bound.model.parameters.map((declared, j) => ({ ...declared, ...changes.get(j) }));
  return { ...bound, model: { ...bound.model, parameters } };
}

function narrowed(
  own: ParameterDeclaration,
  limits: ParameterDeclaration,
  family: Family,
): Partial<ParameterDeclaration> {
  const [lower, upper] = [Math.max(own.lower, limits.lower), Math.min(own.upper, limits.upper)];
  const { start, movedFrom } = withStartInBounds({ ...limits, start: own.start, movedFrom: own.movedFrom });
  if (lower >= upper || (start !== undefined && (start < lower || start > upper))) {
    const fault =
      lower >= upper ? "bounds leave it no room there. Change them" : `start is ${movedFrom ?? start}. Change it`;
    throw errorAt(
      own.at,
      `${own.name} is the ${limits.name} of ${family.name}, which lies between ${limits.lower} and ${limits.upper}, but its ${fault}.`,
    );
  }
  // At nu = 0 or gamma = 1 the other shape has no slope to leave by. So the solver stays inside, and that edge is fitted apart.
  const strictLower = lower === limits.lower ? limits.strictLower || family === CONTAMINATED : own.strictLower;
  const strictUpper = upper === limits.upper ? limits.strictUpper || family === CONTAMINATED : own.strictUpper;
  const bounds = { lower, upper, strictLower, strictUpper };
  return {
    ...bounds,
    start: [start, limits.start].find((x) => x !== undefined && isWithinBounds(bounds, x)),
    movedFrom,
  };
}

function refuseFixedOutside(bound: Bound): void {
  for (const { family, passed } of callsOf(bound)) {
    for (const { node, limits } of passed) {
      const [low, high] = rangeOfBounds(limits);
      if (!isConstant(node) || !(node.value < low || node.value > high)) continue;
      const range = `${limits.strictLower ? "(" : "["}${limits.lower}, ${limits.upper}${limits.strictUpper ? ")" : "]"}`;
      throw errorAt(
        bound.model.objective.at,
        `the ${limits.name} of ${family.name} is ${node.value}. Give a value in ${range}.`,
      );
    }
  }
}

/** A shape takes its family's limits where its own are wider, and its family's start where it has none. */
export function withinLimits(bound: Bound): Bound {
  refuseFixedOutside(bound);
  let limited = bound;
  for (const { family, shapes } of shapesOf(bound)) {
    for (const { parameter: j, limits } of shapes)
      limited = changed(limited, new Map([[j, narrowed(limited.model.parameters[j], limits, family)]]));
  }
  return limited;
}
