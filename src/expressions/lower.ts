/** From the syntax tree to the graph: names are resolved, and `let` definitions inlined. */
import { nearest } from "../base/suggest.ts";
import { abridged, withCommas } from "../base/wording.ts";
import { splitPartName } from "../data/intervals.ts";
import { errorAt } from "../language/place.ts";
import { membersOf, positionIn } from "../language/sets.ts";
import type { Definition, Expression, Loop, Place } from "../language/syntax.ts";
import { applyOperator, FUNCTIONS, type BuiltIn } from "./functions.ts";
import type { Graph } from "./graph.ts";
import { Indexes, type IndexSurroundings } from "./indexes.ts";
import { withPickedLevels } from "./indicators.ts";
import { isConstant, type Node } from "./node.ts";
import { isText, levelOf, valueOf, type Text } from "./text.ts";
import { integralOf } from "./integral.ts";

/** A function that the surroundings offer. It is told its call, for messages. */
export interface Callable extends Omit<BuiltIn, "build"> {
  /** How to call it: "weibull(lo, hi, eta, sigma)". */
  readonly usage?: string;
  build(graph: Graph, args: readonly Node[], call: Call): Node;
}

type Call = Extract<Expression, { kind: "call" }>;

export interface Surroundings extends IndexSurroundings {
  readonly definitions: readonly Definition[];
  /** The expressions come from a formula or an option, where nothing can be declared. */
  readonly isFragment?: boolean;
  /** The error for a name that is none of these, where the usual advice would mislead. */
  readonly unknown?: (name: string, at: Place) => Error;
  readonly functions?: { readonly names: readonly string[]; find(name: string): Callable | undefined };
  readonly data?: NonNullable<IndexSurroundings["data"]> & {
    readonly names: readonly string[];
    column(name: string, at: Place): Node | Text | undefined;
    /** 1 in the rows where the two are equal. */
    equal(a: Text, b: Text): Node;
    /** 1 where a value is missing. */
    lacks(value: Node | Text): Node;
    readonly logic: { connect(operator: "and" | "or", left: Node, right: Node): Node };
  };
}

type Scope = ReadonlyMap<string, Node | Text>;

const NO_FORMALS: Scope = new Map();
const MAX_STEPS = 200_000;
const MAX_DEPTH = 400;
const HINTS: ReadonlyMap<string, string> = new Map([
  ["ifelse", "Write a choice as test ? yes : no."],
  ["pow", "Write a power as x ^ y."],
  ["ln", `The natural logarithm is "log".`],
  ["pmin", `"min" already works row by row.`],
  ["pmax", `"max" already works row by row.`],
  ["sum", 'Write the term of one row: the sum over rows is implied. Over an index, write "sum(… for j in 1:7)".'],
  ["prod", 'Write "prod(… for j in 1:7)".'],
  ["integral", 'Write "integral(… for u in [a, b])".'],
  ["linear", 'Write a formula in it, as in "linear(~ age + sex)".'],
]);

export class Lowering {
  private readonly graph: Graph;
  private readonly around: Surroundings;
  private readonly values = new Map<string, Definition>();
  private readonly functions = new Map<string, Definition>();
  private readonly known = new Map<Definition, Node | Text>();
  private readonly open = new Set<Definition>();
  private steps = 0;
  private depth = 0;
  private isUntaken = false;
  private readonly indexes: Indexes;

  constructor(graph: Graph, around: Surroundings) {
    this.graph = graph;
    this.around = around;
    this.indexes = new Indexes(graph, around);
    for (const definition of around.definitions) {
      (definition.formals ? this.functions : this.values).set(definition.name, definition);
    }
  }

  lower(expression: Expression, scope: Scope = NO_FORMALS): Node {
    const value = this.value(expression, scope);
    if (!isText(value)) return value;
    if (value.text === "column" && this.around.data) throw this.around.data.notNumeric(value);
    throw errorAt(
      value.at,
      `the text "${value.value}" stands where a number must. Text can only be compared with a text column.`,
    );
  }

  /** Lowers a definition that nothing may use, so that its mistakes are found too. */
  check(definition: Definition): void {
    if (!definition.formals) this.inline(definition, NO_FORMALS, definition.at);
  }

  private value(expression: Expression, scope: Scope): Node | Text {
    this.checkSteps(++this.steps, expression.at);
    const value = ++this.depth > MAX_DEPTH ? undefined : this.build(expression, scope);
    if (!value || (!isText(value) && value.depth > MAX_DEPTH)) {
      throw errorAt(
        expression.at,
        `with its functions inlined, the model is nested over ${MAX_DEPTH} deep. Compute part of it as a column.`,
      );
    }
    this.depth--;
    return value;
  }

