/**
 * The columns of a model's linear predictors, as expressions that the user could write in a tilt.
 *
 * The pitfall is the response: every latent that matters depends on it, and a kernel that is written out may multiply it
 * by a parameter. Beyond its ends, a family's arguments hold no response. Elsewhere, only a sum of several free
 * coefficients counts as a predictor, and a column of it only if the kernel has no other use for the same data.
 */
import type { Bound } from "../../src/binding/bind.ts";
import { print } from "../../src/language/print.ts";
import type { Expression, Model } from "../../src/language/syntax.ts";
import { childrenOf, mapChildren, namesIn, nodesOf } from "../../src/language/tree.ts";
import { binary, chain, isLogical, literal, number } from "../formula/grammar/expression.ts";

export interface Predictors {
  readonly columns: readonly Expression[];
  /** The latents that stand in a predictor as a logarithm. */
  readonly logged: ReadonlySet<string>;
}

const LOGARITHMS = ["log", "log2", "log10"];

/** Writes out the definitions that use a parameter or a latent. Those of the data alone keep their names. */
class Inliner {
  private readonly model: Model;
  private readonly sources = new Map<Expression, ReadonlySet<string>>();
  private readonly inlined = new Map<Expression, Expression>();

  constructor(model: Model) {
    this.model = model;
  }

  /** The parameters, latents and columns that it uses, through any definitions. */
  names(node: Expression): ReadonlySet<string> {
    const known = this.sources.get(node);
    if (known) return known;
    const body = this.bodyOf(node);
    const parts = body ? [body] : childrenOf(node);
    const names = new Set(!body && node.kind === "name" ? [node.name] : parts.flatMap((part) => [...this.names(part)]));
    if ("variable" in node) names.delete(node.variable);
    const indexed = node.kind === "index" && this.model.indexed.find(({ name }) => name === node.name);
    if (indexed && indexed.kind === "parameters") names.add(String(indexed.members[0]));
    this.sources.set(node, names);
    return names;
  }

  uses(node: Expression, declared: readonly { readonly name: string }[]): boolean {
    const names = this.names(node);
    return declared.some(({ name }) => names.has(name));
  }

  isData(node: Expression): boolean {
    return !this.uses(node, this.model.parameters) && !this.uses(node, this.model.latents);
  }

  /** One level only. */
  open(node: Expression): Expression {
    const body = this.isData(node) ? undefined : this.bodyOf(node);
    return body ? this.open(body) : node;
  }

  private bodyOf(node: Expression): Expression | undefined {
    if (node.kind !== "name" && node.kind !== "call") return undefined;
    const definition = this.model.definitions.find(
      ({ name, formals }) => name === node.name && !formals === (node.kind === "name"),
    );
    if (!definition?.formals || node.kind !== "call") return definition?.body;
    const { formals, body } = definition;
    const replace = (part: Expression): Expression =>
      part.kind === "name" && formals.includes(part.name)
        ? node.args[formals.indexOf(part.name)]
        : mapChildren(part, replace);
    if (!this.inlined.has(node)) this.inlined.set(node, replace(body));
    return this.inlined.get(node);
  }
}

/** The operands of a run of sums or of products, without their signs. A divisor comes as its reciprocal. */
function operandsOf(top: Expression, operators: "+-" | "*/"): Expression[] {
  const operands: Expression[] = [];
  for (const pending = [top]; pending.length > 0;) {
    const node = pending.pop() as Expression;
    if (node.kind === "unary" && node.operator === "-") pending.push(node.operand);
    else if (node.kind !== "binary" || !operators.includes(node.operator)) operands.push(node);
    else if (node.operator !== "/") pending.push(node.right, node.left);
    else if (node.left.kind === "number") operands.push(node);
    else pending.push(binary(number(1), "/", node.right), node.left);
  }
  return operands;
}

/** An indexed parameter is a factor's coefficients. */
function contrastsOf({ indexed }: Model, { name, indices }: Extract<Expression, { kind: "index" }>): Expression[] {
  const sets = indexed.find((each) => each.name === name)?.sets ?? [];
  return sets.flatMap((set, d) =>
    namesIn(indices[d]).length > 0 ? set.slice(1).map((level) => binary(indices[d], "==", literal(level))) : [],
  );
}

export function predictorsOf({ model, families }: Bound): Predictors {
  const inliner = new Inliner(model);
  const found: { column: Expression; isSure: boolean }[] = [];
  const logged = new Set<string>();
  const usedOtherwise = new Set<string>();
  const seen = [new Set<Expression>(), new Set<Expression>()];
  const hasParameter = (node: Expression): boolean => inliner.uses(node, model.parameters);
  const isColumn = (node: Expression): boolean => inliner.isData(node) && inliner.names(node).size > 0;
  const factorsOf = (term: Expression): Expression[] => operandsOf(inliner.open(term), "*/");
  const isCoefficient = (node: Expression): boolean =>
    node.kind === "name" &&
    model.parameters.some(({ name, lower, upper }) => name === node.name && lower < 0 && upper > 0);
  const noteLogarithms = (factor: Expression): void => {
    for (const node of nodesOf(inliner.open(factor)))
      if (node.kind === "call" && LOGARITHMS.includes(node.name) && node.args[0].kind === "name")
        logged.add(node.args[0].name);
  };

  /** `isSure` holds inside an argument of a family. */
  const visit = (written: Expression, isSure: boolean): void => {
    const node = inliner.open(written);
    if (seen[Number(isSure)].has(node)) return;
    seen[Number(isSure)].add(node);
    // A part of a sum or an integral means nothing outside it.
    if (!hasParameter(node) || "variable" in node) {
      if (!isSure) for (const name of inliner.names(node)) usedOtherwise.add(name);
      return;
    }
    if (node.kind === "call" && families.some(({ name }) => name === node.name))
      return node.args.forEach((arg, k) => visit(arg, isSure || k >= 2));
    if (node.kind === "index") {
      if (isSure) found.push(...contrastsOf(model, node).map((column) => ({ column, isSure })));
      return;
    }
    if (node.kind === "conditional" && isSure && isColumn(node.test))
      found.push({ column: isLogical(node.test) ? node.test : binary(node.test, "!=", number(0)), isSure });

    const terms = operandsOf(node, "+-").map(factorsOf);
    if (terms.length === 1 && terms[0].length === 1)
      return (terms[0][0] === node ? childrenOf(node) : terms[0]).forEach((child) => visit(child, isSure));
    const isLinear = (factors: readonly Expression[]): boolean =>
      factors.some(isCoefficient) && factors.filter(hasParameter).length === 1;
    const isPredictor = terms.filter(isLinear).length > 1;
    for (const factors of terms) {
      const counts = isSure ? factors.some(hasParameter) : isPredictor && isLinear(factors);
      const data = counts ? factors.filter(isColumn) : [];
      if (data.length > 0) found.push({ column: chain("*", data), isSure });
      if (counts) factors.filter((factor) => !hasParameter(factor)).forEach(noteLogarithms);
      for (const factor of factors) if (!data.includes(factor)) visit(factor, isSure);
    }
  };
  visit(model.objective.body, false);

  const columns = found.flatMap(({ column, isSure }) =>
    isSure || ![...inliner.names(column)].some((name) => usedOtherwise.has(name)) ? [column] : [],
  );
  return { columns: [...new Map(columns.map((column) => [print(column), column])).values()], logged };
}
