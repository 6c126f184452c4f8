/** The families that model text states, as records like any other. */
import { print } from "../language/print.ts";
import type { Definition, FamilyDeclaration, Indexed } from "../language/syntax.ts";
import type { Family } from "./family.ts";

/** What a record cannot hold: the formula with its places in the user's text, and what it may call. */
export interface Statement {
  readonly declaration: FamilyDeclaration;
  readonly definitions: readonly Definition[];
  /** The model's lists. */
  readonly indexed: readonly Indexed[];
  /** The earlier statements' families, then all others. */
  readonly callable: readonly Family[];
}

const statements = new WeakMap<Family, Statement>();
const records = new WeakMap<FamilyDeclaration, Family>();

export const statementOf = (family: Family): Statement | undefined => statements.get(family);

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
  },
  others: readonly Family[],
): readonly Family[] {
  const { families = [], definitions = [] } = model;
  const indexed = model.indexed?.filter(({ kind }) => kind === "constants") ?? [];
  return families.reduce<readonly Family[]>(
    (callable, declaration) => [recordOf({ declaration, definitions, indexed, callable }), ...callable],
    others.filter((family) => !statements.has(family)),
  );
}
