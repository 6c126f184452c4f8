/** The JavaScript back end: straight-line code over typed arrays. */
import { InputError } from "../base/errors.ts";
import { computeOf, type Node } from "../expressions/node.ts";
import { operationOf } from "../expressions/operations.ts";
import {
  HIGHEST,
  type Backend,
  type Input,
  type MapCode,
  type MapPlan,
  type SweepCode,
  type SweepPlan,
} from "./backend.ts";
import { ChainRule } from "./chain-rule.ts";
import { MassTerms } from "./mass-derivatives.ts";
import { proceduresIn, type Step } from "./schedule.ts";
import { type Run, Tape } from "./tape.ts";

const INFIX: Readonly<Record<string, string>> = { add: "+", sub: "-", mul: "*", div: "/" };
const TESTS: Readonly<Record<string, string>> = { lt: "<", le: "<=", eq: "===", ne: "!==" };

/** A row whose largest cell is further than this from exp(0) is summed again, scaled by that cell. */
const UNSCALED = 60;

const PINNED = new Float64Array(256);

/** A plan with more steps than this goes on a tape. V8 would not optimise its code anyway. */
const MOST_WRITTEN = 10_000;

/** How a plan's steps become code, and what that code calls their results. */
interface Writer {
  name(node: Node): string;
  /** The steps at one depth of loop. `isOuter` says that another loop lies inside. */
  steps(depth: number, isOuter?: boolean): string;
  link<Code>(text: string): Code;
}

const variable = (node: Node): string => (node.op === "constant" ? `(${node.value})` : `v${node.id}`);
const each = <T>(items: readonly T[], line: (item: T, k: number) => string): string => items.map(line).join("\n");

function load(input: Input): string {
  if (input.from === "table") return `table${input.index}[j${input.latent}]`;
  return { scalar: `scalars[${input.index}]`, column: `column${input.index}[i]`, form: `form${input.index}[r]` }[
    input.from
  ];
}

function expression(node: Node, { inputs, careful }: MapPlan | SweepPlan): string {
  const input = inputs.get(node);
  if (input) return load(input);
  const [x, y] = node.args.map(variable);
  if (node.op === "chain") return careful ? `${x} === 0 || ${y} === 0 ? 0 : ${x} * ${y}` : `${x} * ${y}`;
  if (node.op === "omitted") return "(block.isIncomplete = true, 0)";
  if (node.op === "neg") return `-${x}`;
  if (INFIX[node.op]) return `${x} ${INFIX[node.op]} ${y}`;
  if (TESTS[node.op]) return `${x} ${TESTS[node.op]} ${y} ? 1 : 0`;
  if (node.op === "procedure") return `procedure${node.value}(${node.args.map(variable).join(", ")})`;
  const isMath = operationOf(node.op).compute === Reflect.get(Math, node.op);
  return `${isMath ? "Math." : "op_"}${node.op}(${node.args.map(variable).join(", ")})`;
}

function statements(steps: readonly Step[], plan: MapPlan | SweepPlan): string {
  return each(steps, (step) => {
    if (step.kind === "compute") return `var ${variable(step.node)} = ${expression(step.node, plan)};`;
    if (step.kind === "copy") return `var ${variable(step.node)} = ${variable(step.from)};`;
    return `if (${variable(step.test)} !== 0) {\n${statements(step.yes, plan)}\n} else {\n${statements(step.no, plan)}\n}`;
  });
}

/** Each result is also stored, or the optimiser would move its computation into the inner loop's branch that uses it. */
function hoisted(steps: readonly Step[], plan: MapPlan | SweepPlan): string {
  const results = steps.flatMap((step) => (step.kind === "compute" && !step.isInput ? [step.node] : []));
  return `${statements(steps, plan)}\n${each(results, (node, k) => `pinned[${k % PINNED.length}] = ${variable(node)};`)}`;
}

