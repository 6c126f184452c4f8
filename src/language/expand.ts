/**
 * Writes out indexed parameters, lists, and families of constraints and reports. It waits for the end of the text, since
 * the constants and levels that they use may be declared anywhere. Every count is checked before anything is made.
 */
import { overLimit, SIZES, TEXT_LIMITS } from "../base/limits.ts";
import { checkedConstant, evaluate, type Role } from "./constant.ts";
import { parameterOf, type StatedConstraint, type StatedReport } from "./declarations.ts";
import type { Values } from "./expression.ts";
import type { IndexedParameter, ListDefinition } from "./indexed.ts";
import { statedLevels } from "./lookup.ts";
import { errorAt } from "./place.ts";
import { checkIndexCount, memberName, membersOf, membersOfList, noSuchMember, placeOf, showLevel } from "./sets.ts";
import type {
  ConstraintDeclaration,
  Definition,
  Expression,
  Indexed,
  IndexSet,
  Level,
  LevelsDeclaration,
  Loop,
  ParameterDeclaration,
  Place,
  ReportDeclaration,
} from "./syntax.ts";

type Bindings = ReadonlyMap<string, Level>;
type Kind = "parameters" | "constraints" | "reports";

const NONE: Bindings = new Map();
const MOST_STEPS = 2_000_000;

/** The body, with each index at one value: a sum of one term binds a name, and copies nothing. */
function bound(body: Expression, bindings: Bindings): Expression {
  const { at } = body;
  return [...bindings].reduce((inner: Expression, [variable, value]): Expression => {
    const part: Expression = typeof value === "string" ? { kind: "text", value, at } : { kind: "number", value, at };
    return { kind: "sum", body: inner, variable, set: { kind: "list", parts: [part], at }, at };
  }, body);
}

export class Expansion {
  private readonly definitions: ReadonlyMap<string, Definition>;
  private readonly lists: ReadonlyMap<string, ListDefinition>;
  private readonly levels: readonly LevelsDeclaration[];
  private readonly isPi: boolean;
  private readonly values = new Map<string, Level>();
  private readonly tables = new Map<string, Indexed>();
  private readonly open = new Set<string>();
  private readonly counts: Record<Kind, number>;
  private steps = 0;
  private depth = 0;

  /** `scalars` is the number of parameters with no index. */
  constructor(
    { definitions, levels }: { definitions: readonly Definition[]; levels: readonly LevelsDeclaration[] },
    lists: readonly ListDefinition[],
    scalars: number,
    declaresPi: boolean,
  ) {
    this.definitions = new Map(definitions.filter(({ formals }) => !formals).map((each) => [each.name, each]));
    this.lists = new Map(lists.map((list) => [list.name, list]));
    this.levels = levels;
    this.isPi = !declaresPi;
    this.counts = { parameters: scalars, constraints: 0, reports: 0 };
  }

  /** Whether a set of this name has its members in the text. If not, they must come from the data. */
  knows(name: string): boolean {
    return this.lists.has(name) || statedLevels(this.levels, name) !== undefined;
  }

  list({ name, values, at }: ListDefinition): Indexed {
    const known = this.tables.get(name);
    if (known) return known;
    const sizes: number[] = [];
    for (let part = values; !("kind" in part); part = part.members[0]) sizes.push(part.members.length);
    const members = this.once(name, at, () => flattened(values, sizes).map((part) => this.value(part, "member", NONE)));
    const sets = sizes.map((length) => Array.from({ length }, (_, k) => k + 1));
    const table: Indexed = { kind: "constants", name, sets, members, at };
    this.tables.set(name, table);
    return table;
  }

  parameters(
    { name, dimensions, attributes, at }: IndexedParameter,
    isSimplex: boolean,
  ): { indexed: Indexed; parameters: ParameterDeclaration[] } {
    const sets = dimensions.map(({ set }) => {
      const members = this.members(set, NONE, "parameters");
      if (members.length === 0 && set.kind !== "named")
        throw errorAt(set.at, "the range is empty. Put the smaller end first.");
      return members;
    });
    const sizes = sets.map(({ length }) => length);
    const count = sizes.reduce((product, size) => product * size);
    this.add("parameters", count, at);
    const tuples =
      count === 0
        ? []
        : sets.reduce((all: Level[][], set) => all.flatMap((tuple) => set.map((level) => [...tuple, level])), [[]]);
    const listed = attributes.map(({ value }) =>
      typeof value === "string" || "kind" in value || count === 0 ? undefined : flattened(value, sizes),
    );
    const parameters = tuples.map((tuple, k) => {
      const bindings = new Map(
        dimensions.flatMap(({ variable }, d) => (variable ? [[variable, tuple[d]] as const] : [])),
      );
      const own = attributes.map((attribute, a) => {
        const { value } = attribute;
        return {
          ...attribute,
          value: typeof value === "string" ? memberName(value, tuple) : (listed[a]?.[k] ?? value),
        };
      });
      return parameterOf(memberName(name, tuple), at, own, isSimplex, (part, role) =>
        checkedConstant(Number(this.value(part, role, bindings)), role, part.at, `that of ${memberName(name, tuple)}`),
      );
    });
    return {
      indexed: { kind: "parameters", name, sets, members: parameters.map((each) => each.name), at },
      parameters,
    };
  }

