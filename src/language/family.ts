/** Reads the `family` statement. */
import { nearest } from "../base/suggest.ts";
import type { Cursor } from "./cursor.ts";
import { readParameter } from "./declarations.ts";
import { readExpression } from "./expression.ts";
import { errorAt } from "./place.ts";
import type { FamilyDeclaration, ParameterDeclaration } from "./syntax.ts";

const FORM = 'Write a family as "family name(y > 0, eta, sigma > 0) survival …".';
const KINDS: readonly FamilyDeclaration["kind"][] = ["survival", "cdf", "cumhazard", "hazard"];

function checkArguments(name: string, [value, location, ...further]: readonly ParameterDeclaration[]): void {
  if (!location) throw errorAt(value.at, `the family ${name} needs a location after its value. ${FORM}`);
  const seen = new Set<string>();
  for (const argument of [value, location, ...further]) {
    if (seen.has(argument.name))
      throw errorAt(argument.at, `the family has two arguments named "${argument.name}". Rename one.`);
    seen.add(argument.name);
    if (argument.label !== argument.name) throw errorAt(argument.at, `a family's argument takes no "as". Remove it.`);
  }
  if ((value.lower !== 0 && value.lower > -Infinity) || value.upper < Infinity || value.start !== undefined) {
    const forms = `Write "${value.name} > 0" for a lifetime, or "${value.name}" for any number.`;
    throw errorAt(value.at, `a family's first argument is its value, which is positive or real. ${forms}`);
  }
  if (location.lower > -Infinity || location.upper < Infinity || location.start !== undefined) {
    const remedy = `For a positive quantity, use exp(${location.name}) in the formula.`;
    throw errorAt(location.at, `a family's second argument is its location, which takes no bound or start. ${remedy}`);
  }
  const stray = further.find(({ movedFrom }) => movedFrom !== undefined);
  if (stray)
    throw errorAt(stray.at, `"${stray.name}" starts at ${stray.movedFrom}, outside its bounds. Move the start inside.`);
}

export function readFamily(cursor: Cursor): FamilyDeclaration {
  const { value: name, at } = cursor.expectName(FORM);
  cursor.expect(["("], FORM);
  const all: ParameterDeclaration[] = [];
  const typed: string[] = [];
  do {
    const { position } = cursor;
    all.push(readParameter(cursor));
    typed.push(cursor.typedSince(position));
  } while (cursor.accept(","));
  cursor.expect([")"], FORM);
  checkArguments(name, all);
  const guess = nearest(cursor.peek().value, KINDS);
  const advice = cursor.sees("density")
    ? "The density is derived from any of them."
    : guess
      ? `Did you mean "${guess}"?`
      : FORM;
  const kind = cursor.expect(KINDS, advice).typed as FamilyDeclaration["kind"];
  const [value, location] = all;
  const body = readExpression(cursor);
  const isPositive = value.lower === 0;
  return { name, value: value.name, isPositive, location: location.name, parameters: typed.slice(2), kind, body, at };
}
