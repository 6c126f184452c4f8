/** The names that a model's statements can use, and what each kind of statement may depend on. */
import { InputError } from "../base/errors.ts";
import type { Table } from "../data/table.ts";
import { Graph } from "../expressions/graph.ts";
import type { LogScale } from "../expressions/log-scale.ts";
import { Lowering, type Callable } from "../expressions/lower.ts";
import { CELL, FIRST_LATENT, MAX_LATENTS, ROW, THETA, walk, type Node } from "../expressions/node.ts";
import { rangeOfBounds } from "../expressions/range.ts";
import { logScaleWith } from "../families/expand.ts";
import type { Family } from "../families/family.ts";
import { argumentsOf, checkFormulas } from "../families/formulas.ts";
import { statementOf, withStated } from "../families/stated.ts";
import { errorAt } from "../language/place.ts";
import type { Expression, LatentDeclaration, Model, Place } from "../language/syntax.ts";
import { mapChildren } from "../language/tree.ts";
import { refuseBadRows, reversedEnds } from "./checks/bad-rows.ts";
import { showNumber } from "./checks/wording.ts";
import { Columns } from "./columns.ts";
import { Rows } from "./rows.ts";
import { cellsOf } from "./sample.ts";
import { declaredBaseline } from "./strata.ts";
import type { Ends } from "./support.ts";
import type { Baseline } from "../families/baseline.ts";

/** The statements of a model that introduce names. */
type Declarations = Pick<
  Model,
  "parameters" | "simplices" | "latents" | "definitions" | "indexed" | "levels" | "families" | "baselines"
>;

/** `E(integrand)`: its leaf stands for the mean of the integrand under one latent's masses. */
export interface Mean {
  readonly leaf: Node;
  readonly latent: number;
  readonly integrand: Node;
}

const KINDS = {
  data: { leaves: ["column"], remedy: "It can use columns only." },
  kernel: { leaves: ["column", "parameter", "latent"], remedy: `E() belongs in "report" and "subject to".` },
  overall: { leaves: ["parameter", "mean"], remedy: "It can use parameters, and E() of a function of one latent." },
};

export class Scope {
  readonly graph: Graph;
  readonly declared: Declarations;
  readonly families: readonly Family[];
  readonly baselines: readonly Baseline[];
  readonly logScale: LogScale;
  readonly parameters: readonly Node[];
  /** Each comes after any that it contains. */
  readonly means: Mean[] = [];
  private readonly columns: Columns | undefined;
  private readonly hasLabels: boolean;
  private readonly isFragment: boolean;
  protected lowering: Lowering;

  constructor(
    graph: Graph,
    {
      parameters = [],
      simplices = [],
      latents = [],
      indexed = [],
      levels = [],
      definitions,
      families: stated = [],
      baselines = [],
    }: Partial<Declarations>,
    others: readonly Family[],
    columns?: Columns,
    latentLeaves: readonly Node[] = [],
  ) {
    this.graph = graph;
    this.declared = {
      parameters,
      simplices,
      latents,
      indexed,
      levels,
      definitions: definitions ?? [],
      families: stated,
      baselines,
    };
    this.isFragment = definitions === undefined;
    this.families = withStated(this.declared, others);
    this.baselines = baselines.map((declared) => declaredBaseline(this, declared, columns));
    this.logScale = logScaleWith(graph, this.families, this.baselines);
    this.columns = columns;
    this.hasLabels = parameters.some(({ name, label }) => name !== label);
    this.parameters = parameters.map((bounds, k) => graph.leaf("parameter", k, THETA, rangeOfBounds(bounds)));
    this.lowering = this.loweringWith(latentLeaves);
  }

  /** `what` names the statement, for the message if it uses what its kind may not. */
  read(expression: Expression, kind: keyof typeof KINDS, what: string): Node {
    const node = this.lowering.lower(
      kind === "overall" && this.hasLabels ? this.withLabels(expression, false) : expression,
    );
    this.refuseOthers(node, KINDS[kind].leaves, expression.at, what, KINDS[kind].remedy);
    return node;
  }

  checkDefinitions(): void {
    for (const family of this.families.filter(statementOf)) checkFormulas(family);
    for (const definition of this.declared.definitions) this.lowering.check(definition);
  }

