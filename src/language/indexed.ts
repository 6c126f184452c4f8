/** Reads the statements that stand for many: indexed parameters, lists and levels. expand.ts writes them out. */
import { readIndexSet } from "./compound.ts";
import type { Cursor } from "./cursor.ts";
import { readAttributes, type Attribute } from "./declarations.ts";
import { readExpression, readValues, type Values } from "./expression.ts";
import { errorAt } from "./place.ts";
import { readConstant } from "./constant.ts";
import type { IndexSet, Level, LevelsDeclaration, Place } from "./syntax.ts";

/** `x[1:3, j in 1:4] >= 0 := j` */
export interface IndexedParameter {
  readonly name: string;
  readonly dimensions: readonly { readonly variable?: string; readonly set: IndexSet }[];
  readonly attributes: readonly Attribute[];
  readonly at: Place;
}

/** `let a = {1, 2, 5}` */
export interface ListDefinition {
  readonly name: string;
  readonly values: Values;
  readonly at: Place;
}

const MOST_DIMENSIONS = 10;

export function readIndexedParameter(cursor: Cursor, isSimplex: boolean): IndexedParameter {
  const { value: name, at } = cursor.next();
  const form = `Write "${name}[1:7]", or "${name}[site]" for the levels of a column.`;
  const dimensions: IndexedParameter["dimensions"][number][] = [];
  cursor.expect(["["], form);
  do {
    const variable = cursor.peek(1).typed === "in" ? cursor.expectName(form).value : undefined;
    if (variable !== undefined) cursor.next();
    if (dimensions.push({ variable, set: readIndexSet(cursor, readExpression) }) > MOST_DIMENSIONS)
      throw errorAt(at, `"${name}" has more than ${MOST_DIMENSIONS} indexes. Use fewer.`);
  } while (cursor.accept(","));
  cursor.expect(["]"], form);
  return { name, dimensions, attributes: readAttributes(cursor, name, isSimplex), at };
}

export function readListDefinition(cursor: Cursor): ListDefinition {
  const { value: name, at } = cursor.expectName('Write a list as "let a = {1, 2, 5}".');
  cursor.next();
  return { name, values: readValues(cursor), at };
}

export function readLevels(cursor: Cursor): LevelsDeclaration {
  const form = 'Write levels as in: levels site in {"north", "south"}.';
  const expression = readExpression(cursor);
  cursor.expect(["in"], form);
  cursor.expect(["{"], form);
  const levels = new Set<Level>();
  do {
    const { kind, at } = cursor.peek();
    const level = kind === "text" ? cursor.next().value : readConstant(cursor, "level");
    const [first = level] = levels;
    if (levels.has(level)) throw errorAt(at, "this level is listed twice. Keep one.");
    if (typeof first !== typeof level)
      throw errorAt(at, "the levels mix text and numbers. Write them as the column has them.");
    levels.add(level);
  } while (cursor.accept(","));
  cursor.expect(["}"], form);
  return { expression, levels: [...levels] };
}
