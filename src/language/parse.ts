/** Model text to a tree. Any text gives a tree or an InputError with its line and column. */
import { nearest } from "../base/suggest.ts";
import { Cursor, describe } from "./cursor.ts";
import {
  readConstraint,
  readDefinition,
  readLatent,
  readParameter,
  readReport,
  type StatedConstraint,
} from "./declarations.ts";
import { claim, emptyDraft, expanded, type Draft } from "./draft.ts";
import { readExpression } from "./expression.ts";
import { readFamily } from "./family.ts";
import { readIndexedParameter, readLevels, readListDefinition, type IndexedParameter } from "./indexed.ts";
import { readInterval } from "./interval.ts";
import { errorAt } from "./place.ts";
import { checkSupportSize, readSupport } from "./support.ts";
import type {
  Expression,
  IntervalExpression,
  Model,
  Objective,
  ParameterDeclaration,
  Place,
  SupportDeclaration,
} from "./syntax.ts";
import { type Token, tokenise } from "./tokens.ts";

function addParameters(cursor: Cursor, draft: Draft, keyword: Token): void {
  const isSimplex = keyword.typed === "simplex";
  const members: (ParameterDeclaration | IndexedParameter)[] = [];
  do {
    const isIndexed = cursor.peek().kind === "name" && cursor.peek(1).typed === "[";
    const member = (isIndexed ? readIndexedParameter : readParameter)(cursor, isSimplex);
    claim(draft, "name", member.name, member.at);
    if ("label" in member) claim(draft, "result name", member.label, member.at);
    members.push(member);
  } while (cursor.accept(","));
  draft.stated.parameters.push({ members, simplex: isSimplex ? keyword : undefined });
}

function addLatent(cursor: Cursor, draft: Draft, keyword: Token): void {
  const latent = readLatent(cursor);
  claim(draft, "name", latent.name, latent.at);
  if (latent.support.kind === "points") draft.supportSize += latent.support.points.length;
  if (latent.support.kind === "grid") draft.supportSize += latent.support.count;
  checkSupportSize(draft.supportSize, latent.at);
  const other = draft.model.latents.find(({ per }) => per && per.name !== latent.per?.name)?.per;
  if (latent.per && other)
    throw errorAt(
      latent.per.at,
      `${latent.name} is per ${latent.per.name}, but line ${other.at.line} has a latent per ${other.name}. Nested and crossed clusters are not offered: keep one column.`,
    );
  draft.model.latents.push(latent);
  draft.needsData ??= keyword;
}

function addDefinition(cursor: Cursor, draft: Draft): void {
  if (cursor.peek(1).typed === "=" && cursor.peek(2).typed === "{") {
    const list = readListDefinition(cursor);
    claim(draft, "name", list.name, list.at);
    return void draft.stated.lists.push(list);
  }
  const definition = readDefinition(cursor);
  claim(draft, definition.formals ? "function" : "name", definition.name, definition.at);
  draft.model.definitions.push(definition);
}

function addFamily(cursor: Cursor, draft: Draft): void {
  const family = readFamily(cursor);
  claim(draft, "function", family.name, family.at);
  draft.model.families.push(family);
}

function addBaseline(cursor: Cursor, draft: Draft, keyword: Token): void {
  const form = 'Write "baseline H", or for strata "baseline H by centre".';
  const { value: name, at } = cursor.expectName(form);
  const by: Token[] = [];
  while (cursor.accept(by.length === 0 ? "by" : ",")) by.push(cursor.expectName(form));
  if (!cursor.sees(""))
    throw cursor.expected(by.length > 0 ? "the end of the line" : '"by" or the end of the line', form);
  claim(draft, "function", name, at);
  cursor.namedSets.push(...by.map((token) => ({ name: token.value, at: token.at })));
  draft.model.baselines.push({ name, by: [...new Set(by.map(({ value }) => value))], at });
  draft.needsData ??= keyword;
}

function addReport(cursor: Cursor, draft: Draft): void {
  const report = readReport(cursor);
  if (report.indices.length === 0) claim(draft, "result name", report.name, report.at);
  draft.stated.reports.push(report);
}

function addConstraint(cursor: Cursor, draft: Draft): void {
  cursor.expect(["to"], 'Write a constraint as "subject to a + b <= 1".');
  draft.stated.constraints.push(readConstraint(cursor));
}

function addLevels(cursor: Cursor, draft: Draft, keyword: Token): void {
  draft.model.levels.push(readLevels(cursor));
  draft.needsData ??= keyword;
}

function addRowFactor(cursor: Cursor, draft: Draft, keyword: Token): void {
  claim(draft, "statement", keyword.typed, keyword.at);
  draft.model[keyword.typed as "given" | "weight"] = readExpression(cursor);
  draft.needsData ??= keyword;
}

function addObjective(cursor: Cursor, draft: Draft, { typed, at }: Token): void {
  if (draft.objective) {
    const first = `"${draft.objective.kind}" on line ${draft.objective.at.line}`;
    throw errorAt(at, `a model has one objective, and this one already has ${first}. Combine them, or remove one.`);
  }
  draft.objective = { kind: typed as Objective["kind"], body: readExpression(cursor), at };
}