  constraints({ comparisons, loops, at }: StatedConstraint): ConstraintDeclaration[] {
    return this.cases(loops, "constraints", comparisons.length, at).flatMap((bindings) => {
      const where = [...bindings].map(([variable, value]) => `${variable} = ${showLevel(value)}`).join(", ");
      return comparisons.map(({ left, relation, right, text }) => ({
        left: bound(left, bindings),
        relation,
        right: bound(right, bindings),
        text: where ? `${text} for ${where}` : text,
        at,
      }));
    });
  }

  reports({ name, indices, body, loops, at }: StatedReport): ReportDeclaration[] {
    return this.cases(loops, "reports", 1, at).map((bindings) => {
      const levels = indices.map((index) => this.value(index, "member", bindings));
      return { name: levels.length > 0 ? memberName(name, levels) : name, body: bound(body, bindings), at };
    });
  }

  /** Each way to give the loops' names their values. Each makes `each` of this kind. */
  private cases(loops: readonly Loop[], kind: Kind, each: number, at: Place, outer = NONE): Bindings[] {
    if (loops.length === 0) {
      this.add(kind, each, at);
      return [outer];
    }
    const [{ variable, set }, ...inner] = loops;
    return this.members(set, outer, kind).flatMap((value) =>
      this.cases(inner, kind, each, at, new Map([...outer, [variable, value]])),
    );
  }

  private add(kind: Kind, count: number, at: Place): void {
    this.check(kind, (this.counts[kind] += count), at);
  }

  private check(kind: Kind, count: number, at: Place): void {
    if (count > SIZES[kind]) throw errorAt(at, `the model has ${overLimit(count, kind, SIZES[kind])}. Use fewer.`);
  }

  private members(set: IndexSet, bindings: Bindings, kind: Kind): readonly Level[] {
    return membersOf(set, {
      value: (part) => this.value(part, "member", bindings),
      named: (name, at) => {
        const list = this.lists.get(name);
        return list ? membersOfList(this.list(list), at) : (statedLevels(this.levels, name) ?? []);
      },
      checkCount: (count, at) => this.check(kind, count, at),
    });
  }

  private value(root: Expression, role: Role, bindings: Bindings): Level {
    const outer = this.depth;
    const leaf = (node: Expression, depth = 0): Level | undefined => {
      if ((this.depth = outer + depth) > TEXT_LIMITS.height)
        throw errorAt(node.at, "with its definitions written out, this constant is too long. Give its value.");
      if (++this.steps > MOST_STEPS)
        throw errorAt(node.at, "the indexes take too many steps to run through. Use shorter ranges.");
      if (node.kind === "text") return node.value;
      if (node.kind === "name") return bindings.get(node.name) ?? this.name(node.name, role, node.at);
      const list = node.kind === "index" && this.lists.get(node.name);
      if (!list) return undefined;
      const table = this.list(list);
      const levels = node.indices.map((index) => this.value(index, "member", bindings));
      checkIndexCount(table, node);
      const place = placeOf(table, levels);
      if (place === undefined) throw errorAt(node.at, noSuchMember(table, levels));
      return table.members[place];
    };
    const result =
      leaf(root) ??
      evaluate(root, role, (node, depth) => {
        const value = leaf(node, depth);
        if (typeof value === "string") throw errorAt(node.at, `the text "${value}" stands where a number must.`);
        return value;
      });
    this.depth = outer;
    return result;
  }

  private name(name: string, role: Role, at: Place): Level | undefined {
    const definition = this.definitions.get(name);
    if (!definition) return name === "pi" && this.isPi ? Math.PI : undefined;
    const value = this.values.get(name) ?? this.once(name, at, () => this.value(definition.body, role, NONE));
    this.values.set(name, value);
    return value;
  }

  private once<T>(name: string, at: Place, work: () => T): T {
    if (this.open.has(name)) throw errorAt(at, `"${name}" is defined in terms of itself.`);
    if (this.open.size > TEXT_LIMITS.nesting)
      throw errorAt(at, `"${name}" rests on too long a chain of definitions. Give its value.`);
    this.open.add(name);
    const result = work();
    this.open.delete(name);
    return result;
  }
}

/** The entries of nested lists that must have these lengths, the last index moving fastest. */
function flattened(values: Values, [size, ...inner]: readonly number[]): Expression[] {
  const isList = !("kind" in values);
  if (!isList && size === undefined) return [values];
  if (isList && values.members.length === size) return values.members.flatMap((member) => flattened(member, inner));
  const [wanted, found] = [size, isList ? values.members.length : undefined].map((count) =>
    count === undefined ? "one value" : `a list of ${count}`,
  );
  throw errorAt(values.at, `expected ${wanted}, but found ${found}. Write a table row by row, as in {{1, 2}, {3, 4}}.`);
}