  private build(expression: Expression, scope: Scope): Node | Text {
    const { graph } = this;
    switch (expression.kind) {
      case "number":
        return graph.constant(expression.value);
      case "text":
        return { text: "literal", value: expression.value, at: expression.at };
      case "name":
        return scope.get(expression.name) ?? this.name(expression.name, expression.at, scope);
      case "call":
        return this.call(expression, scope);
      case "index":
        return this.member(expression, scope);
      case "sum":
      case "prod":
        return this.reduction(expression, scope);
      case "integral": {
        const [lower, upper] = [expression.lower, expression.upper].map((end) => this.lower(end, scope));
        const variable = graph.formal(0);
        const body = this.lower(expression.body, new Map(scope).set(expression.variable, variable));
        return integralOf(graph, variable, body, lower, upper, expression.at);
      }
      case "unary": {
        const operand = this.lower(expression.operand, scope);
        return expression.operator === "-" ? graph.apply("neg", operand) : graph.is(operand, "eq", 0);
      }
      case "conditional": {
        const test = this.lower(expression.test, scope);
        const yes = this.branch(expression.yes, scope, isConstant(test, 0));
        return graph.select(test, yes, this.branch(expression.no, scope, isConstant(test) && test.value !== 0));
      }
      case "binary": {
        const { operator, left, right } = expression;
        if (operator === "+" || operator === "-") return this.sum(expression, scope);
        if (operator === "==" || operator === "!=") return this.equality(expression, scope);
        const a = this.lower(left, scope);
        const isSettled = isConstant(a) && operator === (a.value === 0 ? "and" : "or");
        const b = this.branch(right, scope, isSettled);
        const logic = this.around.data?.logic;
        if (logic && (operator === "and" || operator === "or")) return logic.connect(operator, a, b);
        return applyOperator(graph, operator, a, b);
      }
    }
  }

  /** In `j > 1 ? x[j - 1] : 0`, the branch that j = 1 does not take may name a member that there is not. */
  private branch(expression: Expression, scope: Scope, isUntaken: boolean): Node {
    const before = this.isUntaken;
    this.isUntaken ||= isUntaken;
    const node = this.lower(expression, scope);
    this.isUntaken = before;
    return node;
  }

  private reduction({ kind, body, variable, set }: Extract<Expression, Loop>, scope: Scope): Node {
    const members = membersOf(set, {
      value: (part) => {
        const level = levelOf(this.value(part, scope));
        if (level !== undefined) return level;
        const remedy = `To stop where a row says, write a condition, as in ${kind}(${variable} <= k ? … : ${kind === "sum" ? 0 : 1} for ${variable} in 1:9).`;
        throw errorAt(part.at, `what an index runs over must be constant. ${remedy}`);
      },
      named: (name, at) => this.indexes.setNamed(name, at),
      checkCount: (count, at) => this.checkSteps(this.steps + count, at),
    });
    const inner = new Map(scope);
    const parts = members.map((level) => this.lower(body, inner.set(variable, valueOf(this.graph, level, set.at))));
    return kind === "sum" ? this.graph.sum(parts) : this.graph.product(parts);
  }

  private member(expression: Extract<Expression, { kind: "index" }>, scope: Scope): Node | Text {
    const { unknown } = this.around;
    if (unknown && !scope.has(expression.name) && !this.indexes.has(expression.name))
      throw unknown(expression.name, expression.at);
    const indexed = this.indexes.find(expression, scope.has(expression.name));
    const indices = expression.indices.map((index, d) => {
      const isLevel = index.kind === "name" && positionIn(indexed.sets[d], index.name) !== undefined;
      if (isLevel && !this.knows(index, scope))
        throw errorAt(index.at, `unknown name "${index.name}". For the level, write ${indexed.name}["${index.name}"].`);
      return this.value(index, scope);
    });
    const member = this.indexes.member(expression, indexed, indices, this.isUntaken);
    // A pick lists every member, which is a little work for each.
    if (!isText(member)) this.steps += member.args.length >> 4;
    return member;
  }

  private knows({ name, at }: Extract<Expression, { kind: "name" }>, scope: Scope): boolean {
    const { leaves, data } = this.around;
    return scope.has(name) || leaves.has(name) || this.values.has(name) || data?.column(name, at) !== undefined;
  }

  private checkSteps(steps: number, at: Place): void {
    if (steps <= MAX_STEPS) return;
    const fault = `with its functions inlined and its sums written out, the model has over ${withCommas(MAX_STEPS)} terms`;
    throw errorAt(at, `${fault}. Name repeated calls with let, or use shorter ranges.`);
  }

  /** A loop, not a recursion: a linear predictor may have thousands of terms. */
  private sum(expression: Expression, scope: Scope): Node {
    const terms: { minus: boolean; term: Expression }[] = [];
    let rest = expression;
    for (; rest.kind === "binary" && (rest.operator === "+" || rest.operator === "-"); rest = rest.left) {
      terms.push({ minus: rest.operator === "-", term: rest.right });
    }
    terms.push({ minus: false, term: rest });
    const signed = terms.reverse().map(({ minus, term }) => {
      const node = this.lower(term, scope);
      return minus ? this.graph.apply("neg", node) : node;
    });
    return this.graph.sum(withPickedLevels(this.graph, signed));
  }

