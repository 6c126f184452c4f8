/** A member of an indexed parameter may stand in the kernel, and yet be hidden from every row by the data. */
import { isBranch, memoize, ROW, walk, type Node } from "../../expressions/node.ts";
import { errorAt } from "../../language/place.ts";
import type { Bound } from "../bind.ts";

/** The nodes among `wanted` that some row reaches: past the branches that it takes, and no factor that is 0 in it. */
function reached({ sample: { rows }, logScale }: Bound, roots: readonly Node[], wanted: ReadonlySet<Node>): Set<Node> {
  const leads = memoize<boolean>((node, self) => wanted.has(node) || node.args.some(self));
  const valuesOf = (node: Node): Float64Array | undefined =>
    node.uses === ROW ? rows.compute(logScale.plain(node)) : undefined;
  const every = new Uint8Array(rows.count).fill(1);
  const reaching = new Map<Node, Uint8Array>(roots.map((root) => [root, every]));
  const found = new Set<Node>();
  const pass = (to: Node, mask: Uint8Array): void => {
    if (!leads(to) || found.has(to) || !mask.includes(1)) return;
    const known = reaching.get(to);
    if (wanted.has(to)) found.add(to);
    else reaching.set(to, known && known !== mask ? known.map((bit, row) => bit | mask[row]) : mask);
  };
  for (const root of roots) pass(root, every);
  // A node's number is above those of its arguments.
  for (const node of walk(roots).sort((a, b) => b.id - a.id)) {
    const mask = reaching.get(node);
    reaching.delete(node);
    if (!mask || !leads(node)) continue;
    const [first, ...rest] = node.args;
    const gate = node.op === "mul" && leads(first) ? rest[0] : first;
    const values = (node.op === "mul" || node.op === "pick" || isBranch(node)) && valuesOf(gate);
    if (!values) for (const arg of node.args) pass(arg, mask);
    else if (node.op === "pick") {
      const positions = new Set(values.filter((_, row) => mask[row] === 1));
      rest.forEach((member, k) => {
        if (positions.has(k))
          pass(member, wanted.has(member) ? mask : mask.map((bit, row) => bit & Number(values[row] === k)));
      });
    } else {
      const where = (isZero: boolean): Uint8Array =>
        mask.map((bit, row) => bit & Number((values[row] === 0) === isZero));
      pass(gate === first ? rest[0] : first, where(false));
      if (isBranch(node)) pass(rest[1], where(true));
    }
  }
  return found;
}

/** A simplex or a constraint, among `constraints`, may settle a member that no row sees. */
export function refuseUnseenMembers(bound: Bound, constraints: readonly Node[]): void {
  const { model, scope, numerator, denominator } = bound;
  const names = new Set(model.indexed.flatMap(({ kind, members }) => (kind === "parameters" ? members : [])));
  const tied = new Set(walk(constraints));
  const members = scope.parameters.filter(
    (leaf, k) =>
      names.has(model.parameters[k].name) &&
      !tied.has(leaf) &&
      !model.simplices.some(({ start, end }) => start <= k && k < end),
  );
  if (members.length === 0) return;
  const seen = reached(bound, denominator ? [numerator, denominator] : [numerator], new Set(members));
  const unseen = members.find((leaf) => !seen.has(leaf));
  if (!unseen) return;
  const { name, at } = model.parameters[unseen.value];
  throw errorAt(
    at,
    `no row depends on "${name}", so it cannot be estimated: in each, it is multiplied by 0 or lies in a branch that is not taken. Declare only the members that occur.`,
  );
}
