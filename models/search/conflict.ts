/**
 * Names the linear constraints, bounds and simplices that contradict each other.
 *
 * Each in turn is left out, and stays out if the rest still cannot hold (Chinneck's deletion filter). What remains is
 * irreducible: without any one member, the others can hold. There may be other such sets.
 */
import { INSTALL_GLPK, linearSolver, type LinearRow, type LinearSolver } from "../../solvers/linear-programs.ts";
import { listed } from "../../src/base/wording.ts";
import type { Clock } from "../../src/driver/clock.ts";
import type { Solution } from "../../src/driver/driver.ts";
import type { Model, ParameterDeclaration } from "../../src/language/syntax.ts";
import { allFinite, maxAbs } from "../../src/numerics/vector.ts";
import type { Condition, Posed } from "../../src/problem/pose.ts";

/**
 * The variables are the user's parameters, the masses, and last a margin by which every strict bound must hold. The
 * requirements can hold if that margin can be positive.
 */
interface Requirement {
  readonly text: string;
  readonly row: LinearRow;
  /** The variables that it keeps from being negative. */
  readonly nonNegative?: { readonly start: number; readonly end: number };
}

/** A margin below this share of the bounds is rounding. */
const NO_MARGIN = 1e-14;

/** The solution, with a fuller message if it is `infeasible` and its linear part is to blame. */
export async function explainConflict<S extends Solution>(
  solution: S,
  model: Model,
  { posed, conditions }: { readonly posed: Posed; readonly conditions: readonly Condition[] },
  clock: Clock,
): Promise<S> {
  if (solution.status !== "infeasible") return solution;
  const size = posed.problem.size + 1;
  const constraints = conditions.flatMap((condition) => fromCondition(condition, size));
  if (constraints.length === 0) return solution;
  const solve = await linearSolver();
  if (!solve) {
    const hint = `Naming the linear constraints that conflict needs ${INSTALL_GLPK}`;
    return { ...solution, message: `${solution.message} ${hint}` };
  }
  let conflict = [...constraints, ...fromDeclarations(model, posed, size)];
  if (!(await contradict(solve, conflict, size))) return solution;
  for (const member of conflict.toReversed()) {
    if (clock.expired())
      return { ...solution, message: `${solution.message} ${clock.reached("before the conflict was narrowed down")}` };
    const rest = conflict.filter((other) => other !== member);
    if (await contradict(solve, rest, size)) conflict = rest;
  }
  const names = listed(conflict.map(({ text }) => text));
  const message =
    conflict.length === 1
      ? `The constraint ${names} cannot hold at any point. Correct or remove it.`
      : `These cannot all hold: ${names}. Without any one of them the others can, so relax or remove one.`;
  return { ...solution, message };
}

function fromCondition({ name, equality, body }: Condition, size: number): Requirement[] {
  if (!body.isLinear) return [];
  const origin = new Float64Array(size - 1);
  const slopes = body.gradient(origin);
  const scale = maxAbs(slopes) || 1;
  const upper = -body.value(origin) / scale;
  if (!allFinite(slopes) || !Number.isFinite(upper)) return [];
  const coefficients = new Float64Array(size);
  coefficients.set(slopes.map((slope) => slope / scale));
  return [{ text: `"${name}"`, row: { coefficients, lower: equality ? upper : -Infinity, upper } }];
}

function fromDeclarations({ parameters, simplices }: Model, { latents }: Posed, size: number): Requirement[] {
  const simplex = (text: string, { start, end }: { start: number; end: number }): Requirement => ({
    text: `${text} (at least 0, with sum 1)`,
    row: { coefficients: new Float64Array(size).fill(1, start, end), lower: 1, upper: 1 },
    nonNegative: { start, end },
  });
  const members = (start: number, end: number): string[] => parameters.slice(start, end).map(({ name }) => name);
  return [
    ...parameters.flatMap((parameter, j) =>
      simplices.some(({ start, end }) => start <= j && j < end) ? [] : fromBounds(parameter, j, size),
    ),
    ...simplices.map((run) => simplex(`the simplex ${members(run.start, run.end).join(", ")}`, run)),
    ...latents.map((latent) => {
      const points = latent.points ?? [];
      const support = points.length > 0 ? ` on ${points[0]} to ${points[points.length - 1]}` : "";
      return simplex(`the masses of ${latent.name}${support}`, latent);
    }),
  ];
}

function fromBounds(parameter: ParameterDeclaration, j: number, size: number): Requirement[] {
  const side = (sign: number, limit: number, strict: boolean): Requirement[] => {
    if (!Number.isFinite(limit)) return [];
    const coefficients = new Float64Array(size);
    coefficients[j] = sign;
    coefficients[size - 1] = strict ? Math.max(1, Math.abs(limit)) : 0;
    const text = `the bound ${parameter.name} ${sign > 0 ? "<" : ">"}${strict ? "" : "="} ${limit}`;
    return [{ text, row: { coefficients, lower: -Infinity, upper: sign * limit } }];
  };
  return [...side(-1, parameter.lower, parameter.strictLower), ...side(1, parameter.upper, parameter.strictUpper)];
}

async function contradict(solve: LinearSolver, requirements: readonly Requirement[], size: number): Promise<boolean> {
  if (requirements.length === 0) return false;
  const margin = size - 1;
  const lower = new Float64Array(size).fill(-Infinity).fill(0, margin);
  const upper = new Float64Array(size).fill(Infinity).fill(1, margin);
  for (const { nonNegative } of requirements) if (nonNegative) lower.fill(0, nonNegative.start, nonNegative.end);
  const rows = requirements.map(({ row }) => row);
  const outcome = await solve({ rows, lower, upper }, new Float64Array(size).fill(-1, margin));
  return outcome.status === "optimal" ? outcome.x[margin] <= NO_MARGIN : outcome.status === "infeasible";
}
