import { InputError } from "../../src/base/errors.ts";
import { familyCall } from "../../src/binding/regression-form.ts";
import type { TableScope } from "../../src/binding/scope.ts";
import { isBranch, THETA, walk, type Node } from "../../src/expressions/node.ts";
import type { Family } from "../../src/families/family.ts";
import type { Reopened } from "./reopen.ts";

/** The one call to a family that a likelihood consists of. */
export interface Response {
  /** Over a baseline, its `Law` is that of H(y) and not of y: see `Reopened.strataOf`. */
  readonly family: Family;
  readonly lo: Node;
  readonly hi: Node;
  /** The location, then the family's other parameters. */
  readonly parameters: readonly Node[];
  /** The latent or column that is subtracted from the ends, if there is one. */
  readonly origin: string | null;
}

const branchesOf = (end: Node): Node[] =>
  walk([end], (node) => (isBranch(node) ? node.args.slice(1) : [])).filter((node) => !isBranch(node));

function originOf({ declared, rows }: TableScope, ends: readonly Node[]): string | null {
  const values = ends.flatMap(branchesOf).filter(({ op }) => op !== "constant");
  const origin = values[0]?.args[1];
  if (!origin || !values.every(({ op, args }) => op === "sub" && args[1] === origin)) return null;
  if (origin.op === "latent") return declared.latents[origin.value].name;
  return origin.op === "column" ? rows.columns.list[origin.value].name : null;
}

/** `wanted` names what needs the response's law, and `remedy` ends the message where there is none. */
export function responseOf(
  { kernel, scope }: Pick<Reopened, "kernel" | "scope">,
  wanted: string,
  remedy = "",
): Response {
  const call = familyCall({ kernel });
  const refusal = (reason: string): InputError =>
    new InputError(`${wanted} needs the law of the response, but ${reason}${remedy}`);
  if (!call) {
    throw refusal(
      "the model's likelihood is not one call to a family, such as weibull(lo, hi, eta, sigma). Write it as one, with a family of your own if need be.",
    );
  }
  const [lo, hi, ...parameters] = call.args;
  const family = scope.families[call.value];
  if ((lo.uses | hi.uses) & THETA) {
    throw refusal(
      `the ends given to ${family.name} depend on parameters. Move those into the location, or into a family of your own.`,
    );
  }
  return { family, lo, hi, parameters, origin: originOf(scope, [lo, hi]) };
}

/** The ends of the sampling window, from the origin; undefined with no truncation. `wanted` names what needs them. */
export function windowOf(
  { fitted, scope }: Reopened,
  { family, parameters }: Response,
  wanted: string,
): Node[] | undefined {
  const call = fitted.model.given && scope.read(fitted.model.given, "kernel", "given");
  if (!call) return undefined;
  const isSame = call.op === "family" && fitted.families[call.value] === family;
  if (isSame && parameters.every((node, k) => node === call.args[2 + k])) return call.args.slice(0, 2);
  throw new InputError(
    `${wanted} needs "given" to be a call to ${family.name} with the likelihood's own parameters. Write it so.`,
  );
}