  /** A parameter that none of the roots uses cannot be estimated. One member of a simplex may just take up the rest. */
  refuseUnused(roots: readonly Node[], user: string, rows?: Rows): void {
    // A level's coefficient is used even if no row has the level, as it would be in a short sum of indicators.
    const indexed = new Set(
      this.declared.indexed.flatMap(({ kind, members }) => (kind === "parameters" ? members : [])),
    );
    const isIndexed = ({ op, value }: Node): boolean =>
      op !== "parameter" || indexed.has(this.declared.parameters[value].name);
    const picked = ({ args: [position, ...members] }: Node): Node[] => {
      const positions = new Set(rows?.values(this.logScale.plain(position)));
      return members.filter((member, k) => positions.has(k) || !isIndexed(member));
    };
    const used = new Set(walk(roots, (node) => (node.op === "pick" ? picked(node) : node.args)));
    const isUsed = (k: number): boolean => used.has(this.parameters[k]);
    this.declared.parameters.forEach(({ name, at }, k) => {
      if (isUsed(k)) return;
      const simplex = this.declared.simplices.find(({ start, end }) => start <= k && k < end);
      if (simplex && this.parameters.every((_, j) => j === k || j < simplex.start || j >= simplex.end || isUsed(j)))
        return;
      if (walk(roots).includes(this.parameters[k]))
        throw errorAt(
          at,
          `no row has the index of "${name}", so it cannot be estimated. Declare only those that occur.`,
        );
      throw errorAt(at, `${user} never uses the parameter "${name}". Use it, or remove it.`);
    });
  }

  protected loweringWith(latentLeaves: readonly Node[]): Lowering {
    const { declared, families } = this;
    const leaves = new Map([
      ...declared.parameters.map(({ name }, k): [string, Node] => [name, this.parameters[k]]),
      ...declared.latents.map(({ name }, k): [string, Node] => [name, latentLeaves[k]]),
    ]);
    const names = [...families.map(({ name }) => name), "E"];
    const find = (name: string): Callable | undefined => {
      const index = families.findIndex((family) => family.name === name);
      return index >= 0 ? this.family(families[index], index) : name === "E" ? this.expectation() : undefined;
    };
    return new Lowering(this.graph, {
      leaves,
      definitions: declared.definitions,
      indexed: declared.indexed,
      levels: declared.levels,
      isFragment: this.isFragment,
      functions: { names, find },
      data: this.columns,
    });
  }

  private refuseOthers(node: Node, allowed: readonly string[], at: Place, what: string, remedy: string): void {
    const other = walk([node]).find(({ op, args }) => args.length === 0 && op !== "constant" && !allowed.includes(op));
    if (!other) return;
    const columns = other.op === "column" ? this.columns?.list : undefined;
    const names = columns ?? (other.op === "parameter" ? this.declared.parameters : this.declared.latents);
    const index = other.op === "formal" ? Math.log2(other.uses / FIRST_LATENT) : other.value;
    const leaf =
      other.op === "mean" ? "E()" : `the ${other.op === "formal" ? "latent" : other.op} "${names[index].name}"`;
    throw errorAt(at, `${what} uses ${leaf}. ${remedy}`);
  }

  private family(family: Family, index: number): Callable {
    const names = ["lo", "hi", ...argumentsOf(family)];
    return {
      arity: names.length,
      usage: `${family.name}(${names.join(", ")})`,
      build: (graph, [lo, hi, ...rest]) =>
        graph.family(index, [this.columns?.end(lo, -Infinity) ?? lo, this.columns?.end(hi, Infinity) ?? hi, ...rest]),
    };
  }

  /** A report or a constraint has no use for columns, so there a parameter can also go by its name in the result. */
  private withLabels(node: Expression, isInMean: boolean, indexes: readonly string[] = []): Expression {
    if (node.kind !== "name")
      return mapChildren(node, (child) =>
        this.withLabels(
          child,
          isInMean || (node.kind === "call" && node.name === "E"),
          "variable" in node && child === node.body ? [...indexes, node.variable] : indexes,
        ),
      );
    if (indexes.includes(node.name)) return node;
    const { parameters, definitions, latents } = this.declared;
    const isNamed = ({ name }: { readonly name: string }): boolean => name === node.name;
    const isDeclared =
      parameters.some(isNamed) ||
      definitions.some((definition) => !definition.formals && isNamed(definition)) ||
      (isInMean && latents.some(isNamed));
    return isDeclared
      ? node
      : { ...node, name: parameters.find(({ label }) => label === node.name)?.name ?? node.name };
  }

