/** Trees back to model text, with brackets only where the precedence needs them. */
import type { BinaryOperator, Expression, IndexSet } from "./syntax.ts";
import { ESCAPES, isPlainName } from "./tokens.ts";

// Precedence, from the loosest.
const [CONDITIONAL, OR, AND, NOT, COMPARISON, SUM, PRODUCT, SIGN, POWER, ATOM] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];

const PRECEDENCE: Record<BinaryOperator, number> = {
  or: OR,
  and: AND,
  "<": COMPARISON,
  "<=": COMPARISON,
  ">": COMPARISON,
  ">=": COMPARISON,
  "==": COMPARISON,
  "!=": COMPARISON,
  "+": SUM,
  "-": SUM,
  "*": PRODUCT,
  "/": PRODUCT,
  "^": POWER,
};

const ESCAPED = new Map([...ESCAPES].map(([letter, character]) => [character, `\\${letter}`]));

function quote(value: string, mark: "`" | '"'): string {
  const special = mark === "`" ? /[`\\\n\r\t]/g : /["\\\n\r\t]/g;
  return mark + value.replace(special, (character) => ESCAPED.get(character) ?? character) + mark;
}

/** Any name as model text: in backticks, unless it needs none. */
export function quoteName(name: string): string {
  return isPlainName(name) ? name : quote(name, "`");
}

/** Any text as a literal, for a comparison or after `as`. */
export function quoteText(text: string): string {
  return quote(text, '"');
}

function precedence(node: Expression): number {
  if (node.kind === "conditional") return CONDITIONAL;
  if (node.kind === "binary") return PRECEDENCE[node.operator];
  if (node.kind === "unary") return node.operator === "not" ? NOT : SIGN;
  return node.kind === "number" && node.value < 0 ? SIGN : ATOM;
}

function writeSet(set: IndexSet): string {
  if (set.kind === "named") return quoteName(set.name);
  return set.kind === "list"
    ? `{${set.parts.map(print).join(", ")}}`
    : set.parts.map((part) => write(part, SUM)).join(":");
}

/** The node's text, in brackets if it binds more loosely than `least`. */
function write(node: Expression, least: number): string {
  const level = precedence(node);
  if (level < least) return `(${write(node, CONDITIONAL)})`;
  switch (node.kind) {
    case "number":
      return Number.isNaN(node.value) ? "(0 / 0)" : String(node.value).replace("Infinity", "Inf");
    case "text":
      return quoteText(node.value);
    case "name":
      return quoteName(node.name);
    case "call":
      return `${quoteName(node.name)}(${node.args.map(print).join(", ")})`;
    case "index":
      return `${quoteName(node.name)}[${node.indices.map(print).join(", ")}]`;
    case "sum":
    case "prod":
      return `${node.kind}(${print(node.body)} for ${quoteName(node.variable)} in ${writeSet(node.set)})`;
    case "integral":
      return `integral(${print(node.body)} for ${quoteName(node.variable)} in [${print(node.lower)}, ${print(node.upper)}])`;
    case "unary":
      return (node.operator === "not" ? "not " : "-") + write(node.operand, level);
    case "conditional":
      return `${write(node.test, OR)} ? ${write(node.yes, CONDITIONAL)} : ${write(node.no, CONDITIONAL)}`;
    case "binary":
      if (level === POWER) return `${write(node.left, ATOM)}^${write(node.right, SIGN)}`;
      return `${write(node.left, level === COMPARISON ? SUM : level)} ${node.operator} ${write(node.right, level + 1)}`;
  }
}

/** Text that parses back to the same tree. */
export function print(expression: Expression): string {
  return write(expression, CONDITIONAL);
}
