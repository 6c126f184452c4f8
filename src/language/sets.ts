/** The members of a set of indexes, and of what is indexed by it. */
import { abridged } from "../base/wording.ts";
import { errorAt } from "./place.ts";
import type { Expression, Indexed, IndexSet, Level, Place } from "./syntax.ts";

interface SetContext {
  value(part: Expression): Level;
  /** The members of a list or the levels of a column. */
  named(name: string, at: Place): readonly Level[];
  /** Throws if there are too many. It is asked before a range is written out. */
  checkCount(count: number, at: Place): void;
}

export const showLevel = (level: Level): string => (typeof level === "string" ? `"${level}"` : String(level));

/** "1:7", or the first few members. */
function showSet(members: readonly Level[]): string {
  const [first] = members;
  if (members.length > 2 && typeof first === "number" && members.every((member, k) => member === first + k))
    return `${first}:${members[members.length - 1]}`;
  return `{${abridged(members.map(showLevel))}}`;
}

/** "rate[3]", "mu[north]", "x[1,2]". */
export const memberName = (name: string, indices: readonly Level[]): string => `${name}[${indices.join(",")}]`;

/** A range that runs the wrong way is empty, so that `1:i - 1` needs no special case. */
function range({ parts, at }: IndexSet, context: SetContext): number[] {
  const values = parts.map((part) => {
    const value = context.value(part);
    if (typeof value === "number" && Number.isInteger(value)) return value;
    throw errorAt(part.at, `a range takes whole numbers, and this is ${showLevel(value)}. List others as {0.5, 1.5}.`);
  });
  const [from, step, to] = values.length === 3 ? values : [values[0], 1, values[1]];
  if (step === 0) throw errorAt(at, "the range's step is 0. The order is from:step:to.");
  const length = Math.max(0, Math.floor((to - from) / step) + 1);
  context.checkCount(length, at);
  if (![from, to].every(Number.isSafeInteger)) throw errorAt(at, "the range's ends are too large to count by.");
  return Array.from({ length }, (_, k) => from + k * step);
}

export function membersOf(set: IndexSet, context: SetContext): readonly Level[] {
  if (set.kind === "range") return range(set, context);
  const members = set.kind === "named" ? context.named(set.name, set.at) : set.parts.map((part) => context.value(part));
  context.checkCount(members.length, set.at);
  return members;
}

const places = new WeakMap<readonly Level[], ReadonlyMap<string, number>>();

/** Counts from 0. A member goes by its name, so "3" finds 3. */
export function positionIn(members: readonly Level[], level: Level): number | undefined {
  const known = places.get(members) ?? new Map(members.map((member, k) => [String(member), k]));
  places.set(members, known);
  return known.get(String(level));
}

export function membersOfList({ kind, name, sets, members }: Indexed, at: Place): readonly Level[] {
  if (kind === "constants" && sets.length === 1) return members;
  throw errorAt(at, `"${name}" is not a plain list, so an index cannot run over it. Write a range such as "1:7".`);
}

export function checkIndexCount(
  { name, sets }: Indexed,
  { indices, at }: Extract<Expression, { kind: "index" }>,
): void {
  if (indices.length !== sets.length)
    throw errorAt(
      at,
      `"${name}" takes ${sets.length === 1 ? "one index" : `${sets.length} indexes`}, not ${indices.length}.`,
    );
}

/** Where these indices stand among the members, if they do. */
export function placeOf({ sets }: Indexed, indices: readonly Level[]): number | undefined {
  const place = sets.reduce((outer, set, d) => outer * set.length + (positionIn(set, indices[d]) ?? NaN), 0);
  return Number.isNaN(place) ? undefined : place;
}

export function noSuchMember({ name, sets }: Indexed, indices: readonly Level[]): string {
  const declared = `${name} is indexed by ${sets.map(showSet).join(" and ")}`;
  return `there is no ${name}[${indices.map(showLevel).join(", ")}]: ${declared}. Correct the index, or the declaration.`;
}
