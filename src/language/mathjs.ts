/**
 * The two things that we take from mathjs: its parser and its derivative rules.
 *
 * mathjs's own `create` would bring in `simplify`, and with it most of the library, at every start. So the few
 * factories that we need are wired by hand, on first use. The nodes can be walked and printed, but not evaluated.
 */
import type { MathNode } from "mathjs/number";
import {
  createConditionalNode,
  createConstantNode,
  createDerivative,
  createFunctionNode,
  createNode,
  createOperatorNode,
  createParenthesisNode,
  createParse,
  createSymbolNode,
  createTyped,
} from "mathjs/number";

type Factory<Product = unknown> = (dependencies: Record<string, unknown>) => Product;

interface Instance {
  readonly parse: (text: string) => MathNode;
  readonly derivative: (node: MathNode, variable: string, options: { simplify: false }) => MathNode;
}

// mathjs exports its factories, but declares no types for them.
declare module "mathjs/number" {
  export const createConditionalNode: Factory;
  export const createConstantNode: Factory;
  export const createDerivative: Factory<Instance["derivative"]>;
  export const createFunctionNode: Factory;
  export const createNode: Factory;
  export const createOperatorNode: Factory;
  export const createParenthesisNode: Factory;
  export const createParse: Factory<Instance["parse"]>;
  export const createSymbolNode: Factory;
  export const createTyped: Factory;
}

/** What the factories ask for, and only syntax or options that we never use would call. */
const LEFT_OUT = [
  "simplify",
  "AccessorNode",
  "ArrayNode",
  "AssignmentNode",
  "BlockNode",
  "FunctionAssignmentNode",
  "IndexNode",
  "ObjectNode",
  "RangeNode",
  "RelationalNode",
];

function build(): Instance {
  const parts: Record<string, unknown> = {
    config: { number: "number" },
    math: {},
    mathWithTransform: {},
    numeric: Number,
    isBounded: Number.isFinite,
    isZero: (x: number): boolean => x === 0,
    // mathjs's own `equal` has a tolerance, and would take x^1.0000000000001 for x.
    equal: (x: number, y: number): boolean => x === y,
  };
  for (const name of LEFT_OUT) {
    parts[name] = function leftOut(): never {
      throw new Error(`This instance of mathjs has no ${name}.`);
    };
  }
  parts.typed = createTyped(parts);
  parts.Node = createNode(parts);
  parts.ConditionalNode = createConditionalNode(parts);
  parts.ConstantNode = createConstantNode(parts);
  parts.OperatorNode = createOperatorNode(parts);
  parts.ParenthesisNode = createParenthesisNode(parts);
  parts.SymbolNode = createSymbolNode(parts);
  parts.FunctionNode = createFunctionNode(parts);
  const parse = createParse(parts);
  return { parse, derivative: createDerivative({ ...parts, parse }) };
}

let instance: Instance | undefined;

/** Parses mathjs's own syntax: operators, calls and conditionals. Model text goes through language/parse.ts. */
export function parse(text: string): MathNode {
  return (instance ??= build()).parse(text);
}

/** The derivative as mathjs's rules give it. It is never simplified: that would turn log(x + 1e-16) into log(x). */
export function derivative(node: MathNode, variable: string): MathNode {
  return (instance ??= build()).derivative(node, variable, { simplify: false });
}
