/** Model text to a tree. Any text gives a tree or an InputError with its line and column. */
import { overLimit, SIZES } from "../base/limits.ts";
import { nearest } from "../base/suggest.ts";
import { Cursor, describe } from "./cursor.ts";
import {
  readConstraint,
  readDefinition,
  readLatent,
  readParameter,
  readReport,
  readSimplexMember,
} from "./declarations.ts";
import { readExpression } from "./expression.ts";
import { readFamily } from "./family.ts";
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

type List = "parameters" | "simplices" | "latents" | "definitions" | "families" | "constraints" | "reports";

/** The model so far, and where each thing that may appear only once did appear. */
interface Draft {
  readonly model: { [Key in List]: Model[Key][number][] } & { given?: Expression; weight?: Expression };
  readonly taken: Record<"name" | "function" | "result name" | "statement", Map<string, Place>>;
  objective?: Objective;
  supportSize: number;
  /** The keyword of the first statement that has no meaning without data. */
  needsData?: Token;
}

function claim(draft: Draft, kind: keyof Draft["taken"], name: string, at: Place): void {
  const earlier = draft.taken[kind].get(name);
  const remedy = kind === "statement" ? "Multiply the two in one statement." : "Rename one of them.";
  if (earlier) throw errorAt(at, `the ${kind} "${name}" is already used on line ${earlier.line}. ${remedy}`);
  draft.taken[kind].set(name, at);
}

function addParameters(cursor: Cursor, draft: Draft, read: (cursor: Cursor) => ParameterDeclaration): void {
  do {
    const parameter = read(cursor);
    claim(draft, "name", parameter.name, parameter.at);
    claim(draft, "result name", parameter.label, parameter.at);
    draft.model.parameters.push(parameter);
  } while (cursor.accept(","));
}

function addSimplex(cursor: Cursor, draft: Draft, keyword: Token): void {
  const start = draft.model.parameters.length;
  addParameters(cursor, draft, readSimplexMember);
  const end = draft.model.parameters.length;
  if (end - start < 2) throw errorAt(keyword.at, 'a simplex needs two or more members, as in "simplex p, q".');
  draft.model.simplices.push({ start, end });
}

function addLatent(cursor: Cursor, draft: Draft, keyword: Token): void {
  const latent = readLatent(cursor);
  claim(draft, "name", latent.name, latent.at);
  if (latent.support.kind === "points") draft.supportSize += latent.support.points.length;
  if (latent.support.kind === "grid") draft.supportSize += latent.support.count;
  checkSupportSize(draft.supportSize, latent.at);
  draft.model.latents.push(latent);
  draft.needsData ??= keyword;
}

function addDefinition(cursor: Cursor, draft: Draft): void {
  const definition = readDefinition(cursor);
  claim(draft, definition.formals ? "function" : "name", definition.name, definition.at);
  draft.model.definitions.push(definition);
}

function addFamily(cursor: Cursor, draft: Draft): void {
  const family = readFamily(cursor);
  claim(draft, "function", family.name, family.at);
  draft.model.families.push(family);
}

function addReport(cursor: Cursor, draft: Draft): void {
  const report = readReport(cursor);
  claim(draft, "result name", report.name, report.at);
  draft.model.reports.push(report);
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
  ["var", (cursor, draft) => addParameters(cursor, draft, readParameter)],
  ["simplex", addSimplex],
  ["latent", addLatent],
  ["let", addDefinition],
  ["family", addFamily],
  ["likelihood", addObjective],
  ["loglikelihood", addObjective],
  ["maximize", addObjective],
  ["minimize", addObjective],
  ["given", addRowFactor],
  ["weight", addRowFactor],
  ["subject", (cursor, draft) => draft.model.constraints.push(readConstraint(cursor))],
  ["report", addReport],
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

const emptyDraft = (): Draft => ({
  model: { parameters: [], simplices: [], latents: [], definitions: [], families: [], constraints: [], reports: [] },
  taken: { name: new Map(), function: new Map(), "result name": new Map(), statement: new Map() },
  supportSize: 0,
});

/** Text that has only `family` and `let` statements. */
export function parseFamilies(text: string, source: string): Pick<Model, "families" | "definitions"> {
  const cursor = new Cursor(tokenise(text, source, "statements"));
  const draft = emptyDraft();
  const advice =
    'A family\'s text holds a statement such as "family name(y > 0, eta) survival …", and what that calls.';
  do {
    if (!cursor.sees("family", "let", "")) throw cursor.expected('"family" or "let"', advice);
    addStatement(cursor, draft);
  } while (cursor.nextStatement());
  if (draft.model.families.length === 0) throw errorAt({ source, line: 1, column: 1 }, `there is no family. ${advice}`);
  return draft.model;
}

/** `source` names the text in messages: a file's name, for instance. */
export function parseModel(text: string, source = "model"): Model {
  const tokens = tokenise(text, source, "statements");
  const cursor = new Cursor(tokens);
  const draft = emptyDraft();
  do addStatement(cursor, draft);
  while (cursor.nextStatement());
  for (const kind of ["parameters", "constraints", "reports"] as const) {
    const [declared, limit] = [draft.model[kind], SIZES[kind]];
    if (declared.length > limit)
      throw errorAt(declared[limit].at, `the model has ${overLimit(declared.length, kind, limit)}. Use fewer.`);
  }
  const pi = draft.taken.name.get("pi");
  if (pi && cursor.constantPi) {
    throw errorAt(cursor.constantPi, `only a constant can stand here, but line ${pi.line} declares "pi". Rename that.`);
  }
  return { text, ...draft.model, objective: checkedObjective(draft, tokens[tokens.length - 1].at) };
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