const STATEMENTS = new Map<string, (cursor: Cursor, draft: Draft, keyword: Token) => unknown>([
  ["var", addParameters],
  ["simplex", addParameters],
  ["latent", addLatent],
  ["let", addDefinition],
  ["family", addFamily],
  ["baseline", addBaseline],
  ["likelihood", addObjective],
  ["loglikelihood", addObjective],
  ["maximize", addObjective],
  ["minimize", addObjective],
  ["given", addRowFactor],
  ["weight", addRowFactor],
  ["subject", addConstraint],
  ["report", addReport],
  ["levels", addLevels],
]);

function adviceOnStatement(first: Token, cursor: Cursor): string {
  if (first.kind === "symbol") return "To continue a line, end the line before with the operator.";
  if (first.kind === "name" && cursor.sees("=")) return `To define it, write "let ${first.typed} = …".`;
  const keywords = [...STATEMENTS.keys()].map((keyword) => (keyword === "subject" ? "subject to" : keyword));
  const guess = nearest(first.value, keywords);
  return guess ? `Did you mean "${guess}"?` : `A statement starts with one of: ${keywords.join(", ")}.`;
}

function addStatement(cursor: Cursor, draft: Draft): void {
  const first = cursor.next();
  if (first.kind === "end") return;
  const add = STATEMENTS.get(first.typed);
  if (!add) throw errorAt(first.at, `unknown statement ${describe(first)}. ${adviceOnStatement(first, cursor)}`);
  add(cursor, draft, first);
}

function checkedObjective({ objective, needsData }: Draft, end: Place): Objective {
  if (!objective) {
    const advice = 'Add "likelihood …" or "loglikelihood …", or for a plain program "maximize …" or "minimize …".';
    throw errorAt(end, `the model has no objective. ${advice}`);
  }
  if (needsData && (objective.kind === "maximize" || objective.kind === "minimize")) {
    const plain = `"${objective.kind}" on line ${objective.at.line} makes this a plain program, which has none`;
    throw errorAt(needsData.at, `"${needsData.typed}" needs data, but ${plain}. Use "likelihood" or "loglikelihood".`);
  }
  return objective;
}

/** Text that has only `family` and `let` statements. */
export function parseFamilies(text: string, source: string): Pick<Model, "families" | "definitions" | "indexed"> {
  const cursor = new Cursor(tokenise(text, source, "statements"));
  const draft = emptyDraft();
  const advice =
    'A family\'s text holds a statement such as "family name(y > 0, eta) survival …", and what that calls.';
  do {
    if (!cursor.sees("family", "let", "")) throw cursor.expected('"family" or "let"', advice);
    addStatement(cursor, draft);
  } while (cursor.nextStatement());
  if (draft.model.families.length === 0) throw errorAt({ source, line: 1, column: 1 }, `there is no family. ${advice}`);
  return { ...draft.model, indexed: expanded(draft, cursor).indexed };
}

function refusePending({ levels: [set], linear: [call] }: Model["pending"], { kind }: Objective): void {
  if (kind !== "maximize" && kind !== "minimize") return;
  if (set)
    throw errorAt(
      set.at,
      `"${set.name}" is no list, and a plain program has no columns. For a range, write "1:${set.name}".`,
    );
  if (call) throw errorAt(call.at, "linear() needs data, and a plain program has none.");
}

/**
 * `source` names the text in messages: a file's name, for instance. `origins` has, for each line that was written on the
 * user's behalf, the place in their own text that it stands for.
 */
export function parseModel(text: string, source = "model", origins?: ReadonlyMap<number, Place>): Model {
  const tokens = tokenise(text, source, "statements").map((token) => {
    const at = origins?.get(token.at.line);
    return at ? { ...token, at } : token;
  });
  const cursor = new Cursor(tokens);
  const draft = emptyDraft();
  do addStatement(cursor, draft);
  while (cursor.nextStatement());
  const pi = draft.taken.name.get("pi");
  if (pi && cursor.constantPi) {
    throw errorAt(cursor.constantPi, `only a constant can stand here, but line ${pi.line} declares "pi". Rename that.`);
  }
  const written = expanded(draft, cursor);
  const objective = checkedObjective(draft, tokens[tokens.length - 1].at);
  refusePending(written.pending, objective);
  return { text, ...draft.model, ...written, objective };
}

function parseFragment<Tree>(text: string, source: string, read: (cursor: Cursor) => Tree): Tree {
  const cursor = new Cursor(tokenise(text, source, "fragment"));
  const tree = read(cursor);
  cursor.expectEnd();
  return tree;
}

export function parseExpression(text: string, source: string): Expression {
  return parseFragment(text, source, readExpression);
}

/** An interval such as "(lo, hi]". */
export function parseInterval(text: string, source: string): IntervalExpression {
  return parseFragment(text, source, readInterval);
}

/** What may follow `on`, such as "1:60". */
export function parseSupport(text: string, source: string): SupportDeclaration {
  return parseFragment(text, source, readSupport);
}

/** A two-sided constraint or a family of constraints, with its text on one line. Undefined for any other text. */
export function parseConstraints(text: string, source: string): (StatedConstraint & { typed: string }) | undefined {
  const cursor = new Cursor(tokenise(text, source, "fragment"));
  readExpression(cursor, "arithmetic");
  if (!cursor.accept("<=", ">=", "==")) return undefined;
  readExpression(cursor, "arithmetic");
  if (!cursor.sees("<=", ">=") && !cursor.seesLoop()) return undefined;
  cursor.position = 0;
  const stated = readConstraint(cursor);
  cursor.expectEnd();
  return { ...stated, typed: cursor.typedSince(0) };
}
