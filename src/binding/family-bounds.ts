/** Finds the parameters that a model passes as the shapes of a heavy-tailed family, and keeps them within its limits. */
import { isBranch, isConstant, THETA, walk, type Node } from "../expressions/node.ts";
import { rangeOfBounds } from "../expressions/range.ts";
import type { Family } from "../families/family.ts";
import { CONTAMINATED, HEAVY_TAILED } from "../families/heavy-tailed.ts";
import { parametersOf } from "../families/registry.ts";
import { errorAt } from "../language/place.ts";
import type { ParameterDeclaration } from "../language/syntax.ts";
import type { Bound } from "./bind.ts";

/** Each shape is an index among the parameters. It is absent where the model fixes or computes that shape. */
export interface Shapes {
  readonly family: Family;
  readonly nu?: number;
  readonly gamma?: number;
}

/** New bounds or starts, by the index of the parameter. */
export type Changes = ReadonlyMap<number, Partial<ParameterDeclaration>>;

const branchesOf = (node: Node): Node[] => (isBranch(node) ? node.args.slice(1).flatMap(branchesOf) : [node]);

function heavyCalls({ kernel, families }: Bound): Node[] {
  return walk([kernel]).filter(({ op, value }) => op === "family" && HEAVY_TAILED.includes(families[value]));
}

export function shapesOf(bound: Bound): Shapes[] {
  const { parameters, simplices } = bound.model;
  const indexOf = ({ op, value: j }: Node): number | undefined =>
    op === "parameter" &&
    parameters[j].lower < parameters[j].upper &&
    !simplices.some(({ start, end }) => start <= j && j < end)
      ? j
      : undefined;
  const all = heavyCalls(bound).flatMap(({ value, args: [, , , , nu, gamma] }): Shapes[] => {
    const family = bound.families[value];
    if (family === CONTAMINATED) return [{ family, nu: indexOf(nu), gamma: indexOf(gamma) }];
    return branchesOf(nu).map((branch) => ({ family, nu: indexOf(branch) }));
  });
  const free = all.filter(({ nu, gamma }) => (nu ?? gamma) !== undefined);
  return [...new Map(free.map((shapes) => [`${shapes.nu} ${shapes.gamma}`, shapes])).values()];
}

/** The families that are given a shape computed from parameters, which no bound can keep within the limits. */
export function withComputedShapes(bound: Bound): Family[] {
  const isComputed = ({ op, uses }: Node): boolean => op !== "parameter" && (uses & THETA) !== 0;
  const calls = heavyCalls(bound).filter(({ args }) => args.slice(4).flatMap(branchesOf).some(isComputed));
  return [...new Set(calls.map(({ value }) => bound.families[value]))];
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
  if (lower >= upper || (own.start !== undefined && (own.start < lower || own.start > upper))) {
    const fault = lower >= upper ? "bounds leave it no room there. Change them" : `start is ${own.start}. Change it`;
    throw errorAt(
      own.at,
      `${own.name} is the ${limits.name} of ${family.name}, which lies between ${limits.lower} and ${limits.upper}, but its ${fault}.`,
    );
  }
  // At nu = 0 or gamma = 1 the other shape has no slope to leave by. So the solver stays inside, and that edge is fitted apart.
  const strictLower = lower === limits.lower || own.strictLower;
  const strictUpper = upper === limits.upper ? family === CONTAMINATED : own.strictUpper;
  const isInside = (start?: number): boolean =>
    start !== undefined &&
    (start > lower || (start === lower && !strictLower)) &&
    (start < upper || (start === upper && !strictUpper));
  return { lower, upper, strictLower, strictUpper, start: [own.start, limits.start].find(isInside) };
}

function refuseFixedOutside(bound: Bound): void {
  for (const call of heavyCalls(bound)) {
    const family = bound.families[call.value];
    const [, ...shapes] = parametersOf(family);
    shapes.forEach((limits, k) => {
      const [low, high] = rangeOfBounds(limits);
      const bad = branchesOf(call.args[4 + k]).find(
        (node) => isConstant(node) && (node.value < low || node.value > high),
      );
      if (!bad) return;
      const range = `${limits.strictLower ? "(" : "["}${limits.lower}, ${limits.upper}${limits.strictUpper ? ")" : "]"}`;
      throw errorAt(
        bound.model.objective.at,
        `the ${limits.name} of ${family.name} is ${bad.value}. Give a value in ${range}.`,
      );
    });
  }
}

/** A shape takes its family's limits where its own are wider, and its family's start where it has none. */
export function withinLimits(bound: Bound): Bound {
  refuseFixedOutside(bound);
  let limited = bound;
  for (const { family, nu, gamma } of shapesOf(bound)) {
    const [, ...limits] = parametersOf(family);
    for (const [k, j] of [nu, gamma].entries()) {
      if (j !== undefined)
        limited = changed(limited, new Map([[j, narrowed(limited.model.parameters[j], limits[k], family)]]));
    }
  }
  return limited;
}