  private equality({ operator, left, right }: Extract<Expression, { kind: "binary" }>, scope: Scope): Node {
    const [a, b] = [this.value(left, scope), this.value(right, scope)];
    if (!isText(a) && !isText(b)) return applyOperator(this.graph, operator, a, b);
    if (!isText(a) || !isText(b) || !this.around.data) {
      const { text, value, at } = (isText(a) ? a : b) as Text;
      if (text === "column" && this.around.data) throw this.around.data.notNumeric({ text, value, at });
      throw errorAt(at, `the text "${value}" is compared with a number. Write a number without quotes.`);
    }
    const same = this.around.data.equal(a, b);
    return operator === "==" && same.op === "eq" ? same : this.graph.is(same, operator === "==" ? "ne" : "eq", 0);
  }

  private name(name: string, at: Place, scope: Scope): Node | Text {
    const { leaves, data } = this.around;
    this.indexes.refuseBare(name, at);
    const definition = this.values.get(name);
    const found = leaves.get(name) ?? (definition ? this.inline(definition, NO_FORMALS, at) : data?.column(name, at));
    if (found) return found;
    if (name === "pi") return this.graph.constant(Math.PI);
    if (name === "TRUE" || name === "FALSE") throw errorAt(at, `write ${Number(name === "TRUE")} for ${name}.`);
    if (this.around.unknown) throw this.around.unknown(name, at);
    const columns = data?.names ?? [];
    const whole = splitPartName(name)?.[0];
    const match =
      nearest(name, [...scope.keys(), ...leaves.keys(), ...this.values.keys(), ...columns]) ??
      (whole && nearest(whole, columns));
    const remedy = match
      ? `Did you mean ${columns.includes(match) ? "the column " : ""}"${match}"?`
      : this.around.isFragment
        ? `The columns are ${abridged(columns)}.`
        : `Declare it with var or let${data ? `, or use a column: ${abridged(columns)}` : ""}.`;
    const truth = name === "T" ? "For TRUE, write 1. " : name === "F" ? "For FALSE, write 0. " : "";
    throw errorAt(at, `unknown name "${name}". ${truth}${remedy}`);
  }

  private call(call: Call, scope: Scope): Node | Text {
    const { name, args, at } = call;
    const definition = this.functions.get(name);
    if (definition?.formals) {
      const { formals } = definition;
      checkArity(call, { arity: formals.length, usage: `${name}(${formals.join(", ")})` });
      return this.inline(definition, new Map(formals.map((formal, k) => [formal, this.value(args[k], scope)])), at);
    }
    if (name === "missing" && this.around.data) {
      checkArity(call, { arity: 1 });
      return this.around.data.lacks(this.value(args[0], scope));
    }
    const callable: Callable | undefined = this.around.functions?.find(name) ?? FUNCTIONS.get(name);
    if (!callable) {
      if (this.indexes.has(name))
        throw errorAt(at, `"${name}" is no function. An index takes square brackets: ${name}[…].`);
      const match = nearest(name, [
        ...this.functions.keys(),
        ...(this.around.functions?.names ?? []),
        ...FUNCTIONS.keys(),
      ]);
      const own = this.around.isFragment ? "Compute it as a column beforehand." : `Define it with let ${name}(x) = …`;
      const remedy = HINTS.get(name) ?? (match ? `Did you mean "${match}"?` : own);
      throw errorAt(at, `unknown function "${name}". ${remedy}`);
    }
    checkArity(call, callable);
    return callable.build(
      this.graph,
      args.map((arg) => this.lower(arg, scope)),
      call,
    );
  }

  private inline(definition: Definition, scope: Scope, at: Place): Node | Text {
    if (this.open.has(definition)) {
      throw errorAt(
        at,
        `"${definition.name}" is defined in terms of itself. A definition hides a column of its name, so give it another.`,
      );
    }
    this.open.add(definition);
    const { isUntaken } = this;
    // A definition with no arguments is kept for its other uses.
    this.isUntaken &&= definition.formals !== undefined;
    const value = this.known.get(definition) ?? this.value(definition.body, scope);
    this.isUntaken = isUntaken;
    this.open.delete(definition);
    if (!definition.formals) this.known.set(definition, value);
    return value;
  }
}

function checkArity({ name, args, at }: Call, { arity, orMore, usage }: Omit<Callable, "build">): void {
  if (args.length === arity || (orMore && args.length > arity)) return;
  const wanted = `${arity} argument${arity === 1 ? "" : "s"}${orMore ? " or more" : ""}`;
  throw errorAt(at, `${name} takes ${wanted}, not ${args.length}.${usage ? ` Write ${usage}.` : ""}`);
}
