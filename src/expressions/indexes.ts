/** `x[i]` as a node: a member where the index is a constant, and a `pick` among the members where it is the row's. */
import { nearest } from "../base/suggest.ts";
import { statedLevels } from "../language/lookup.ts";
import { errorAt } from "../language/place.ts";
import { checkIndexCount, membersOfList, noSuchMember, placeOf, positionIn, showLevel } from "../language/sets.ts";
import type { Expression, Indexed, Level, LevelsDeclaration, Place } from "../language/syntax.ts";
import type { Graph } from "./graph.ts";
import { ROW, walk, type Node } from "./node.ts";
import { isText, levelOf, valueOf, type Text } from "./text.ts";

type Member = Extract<Expression, { kind: "index" }>;

export interface IndexSurroundings {
  /** Parameters and latents. */
  readonly leaves: ReadonlyMap<string, Node>;
  readonly indexed?: readonly Indexed[];
  readonly levels?: readonly LevelsDeclaration[];
  readonly data?: {
    readonly picks: Map<Node, Indexing>;
    /** The column that a node is, if it is one. */
    nameOf(node: Node): string | undefined;
    /** Each cell's position among the levels, from 0. It is −1 for any other value. */
    positions(column: string, levels: readonly Level[]): Node;
    /** The error for a text column that stands where a number must. */
    notNumeric(column: Text): Error;
  };
}

/** A pick as it was written, for the message on a row that has no member. An index is a node, a level or a text column. */
export interface Indexing {
  readonly indexed: Indexed;
  readonly indices: readonly (Node | { readonly level: Level } | { readonly column: string })[];
}

/** Whole numbers from `first` to `last`, or one other number, at positions that follow one another. */
interface Run {
  readonly first: number;
  last: number;
  readonly position: number;
}

function runsOf(keys: readonly number[]): Run[] {
  const runs: Run[] = [];
  keys.forEach((key, position) => {
    const run = runs.at(-1);
    if (run && Number.isSafeInteger(key) && Number.isSafeInteger(run.last) && key === run.last + 1) run.last = key;
    else runs.push({ first: key, last: key, position });
  });
  return runs.sort((a, b) => a.first - b.first);
}

/** The position of x among the keys, from 0, and NaN if it is none of them. It is found by bisection. */
export function positionAmong(graph: Graph, x: Node, keys: readonly number[]): Node {
  const none = graph.constant(NaN);
  const within = (runs: readonly Run[]): Node => {
    const half = runs.length >> 1;
    const { first, last, position } = runs[half];
    if (half > 0) return graph.select(graph.is(x, "lt", first), within(runs.slice(0, half)), within(runs.slice(half)));
    if (first === last) return graph.select(graph.is(x, "eq", first), graph.constant(position), none);
    const nearest = graph.apply(
      "min",
      graph.apply("max", graph.apply("floor", x), graph.constant(first)),
      graph.constant(last),
    );
    return graph.select(graph.apply("eq", x, nearest), graph.sub(x, graph.constant(first - position)), none);
  };
  return within(runsOf(keys));
}

/** A pick among parameters: it is linear in them, and a row sees one. */
export const isPickedParameter = ({ op, args }: Node): boolean =>
  op === "pick" && args.every((arg, k) => k === 0 || arg.op === "parameter");

export class Indexes {
  private readonly graph: Graph;
  private readonly around: IndexSurroundings;
  private readonly byName: ReadonlyMap<string, Indexed>;

  constructor(graph: Graph, around: IndexSurroundings) {
    this.graph = graph;
    this.around = around;
    this.byName = new Map(around.indexed?.map((indexed) => [indexed.name, indexed]));
  }

  has(name: string): boolean {
    return this.byName.has(name);
  }

  /** The members of a list, or the levels of a column. */
  setNamed(name: string, at: Place): readonly Level[] {
    const list = this.byName.get(name);
    if (list) return membersOfList(list, at);
    const declared = statedLevels(this.around.levels ?? [], name);
    if (declared) return declared;
    throw errorAt(
      at,
      `"${name}" has no members to run over here. Write a range such as "1:7", or a list such as "{1, 2, 5}".`,
    );
  }

  refuseBare(name: string, at: Place): void {
    const indexed = this.byName.get(name);
    if (!indexed) return;
    const first = indexed.sets.map(([level]) => showLevel(level)).join(", ");
    throw errorAt(
      at,
      `"${name}" needs an index, as in ${name}[${first}]. If a column is meant, give this another name.`,
    );
  }

  /** `isHidden` says that an argument or an index has the name. */
  find(member: Member, isHidden: boolean): Indexed {
    const { name, at } = member;
    const indexed = isHidden ? undefined : this.byName.get(name);
    if (!indexed) {
      const match = isHidden ? undefined : nearest(name, [...this.byName.keys()]);
      const remedy = `Declare it as in "var ${name}[1:7]". A column's name alone is its value in the row.`;
      throw errorAt(at, `"${name}" takes no index. ${match ? `Did you mean "${match}"?` : remedy}`);
    }
    checkIndexCount(indexed, member);
    return indexed;
  }

  /** In a branch that `isUntaken`, a member that there is not is no fault. */
  member(written: Member, indexed: Indexed, indices: readonly (Node | Text)[], isUntaken: boolean): Node | Text {
    const { graph } = this;
    const { leaves, data } = this.around;
    const at = (member: Level): Node | Text =>
      indexed.kind === "parameters" ? (leaves.get(String(member)) as Node) : valueOf(graph, member, written.at);
    const levels = indices.map(levelOf);
    if (levels.every((level) => level !== undefined)) {
      const place = placeOf(indexed, levels);
      if (place === undefined && !isUntaken) throw errorAt(written.at, noSuchMember(indexed, levels));
      return place === undefined ? graph.constant(NaN) : at(indexed.members[place]);
    }
    const parts = indices.map((index, d) => this.position(index, indexed.sets[d], written.indices[d].at));
    const position = parts.reduce(
      (outer, part, d) => graph.add(graph.mul(outer, graph.constant(indexed.sets[d].length)), part.position),
      graph.zero,
    );
    const members = indexed.members.map(at);
    if (members.some(isText))
      throw errorAt(written.at, `"${indexed.name}" holds text, so its index must be a constant.`);
    const pick = graph.apply("pick", position, ...(members as Node[]));
    data?.picks.set(pick, { indexed, indices: parts.map(({ index }) => index) });
    return pick;
  }

  private position(
    value: Node | Text,
    set: readonly Level[],
    at: Place,
  ): { position: Node; index: Indexing["indices"][number] } {
    const { graph } = this;
    const { data } = this.around;
    const level = levelOf(value);
    if (level !== undefined) return { position: graph.constant(positionIn(set, level) ?? NaN), index: { level } };
    if (!data || (!isText(value) && walk([value]).some(({ op, uses }) => op === "formal" || uses & ~ROW)))
      throw errorAt(
        at,
        "an index can use columns and constants, but no parameter, latent or variable of an integral. Choose with a condition instead.",
      );
    if (set.every((member) => typeof member === "number")) {
      if (isText(value)) throw data.notNumeric(value);
      return { position: positionAmong(graph, value, set), index: value };
    }
    // New rows may hold only such levels as look like numbers.
    const column = isText(value) ? value.value : data.nameOf(value);
    if (column === undefined)
      throw errorAt(
        at,
        `this index is a number, but the levels are text, such as ${showLevel(set[0])}. Name a column.`,
      );
    const positions = data.positions(column, set);
    return { position: graph.select(graph.is(positions, "lt", 0), graph.constant(NaN), positions), index: { column } };
  }
}
