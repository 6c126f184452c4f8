/** A model while its text is read, and what it comes to once all of that is known. */
import { overLimit, SIZES } from "../base/limits.ts";
import type { Cursor } from "./cursor.ts";
import type { StatedConstraint, StatedReport } from "./declarations.ts";
import { Expansion } from "./expand.ts";
import type { IndexedParameter, ListDefinition } from "./indexed.ts";
import { errorAt } from "./place.ts";
import type { Expression, Model, Objective, ParameterDeclaration, Place } from "./syntax.ts";
import type { Token } from "./tokens.ts";

type List = "levels" | "latents" | "definitions" | "families" | "baselines";

/** The model so far, and where each thing that may appear only once did appear. */
export interface Draft {
  readonly model: { [Key in List]: Model[Key][number][] } & { given?: Expression; weight?: Expression };
  /** What is written out at the end. Parameters are by statement, and a simplex has its keyword. */
  readonly stated: {
    readonly parameters: { members: (ParameterDeclaration | IndexedParameter)[]; simplex?: Token }[];
    readonly lists: ListDefinition[];
    readonly constraints: StatedConstraint[];
    readonly reports: StatedReport[];
  };
  readonly taken: Record<"name" | "function" | "result name" | "statement", Map<string, Place>>;
  objective?: Objective;
  supportSize: number;
  /** The keyword of the first statement that has no meaning without data. */
  needsData?: Token;
}

export function claim(draft: Draft, kind: keyof Draft["taken"], name: string, at: Place): void {
  const earlier = draft.taken[kind].get(name);
  const remedy = kind === "statement" ? "Multiply the two in one statement." : "Rename one of them.";
  if (earlier) throw errorAt(at, `the ${kind} "${name}" is already used on line ${earlier.line}. ${remedy}`);
  draft.taken[kind].set(name, at);
}

export const emptyDraft = (): Draft => ({
  model: { levels: [], latents: [], definitions: [], families: [], baselines: [] },
  stated: { parameters: [], lists: [], constraints: [], reports: [] },
  taken: { name: new Map(), function: new Map(), "result name": new Map(), statement: new Map() },
  supportSize: 0,
});

type Expanded = Pick<Model, "parameters" | "simplices" | "indexed" | "constraints" | "reports" | "pending">;

export function expanded(draft: Draft, { namedSets, linearCalls }: Cursor): Expanded {
  const { stated, model, taken } = draft;
  const scalars = stated.parameters.flatMap(({ members }) => members.filter((member) => "label" in member));
  const expansion = new Expansion(model, stated.lists, scalars.length, taken.name.has("pi"));
  const most = SIZES.parameters;
  if (scalars.length > most)
    throw errorAt(scalars[most].at, `the model has ${overLimit(scalars.length, "parameters", most)}. Use fewer.`);
  const firstOfEach = <T extends { readonly name: string }>(all: readonly T[]): T[] => {
    const seen = new Set<string>();
    return all.filter(({ name }) => !seen.has(name) && seen.add(name));
  };
  const pending = {
    levels: firstOfEach(namedSets).filter(({ name }) => !expansion.knows(name)),
    linear: firstOfEach(linearCalls).filter(({ name }) => !taken.name.has(name)),
  };
  const indexed = stated.lists.map((list) => expansion.list(list));
  const parameters: ParameterDeclaration[] = [];
  const simplices = stated.parameters.flatMap(({ members, simplex }) => {
    const start = parameters.length;
    for (const member of members) {
      if ("label" in member) {
        parameters.push(member);
        continue;
      }
      const block = expansion.parameters(member, simplex !== undefined);
      indexed.push(block.indexed);
      for (const parameter of block.parameters) {
        if (taken.name.get(parameter.name) === member.at)
          throw errorAt(member.at, `"${parameter.name}" is declared twice. List each index once.`);
        claim(draft, "name", parameter.name, member.at);
        claim(draft, "result name", parameter.label, member.at);
        parameters.push(parameter);
      }
    }
    if (simplex && parameters.length - start < 2 && pending.levels.length === 0)
      throw errorAt(simplex.at, 'a simplex needs two or more members, as in "simplex p, q".');
    return simplex ? [{ start, end: parameters.length }] : [];
  });
  const constraints = stated.constraints.flatMap((constraint) => expansion.constraints(constraint));
  const reports = stated.reports.flatMap((report) => {
    const members = expansion.reports(report);
    if (report.indices.length > 0) for (const { name, at } of members) claim(draft, "result name", name, at);
    return members;
  });
  return { parameters, simplices, indexed, constraints, reports, pending };
}
