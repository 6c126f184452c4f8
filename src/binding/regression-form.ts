/** Recognises regressions in a bound model, whether a formula or a user wrote its text. */
import { isPickedParameter } from "../expressions/indexes.ts";
import { isBranch, memoize, THETA, type Node } from "../expressions/node.ts";
import { GENERALISED_LINEAR } from "../families/generalised-linear.ts";
import { LOCATION_SCALE } from "../families/location-scale.ts";
import type { Bound } from "./bind.ts";
import { proportionalIn } from "../families/formulas.ts";

const isFree = ({ uses }: Node): boolean => !(uses & THETA);

function isAffine(root: Node): boolean {
  return memoize<boolean>((node, self) => {
    const [x, y] = node.args;
    if (isFree(node) || node.op === "parameter" || isPickedParameter(node)) return true;
    if (isBranch(node)) return isFree(x) && node.args.every(self);
    if (node.op === "mul") return (isFree(x) && self(y)) || (isFree(y) && self(x));
    if (node.op === "div") return isFree(y) && self(x);
    return (node.op === "add" || node.op === "sub" || node.op === "neg") && node.args.every(self);
  })(root);
}

/** The kernel, if it is one call to a family. */
export function familyCall({ kernel }: Pick<Bound, "kernel">): Node | undefined {
  const call = kernel.op === "exp" && kernel.args[0].op === "log" ? kernel.args[0].args[0] : kernel;
  return call.op === "family" ? call : undefined;
}

/** The kernel's call and those of the latents' laws; nothing unless the kernel is one call. */
function callsOf(bound: Bound): Node[] {
  const call = familyCall(bound);
  return call ? [call, ...bound.priors.filter((prior): prior is Node => prior?.op === "family")] : [];
}

/** One call to a family, with known ends and a location that is linear in the parameters. So is each latent's law. */
export function isRegression(bound: Bound): boolean {
  const calls = callsOf(bound);
  return (
    calls.length > 0 &&
    calls.every(({ args: [lo, hi, location] }) => isFree(lo) && isFree(hi) && isAffine(location)) &&
    bound.priors.every((prior) => prior?.op !== "exp" || isAffine(prior.args[0]))
  );
}

/**
 * A regression with one scale and a log-concave error law. Its kernel is log-concave in β / σ and 1 / σ under any
 * censoring (Pratt 1981; Burridge 1981), so with no latent and no truncation it has at most one maximum.
 */
export function isLogConcave(bound: Bound): boolean {
  const isPlain = ({ value, args: [, , , scale] }: Node): boolean =>
    ([...LOCATION_SCALE, ...GENERALISED_LINEAR].includes(bound.families[value]) ||
      proportionalIn(bound.families[value]) !== undefined) &&
    (!scale || isFree(scale) || (scale.op === "exp" ? scale.args[0] : scale).op === "parameter");
  return isRegression(bound) && callsOf(bound).every(isPlain);
}