function arrays({ inputs }: MapPlan | SweepPlan): string {
  const lists = [...inputs.values()].filter(({ from }) => from !== "scalar");
  return each(lists, ({ from, index }) => `var ${from}${index} = ${from}s[${index}];`);
}

/** The latest code, by its text. A model that is fitted again, as in a simulation, finds it already optimised. */
const linked = new Map<string, unknown>();
const MOST_LINKED = 200;

function functionOf(...parts: string[]): (...given: unknown[]) => unknown {
  try {
    return new Function(...parts) as (...given: unknown[]) => unknown;
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    throw new InputError(
      "censopt compiles each model to code, which is forbidden here. In a browser, add 'unsafe-eval' to the " +
        "script-src of the Content-Security-Policy. In Node, leave out --disallow-code-generation-from-strings.",
    );
  }
}

function link<Code>(text: string, procedures: readonly Node[]): Code {
  // Variables are numbered in order of appearance, so that the text does not depend on what else is in the graph.
  const numbers = new Map<string, string>();
  const source = text.replace(
    /\bv\d+/g,
    (old) => numbers.get(old) ?? (numbers.set(old, `v${numbers.size}`).get(old) as string),
  );
  if (linked.has(source) && procedures.length === 0) return linked.get(source) as Code;
  const called = new Map([
    ...Array.from(source.matchAll(/\bop_(\w+)/g), ([name, op]) => [name, operationOf(op).compute] as const),
    ...procedures.map((node) => [`procedure${node.value}`, computeOf(node)] as const),
  ]);
  const code = functionOf("pinned", ...called.keys(), `"use strict"; return (${source});`)(PINNED, ...called.values());
  if (linked.size >= MOST_LINKED) linked.clear();
  // A procedure belongs to one model.
  if (procedures.length === 0) linked.set(source, code);
  return code as Code;
}

function writtenOut(plan: MapPlan | SweepPlan): Writer {
  return {
    name: variable,
    steps: (depth, isOuter) => (isOuter ? hoisted : statements)(plan.steps[depth], plan),
    link: (text) => link(text, proceduresIn(plan.steps.flat())),
  };
}

function taped(plan: MapPlan | SweepPlan): Writer {
  const tape = new Tape(plan.careful);
  const runs: Run[] = [];
  const name = (node: Node): string => `values[${tape.place(node)}]`;
  return {
    name,
    steps(depth) {
      const { inputs, run } = tape.record(plan.steps[depth]);
      return `${each(inputs, (node) => `${name(node)} = ${expression(node, plan)};`)}
        if (runs[${runs.push(run) - 1}](values)) block.isIncomplete = true;`;
    },
    link: <Code>(text: string) =>
      functionOf("values", "runs", `"use strict"; return (${text});`)(tape.values(), runs) as Code,
  };
}

const lengthOf = (steps: readonly Step[]): number =>
  steps.reduce((sum, step) => sum + (step.kind === "branch" ? lengthOf(step.yes) + lengthOf(step.no) : 1), 0);

const writerOf = (plan: MapPlan | SweepPlan): Writer =>
  (lengthOf(plan.steps.flat()) > MOST_WRITTEN ? taped : writtenOut)(plan);

function rowOfOneCell({ log, first, second }: SweepPlan, { name }: Writer): string {
  return `logs[r] = ${name(log)};
    ${each(first, (node, k) => `first[${k} * capacity + r] = ${name(node)};`)}
    ${each(second, (node, k) => `second[${k} * capacity + r] = ${name(node)};`)}`;
}

