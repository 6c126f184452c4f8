/**
 * Starts at the limits of a family's shapes.
 *
 * A family often holds a simpler law at a limit, as `t` holds the normal. The likelihood is flat there, and the shapes
 * trade off against the scale, so a solver stops anywhere on that plateau. The limit is fitted with the shapes held.
 */
import { changed, heldAt, shapesOf, type Shapes } from "../../src/binding/family-bounds.ts";
import { CONTAMINATED } from "../../src/families/heavy-tailed.ts";
import { poseLikelihood, type PreparedLikelihood } from "../../src/likelihood/prepare.ts";
import { findStart } from "../../src/likelihood/start/start.ts";
import type { Run, Start } from "./run.ts";
import { ifFinite } from "./subject.ts";

/** A gamma of `contaminated` below the first is on its way to 0, and is held at the second. */
const [SMALL_GAMMA, LEAST_GAMMA] = [1e-6, 1e-16];

export type Values = ReadonlyMap<number, number>;

/** Each shape's bound on the side where its family has a closed limit; nothing unless one of them reaches that limit. */
export function edgeOf({ bound }: Pick<PreparedLikelihood, "bound">, { shapes }: Shapes): Values {
  const sides = shapes.flatMap(({ parameter, limits }) => {
    const closed = (["lower", "upper"] as const).filter(
      (side) => Number.isFinite(limits[side]) && !(side === "lower" ? limits.strictLower : limits.strictUpper),
    );
    const value = bound.model.parameters[parameter][closed[0]];
    return closed.length === 1 ? [{ parameter, value, isLimit: value === limits[closed[0]] }] : [];
  });
  return new Map(sides.some(({ isLimit }) => isLimit) ? sides.map(({ parameter, value }) => [parameter, value]) : []);
}

/** With `values` held as well as what `run` holds. It starts where the run ended, if that is an optimum or `isNear`. */
function holding(prepared: PreparedLikelihood, run: Run, values: Values, isNear = false): Start | undefined {
  const { likelihood, conditions } = prepared;
  const all = new Map([...(run.held ?? []).map((j) => [j, run.y[j]] as const), ...values]);
  const bound = changed(prepared.bound, new Map([...all].map(([j, value]) => [j, heldAt(value)])));
  const near = run.y.map((value, j) => all.get(j) ?? value);
  const start =
    (isNear || run.isRegular) && Number.isFinite(likelihood.value(near)) ? near : findStart(bound, likelihood);
  const posed = ifFinite(poseLikelihood(bound, likelihood, conditions, start));
  return posed && { posed, held: [...all.keys()] };
}

/** Where every outlier is censored on its far side, the likelihood of `contaminated` levels off as gamma falls to 0. */
function endless(prepared: PreparedLikelihood, { family, shapes }: Shapes, runs: readonly Run[]): Start | undefined {
  const gamma = shapes.find(({ limits }) => family === CONTAMINATED && limits.name === "gamma")?.parameter;
  if (gamma === undefined || prepared.bound.model.parameters[gamma].lower > 0) return undefined;
  // On the way to a spike, sigma falls with gamma, and the likelihood does not level off.
  const isLevel = ({ y, height }: Run): boolean =>
    Math.abs(prepared.likelihood.value(y.with(gamma, LEAST_GAMMA)) - height) < 0.01;
  const [run] = runs
    .filter((each) => !each.isRegular && each.y[gamma] < SMALL_GAMMA && isLevel(each))
    .sort((a, b) => b.height - a.height);
  const isKnown = runs.some(({ y, held, height }) => held && y[gamma] === LEAST_GAMMA && height > run?.height - 0.01);
  return run && !isKnown ? holding(prepared, run, new Map([[gamma, LEAST_GAMMA]]), true) : undefined;
}

export function* edgeStarts(prepared: PreparedLikelihood, best: () => Run, runs: readonly Run[]): Generator<Start> {
  for (const shapes of shapesOf(prepared.bound)) {
    const edge = edgeOf(prepared, shapes);
    const isAtEdge = ({ y, held, isRegular }: Run): boolean =>
      (isRegular || held !== undefined) && [...edge].every(([j, value]) => y[j] === value);
    const atLimit = edge.size > 0 && !runs.some(isAtEdge) && holding(prepared, best(), edge);
    if (atLimit) yield atLimit;
    const level = endless(prepared, shapes, runs);
    if (level) yield level;
  }
}