  private expectation(): Callable {
    const build: Callable["build"] = (graph, [integrand], { at }) => {
      const remedy = "It takes a function of one latent, as in E(z) or E(z <= 12).";
      if (integrand.uses & ROW) this.refuseOthers(integrand, ["parameter", "mean", "latent"], at, "E()", remedy);
      const latent = Math.log2((integrand.uses & CELL) / FIRST_LATENT);
      if (!Number.isInteger(latent))
        throw errorAt(at, `E() has ${latent < 0 ? "no latent" : "several latents"}. ${remedy}`);
      const known = this.means.find((mean) => mean.integrand === integrand);
      if (known) return known.leaf;
      const leaf = graph.leaf("mean", this.means.length, THETA, [integrand.low, integrand.high]);
      this.means.push({ leaf, latent, integrand });
      return leaf;
    };
    return { arity: 1, build };
  }
}

/** A scope in which the columns of a table are names too. */
export class TableScope extends Scope {
  /** Every row of the table, whatever its weight. */
  readonly rows: Rows;
  /** The latents' leaves. They have no range, unless `setLatents` gives them one. */
  latents: readonly Node[];

  /** A graph fixes a leaf's range once. With `awaitsSupports`, the latents are placeholders until `setLatents`. */
  constructor(
    table: Table,
    declared: Partial<Declarations> = {},
    families: readonly Family[] = [],
    { awaitsSupports = false } = {},
  ) {
    const { latents = [] } = declared;
    if (latents.length > MAX_LATENTS)
      throw errorAt(latents[MAX_LATENTS].at, `a model can have at most ${MAX_LATENTS} latents.`);
    const graph = new Graph();
    const columns = new Columns(graph, table);
    const leaves = latents.map((_, k) =>
      awaitsSupports ? graph.formal(FIRST_LATENT << k) : graph.leaf("latent", k, FIRST_LATENT << k),
    );
    super(graph, declared, families, columns, leaves);
    this.rows = new Rows(columns);
    this.latents = leaves;
  }

  setLatents(leaves: readonly Node[]): void {
    this.latents = leaves;
    this.lowering = this.loweringWith(leaves);
  }

  /** A row's likelihood as written: calls to families are still whole. */
  kernel({ kind, body }: Model["objective"]): Node {
    const node = this.read(body, "kernel", "the likelihood");
    return kind === "loglikelihood" ? this.graph.apply("exp", node) : node;
  }

  /** An expression of columns alone, with its families written out. */
  data(expression: Expression, what: string): Node {
    return this.logScale.plain(this.read(expression, "data", what));
  }

  /** The rows that count. A row of weight 0 is a row repeated no times, so it gives no support points either. */
  weighted(expression: Expression | undefined): Rows {
    const { graph, rows } = this;
    if (!expression) return rows;
    const weight = this.data(expression, "the weight");
    refuseBadRows(graph, { rows, latents: [] }, weight);
    const weights = rows.values(weight);
    const bad = weights.findIndex((value) => !(value >= 0 && value < Infinity));
    if (bad >= 0)
      throw rows.error(bad, `the weight is ${showNumber(weights[bad])}. A weight must be finite, and 0 or more.`);
    const kept = Int32Array.from(weights.keys()).filter((row) => weights[row] > 0);
    if (kept.length === 0)
      throw new InputError(`${rows.columns.table.source}: every weight is 0. At least one row must count.`);
    return rows.select(
      kept,
      weights.filter((value) => value > 0),
    );
  }

  /** A latent's ends in each of the rows, checked. With `asWritten`, no logarithm in them is pushed inward. */
  ends(rows: Rows, latent: Omit<LatentDeclaration, "support" | "at">, { asWritten = false } = {}): Ends {
    const { graph } = this;
    const what = `an end of ${latent.name}`;
    const read = (end: Expression): Node => (asWritten ? this.read(end, "data", what) : this.data(end, what));
    const [lo, hi] = [rows.columns.end(read(latent.lower), -Infinity), rows.columns.end(read(latent.upper), Infinity)];
    const sample = { rows, latents: [] };
    for (const end of [lo, hi]) refuseBadRows(graph, sample, end);
    const [lower, upper] = [rows.compute(lo), rows.compute(hi)];
    for (let row = 0; row < rows.count; row++) {
      if (lower[row] <= upper[row] && lower[row] < Infinity && upper[row] > -Infinity) continue;
      const [cell] = cellsOf(sample, row, []);
      if (lower[row] > upper[row]) throw rows.error(row, reversedEnds(rows, lo, hi, cell));
      const ends = `${showNumber(lower[row])} and ${showNumber(upper[row])}`;
      throw rows.error(
        row,
        `the ends of ${latent.name} are ${ends}, and no number lies between them. Correct the row.`,
      );
    }
    return { lower, upper };
  }
}
