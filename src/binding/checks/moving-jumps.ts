import { THETA, walk, type Node } from "../../expressions/node.ts";
import { isComparison } from "../../expressions/operations.ts";
import type { Family } from "../../families/family.ts";
import { errorAt } from "../../language/place.ts";
import type { Place } from "../../language/syntax.ts";
import type { Continuous } from "../continuous.ts";

/**
 * Refuses a jump at a place that a parameter moves. Derivatives are taken under the integral, so they would miss it.
 * A kink that moves is fine: the gradient is exact, and what the Hessian lacks has mean 0.
 */
export function refuseMovingJumps(
  families: readonly Family[],
  at: Place,
  root: Node,
  latents: readonly Continuous[],
): void {
  for (const { op, args, value } of latents.length > 0 ? walk([root]) : []) {
    const isLifetime = op === "family" && families[value].support === "positive";
    const places = isLifetime ? args.slice(0, 2) : isComparison(op) || op === "floor" || op === "sign" ? args : [];
    const uses = places.reduce((bits, place) => bits | place.uses, 0);
    const name = latents.find(({ leaf }) => uses & THETA && uses & leaf.uses)?.name;
    if (name === undefined) continue;
    const fault = isLifetime
      ? `the ends of ${families[value].name} use both ${name} and a parameter`
      : `${name} is compared with a parameter`;
    throw errorAt(
      at,
      `${fault}. The integral over ${name} may then have a jump that the parameter moves, which cannot be differentiated. ` +
        `Write a bend as max(${name} - c, 0) and a step as plogis((${name} - c) / width), or give ${name} a support of points.`,
    );
  }
}