function cell({ factor, log, first, second, latents }: SweepPlan, { name }: Writer): string {
  const [f, l, mass] = [name(factor), name(log), `mass${latents - 1}`];
  const slopes = second.length > 0 ? first : [];
  const negative = factor.op === "constant" && factor.value >= 0 ? "" : `if (${f} < 0 && e !== 0) e = NaN;`;
  return `if (${l} > top && ${mass} > 0 && ${f} !== 0) top = ${l};
    var above = ${l} - shift, e = Math.exp(above > ${HIGHEST} ? ${HIGHEST} : above);
    ${negative}
    if (e === 0) {
      kernels[cell] = 0;
      ${each(slopes, (_, k) => `slopes[${k} * cells + cell] = 0;`)}
    } else {
      var share = e * ${mass};
      kernels[cell] = e * ${f};
      sum += share * ${f};
      ${each(slopes, (node, k) => `slopes[${k} * cells + cell] = e * ${name(node)};`)}
      ${each(first, (node, k) => `g${k} += share * ${name(node)};`)}
      ${each(second, (node, k) => `h${k} += share * ${name(node)};`)}
    }
    cell++;`;
}

function loops(plan: SweepPlan, writer: Writer, latent = 0): string {
  if (latent === plan.latents) return cell(plan, writer);
  return `for (var j${latent} = starts${latent}[r], end${latent} = ends${latent}[r]; j${latent} < end${latent}; j${latent}++) {
    var mass${latent} = ${latent > 0 ? `mass${latent - 1} * ` : ""}masses${latent}[j${latent}];
    ${writer.steps(latent + 2, latent + 1 < plan.latents)}
    ${loops(plan, writer, latent + 1)}
  }`;
}

/** With S = Σ K · mass, the derivatives of log S are S′/S and S″/S − (S′/S)². */
function rowOfCells(plan: SweepPlan, writer: Writer): string {
  const { first, second } = plan;
  const pairs = first.flatMap((_, a) => first.slice(0, a + 1).map((__, b) => `g${a} * g${b}`));
  return `var firstCell = cell, shift = 0;
    for (;;) {
      var sum = 0, top = -Infinity;
      ${each(first, (_, k) => `var g${k} = 0;`)}
      ${each(second, (_, k) => `var h${k} = 0;`)}
      cell = firstCell;
      ${loops(plan, writer)}
      if (Math.abs(top - shift) < ${UNSCALED} || !(Math.abs(top) < Infinity)) break;
      shift = top;
    }
    sums[r] = sum;
    logs[r] = top === Infinity ? top : shift + Math.log(sum);
    var inverse = 1 / sum;
    ${each(first, (_, k) => `first[${k} * capacity + r] = g${k} *= inverse;`)}
    ${each(second, (_, k) => `second[${k} * capacity + r] = h${k} * inverse - ${pairs[k]};`)}`;
}

export const javascript: Backend = {
  chainRule: (loadings) => new ChainRule(loadings),
  massTerms: (totals, visited, loadings) => new MassTerms(totals, visited, loadings),

  map(plan) {
    const writer = writerOf(plan);
    return writer.link<MapCode>(`function map(scalars, columns, count, outputs) {
      ${arrays(plan)}
      ${each(plan.outputs, (_, k) => `var output${k} = outputs[${k}];`)}
      ${writer.steps(0)}
      for (var i = 0; i < count; i++) {
        ${writer.steps(1)}
        ${each(plan.outputs, (node, k) => `output${k}[i] = ${writer.name(node)};`)}
      }
    }`);
  },

  sweep(plan) {
    const writer = writerOf(plan);
    return writer.link<SweepCode>(`function sweep(block) {
      var { from, count, capacity, scalars, columns, forms, tables, logs, first, second, sums, kernels, slopes } = block;
      var cells = kernels.length, cell = 0;
      ${arrays(plan)}
      ${each([...Array(plan.latents).keys()], (k) => `var masses${k} = block.masses[${k}], starts${k} = block.starts[${k}], ends${k} = block.ends[${k}];`)}
      ${writer.steps(0, true)}
      for (var r = 0; r < count; r++) {
        var i = from + r;
        ${writer.steps(1, plan.latents > 0)}
        ${plan.latents === 0 ? rowOfOneCell(plan, writer) : rowOfCells(plan, writer)}
      }
    }`);
  },
};
