/** The names that a model's statements can use, and what each kind of statement may depend on. */
import type { Graph } from "../expressions/graph.ts";
import { Lowering, type Callable } from "../expressions/lower.ts";
import { CELL, FIRST_LATENT, ROW, THETA, walk, type Node } from "../expressions/node.ts";
import { rangeOfBounds } from "../expressions/range.ts";
import type { Family } from "../families/family.ts";
import { parametersOf } from "../families/registry.ts";
import { errorAt } from "../language/place.ts";
import type { Expression, Model, Place } from "../language/syntax.ts";
import { mapChildren } from "../language/tree.ts";
import type { Columns } from "./columns.ts";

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

export class Vocabulary {
  readonly parameters: readonly Node[];
  /** Each comes after any that it contains. */
  readonly means: Mean[] = [];
  private readonly model: Model;
  private readonly columns: Columns | undefined;
  private readonly lowering: Lowering;
  private readonly hasLabels: boolean;

  constructor(
    graph: Graph,
    model: Model,
    families: readonly Family[],
    columns?: Columns,
    latents: readonly Node[] = [],
  ) {
    this.model = model;
    this.columns = columns;
    this.hasLabels = model.parameters.some(({ name, label }) => name !== label);
    this.parameters = model.parameters.map((bounds, k) => graph.leaf("parameter", k, THETA, rangeOfBounds(bounds)));
    const leaves = new Map([
      ...model.parameters.map(({ name }, k): [string, Node] => [name, this.parameters[k]]),
      ...model.latents.map(({ name }, k): [string, Node] => [name, latents[k]]),
    ]);
    const names = [...families.map(({ name }) => name), "E"];
    const find = (name: string): Callable | undefined => {
      const index = families.findIndex((family) => family.name === name);
      return index >= 0 ? this.family(families[index], index) : name === "E" ? this.expectation() : undefined;
    };
    this.lowering = new Lowering(graph, {
      leaves,
      definitions: model.definitions,
      functions: { names, find },
      data: columns,
    });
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
    for (const definition of this.model.definitions) this.lowering.check(definition);
  }

  /** A parameter that none of the roots uses cannot be estimated. One member of a simplex may just take up the rest. */
  refuseUnused(roots: readonly Node[], user: string): void {
    const used = new Set(walk(roots));
    const isUsed = (k: number): boolean => used.has(this.parameters[k]);
    this.model.parameters.forEach(({ name, at }, k) => {
      const simplex = this.model.simplices.find(({ start, end }) => start <= k && k < end);
      const isRest =
        simplex && this.parameters.every((_, j) => j === k || j < simplex.start || j >= simplex.end || isUsed(j));
      if (!isUsed(k) && !isRest) throw errorAt(at, `${user} never uses the parameter "${name}". Use it, or remove it.`);
    });
  }

  private refuseOthers(node: Node, allowed: readonly string[], at: Place, what: string, remedy: string): void {
    const other = walk([node]).find(({ op, args }) => args.length === 0 && op !== "constant" && !allowed.includes(op));
    if (!other) return;
    const columns = other.op === "column" ? this.columns?.list : undefined;
    const names = columns ?? (other.op === "parameter" ? this.model.parameters : this.model.latents);
    const index = other.op === "formal" ? Math.log2(other.uses / FIRST_LATENT) : other.value;
    const leaf =
      other.op === "mean" ? "E()" : `the ${other.op === "formal" ? "latent" : other.op} "${names[index].name}"`;
    throw errorAt(at, `${what} uses ${leaf}. ${remedy}`);
  }

  private family(family: Family, index: number): Callable {
    const names = ["lo", "hi", "eta", ...parametersOf(family).map(({ name }) => name)];
    return {
      arity: names.length,
      usage: `${family.name}(${names.join(", ")})`,
      build: (graph, [lo, hi, ...rest]) =>
        graph.family(index, [this.columns?.end(lo, -Infinity) ?? lo, this.columns?.end(hi, Infinity) ?? hi, ...rest]),
    };
  }

  /** A report or a constraint has no use for columns, so there a parameter can also go by its name in the result. */
  private withLabels(node: Expression, isInMean: boolean): Expression {
    if (node.kind !== "name")
      return mapChildren(node, (child) =>
        this.withLabels(child, isInMean || (node.kind === "call" && node.name === "E")),
      );
    const { parameters, definitions, latents } = this.model;
    const isDeclared = [parameters, definitions.filter(({ formals }) => !formals), isInMean ? latents : []]
      .flat()
      .some(({ name }) => name === node.name);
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
