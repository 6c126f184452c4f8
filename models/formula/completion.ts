/**
 * Completes a user's model text with what it leaves to the data: the levels of its columns, and the coefficients of each
 * `linear(~ …)`. They are added as statements at its end. So the user's lines keep their numbers, and the text that a
 * result keeps gives the same parameters on any rows, or on none.
 */
import { overLimit, SIZES } from "../../src/base/limits.ts";
import { nearest } from "../../src/base/suggest.ts";
import { familyOf } from "../../src/binding/laws.ts";
import { TableScope } from "../../src/binding/scope.ts";
import type { Table } from "../../src/data/table.ts";
import { doubtOf } from "../../src/data/text-column.ts";
import type { Family } from "../../src/families/family.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import { definitionOf } from "../../src/language/lookup.ts";
import { parseModel } from "../../src/language/parse.ts";
import { errorAt } from "../../src/language/place.ts";
import { print } from "../../src/language/print.ts";
import { positionIn, showLevel } from "../../src/language/sets.ts";
import type { Expression, Level, LevelsDeclaration, Model, Place } from "../../src/language/syntax.ts";
import { tokenise } from "../../src/language/tokens.ts";
import { distinctFinite } from "../../src/numerics/sorted.ts";
import { byCodePoint } from "./design/factors.ts";
import { writeLinear } from "./linear.ts";
import { ModelFrame } from "./design/model-frame.ts";
import { selectSubset, type Selected } from "./design/subset.ts";
import { lookalikeWarnings } from "./design/variables.ts";
import { levelsStatement } from "./writer.ts";

const linesOf = (text: string): number => text.split(/\r\n?|\n/).length;

/** In the rows that count, and in the order that a factor would have them. */
function levelsIn(frame: ModelFrame, model: Model, name: string, at: Place): Level[] {
  const expression: Expression = { kind: "name", name, at };
  const definition = definitionOf(model, name);
  if (definition ? definition.body.kind === "number" : !frame.isColumn(name)) {
    const match = !definition && nearest(name, frame.table.names);
    const remedy = match ? `Did you mean "${match}"?` : `For a range, write "1:${name}".`;
    throw errorAt(at, `"${name}" is no column and no list, so it has no levels. ${remedy}`);
  }
  const text = frame.text(expression);
  const doubt = text && doubtOf(frame.table.column(name));
  if (doubt) throw doubt;
  const levels = text
    ? [...new Set(text)].filter((cell) => cell !== null).sort(byCodePoint)
    : [...distinctFinite([frame.values(expression, `"${name}"`)])];
  if (levels.length === 0) throw errorAt(at, `"${name}" is missing in every row, so it has no levels.`);
  if (levels.length > SIZES.parameters)
    throw errorAt(at, `"${name}" has ${overLimit(levels.length, "levels", SIZES.parameters)}. Merge levels.`);
  return levels;
}

/** A level that the text does not list would pass for a factor's baseline. */
function refuseUnlisted(frame: ModelFrame, { expression, levels }: LevelsDeclaration): void {
  const text = frame.text(expression);
  if (!text && frame.isCensored(expression)) return;
  const values: readonly (Level | null)[] = text ?? [...frame.values(expression, "a factor")];
  const row = values.findIndex(
    (value) => value !== null && !Number.isNaN(value) && positionIn(levels, value) === undefined,
  );
  if (row < 0) return;
  const fault = `${print(expression)} is ${showLevel(values[row] as Level)}, which its levels on line ${expression.at.line} lack`;
  throw frame.error(row, `${fault}. Add it there, or remove the row.`);
}

export class Completion {
  model: Model;
  private readonly source: string | undefined;
  private readonly origins = new Map<number, Place>();

  constructor(model: Model, source: string | undefined) {
    this.model = model;
    this.source = source;
  }

  /** A message on a statement with a place points there. */
  add(statements: readonly (string | { readonly text: string; readonly at: Place })[]): void {
    if (statements.length === 0) return;
    const texts = [this.model.text.trimEnd()];
    let last = linesOf(texts[0]);
    for (const statement of statements) {
      const { text, at } = typeof statement === "string" ? { text: statement, at: undefined } : statement;
      const count = linesOf(text);
      if (at) for (let k = 1; k <= count; k++) this.origins.set(last + k, at);
      last += count;
      texts.push(text);
    }
    this.model = parseModel(`${texts.join("\n")}\n`, this.source, this.origins);
  }

  /** Gives weight 0 to the rows outside the subset. It comes before `settle`, which takes levels from the rows that count. */
  restrict(table: Table, subset: string, families: readonly Family[] | undefined): Selected {
    const { model } = this;
    const frame = new ModelFrame(table, model.latents, [], new TableScope(table, model, withBuiltIn(families)));
    const selected = selectSubset(frame, subset) as Selected;
    const start = `weight ${print(selected.outside)} ? 0 :`;
    const tokens = tokenise(model.text, this.source ?? "model", "statements");
    const keyword = tokens.find(({ typed }, k) => typed === "weight" && (k === 0 || tokens[k - 1].kind === "end"));
    if (!keyword) this.add([`${start} 1`]);
    else {
      const lines = model.text.split(/\r\n?|\n/);
      lines[keyword.at.line - 1] = lines[keyword.at.line - 1].replace("weight", () => start);
      this.model = parseModel(lines.join("\n"), this.source, this.origins);
    }
    return selected;
  }

  /** Adds all that is pending, and gives the warnings. */
  settle(table: Table, families: readonly Family[] | undefined): string[] {
    const { pending, levels: stated } = this.model;
    if (pending.levels.length + pending.linear.length + stated.length === 0) return [];
    const newFrame = (): ModelFrame => {
      const { model } = this;
      const scope = new TableScope(table, model, withBuiltIn(families));
      const laws = model.latents.map((latent) => ({ name: latent.name, family: familyOf(latent, scope.families) }));
      const frame = new ModelFrame(table, model.latents, laws, scope);
      frame.rows = scope.weighted(model.weight);
      return frame;
    };
    const frame = newFrame();
    for (const declared of stated) refuseUnlisted(frame, declared);
    const warnings: string[] = [];
    this.add(
      pending.levels.map(({ name, at }) => {
        const levels = levelsIn(frame, this.model, name, at);
        warnings.push(...lookalikeWarnings(name, levels));
        return { text: levelsStatement({ expression: { kind: "name", name, at }, levels }), at };
      }),
    );
    for (const call of pending.linear) {
      const written = writeLinear(newFrame(), this.model, call);
      const listed = new Set(this.model.levels.map(levelsStatement));
      const levels = new Set(written.factors.map(levelsStatement).filter((text) => !listed.has(text)));
      this.add([...levels, ...written.statements].map((text) => ({ text, at: call.at })));
      warnings.push(...written.warnings);
    }
    return [...new Set(warnings)];
  }
}
