/** The families that model text states, as records like any other. */
import { print } from "../language/print.ts";
import type { Definition, FamilyDeclaration, Indexed, BaselineDeclaration } from "../language/syntax.ts";
import type { Family } from "./family.ts";
import { nodesOf } from "../language/tree.ts";
import { errorAt } from "../language/place.ts";

/** What a record cannot hold: the formula with its places in the user's text, and what it may call. */
export interface Statement {
  readonly declaration: FamilyDeclaration;
  readonly definitions: readonly Definition[];
  /** The model's lists. */
  readonly indexed: readonly Indexed[];
  /** The name of the baseline that its formula calls, if it calls one. */
  readonly baseline: string | undefined;
  /** The earlier statements' families, then all others. */
  readonly callable: readonly Family[];
}

const statements = new WeakMap<Family, Statement>();
const records = new WeakMap<FamilyDeclaration, Family>();

export const statementOf = (family: Family): Statement | undefined => statements.get(family);

export const baselineOf = (family: Family): string | undefined => statements.get(family)?.baseline;

/** The baseline that a formula calls, itself or through the model's functions. */
function baselineIn(
  { name, body, at }: FamilyDeclaration,
  definitions: readonly Definition[],
  baselines: readonly BaselineDeclaration[],
): string | undefined {
  const called = new Set<string>();
  const bodies = new Set([body]);
  for (const each of bodies) {
    for (const node of nodesOf(each)) {
      if (node.kind !== "call") continue;
      called.add(node.name);
      const definition = definitions.find((other) => other.formals && other.name === node.name);
      if (definition) bodies.add(definition.body);
    }
  }
  const [first, second] = baselines.filter((baseline) => called.has(baseline.name));
  if (second)
    throw errorAt(
      at,
      `the family ${name} calls both ${first.name} and ${second.name}. Write a family for each baseline, and multiply them.`,
    );
  return first?.name;
}

function recordOf(statement: Statement): Family {
  const { declaration, callable } = statement;
  const known = records.get(declaration);
  const before = known && statementOf(known)?.callable;
  if (before?.length === callable.length && before.every((family, k) => family === callable[k])) return known as Family;
  const { name, isPositive, parameters, kind, body } = declaration;
  const family: Family = { name, support: isPositive ? "positive" : "real", parameters, [kind]: print(body) };
  statements.set(family, statement);
  records.set(declaration, family);
  return family;
}

/** A model's own families, before the others, which they hide. The same model always gets the same records. */
export function withStated(
  model: {
    readonly families?: readonly FamilyDeclaration[];
    readonly definitions?: readonly Definition[];
    readonly indexed?: readonly Indexed[];
    readonly baselines?: readonly BaselineDeclaration[];
  },
  others: readonly Family[],
): readonly Family[] {
  const { families = [], definitions = [], baselines = [] } = model;
  const indexed = model.indexed?.filter(({ kind }) => kind === "constants") ?? [];
  return families.reduce<readonly Family[]>(
    (callable, declaration) => [
      recordOf({
        declaration,
        definitions,
        indexed,
        callable,
        baseline: baselineIn(declaration, definitions, baselines),
      }),
      ...callable,
    ],
    others.filter((family) => !statements.has(family)),
  );
}
