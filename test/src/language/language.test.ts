import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../../src/base/errors.ts";
import { nearest } from "../../../src/base/suggest.ts";
import { derivative, parse } from "../../../src/language/mathjs.ts";
import { parseExpression, parseInterval, parseModel, parseSupport } from "../../../src/language/parse.ts";
import { print, quoteName } from "../../../src/language/print.ts";
import type { Expression } from "../../../src/language/syntax.ts";

/** The tree in prefix form, which shows its shape without the printer's help. */
function shape(node: Expression): string {
  if (node.kind === "number") return String(node.value);
  if (node.kind === "text") return JSON.stringify(node.value);
  if (node.kind === "name") return node.name;
  if (node.kind === "call") return `${node.name}[${node.args.map(shape).join(" ")}]`;
  if (node.kind === "unary") return `(${node.operator} ${shape(node.operand)})`;
  if (node.kind === "binary") return `(${node.operator} ${shape(node.left)} ${shape(node.right)})`;
  return `(? ${shape(node.test)} ${shape(node.yes)} ${shape(node.no)})`;
}

const withoutPlaces = (tree: unknown): string =>
  JSON.stringify(tree, (key, value: unknown) => (key === "at" ? undefined : value));

function refusal(text: string): string {
  try {
    parseModel(text, "m");
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
  return "accepted";
}

describe("expressions", () => {
  it.each([
    ["-x^2", "(- (^ x 2))"],
    ["2^-x * y", "(* (^ 2 (- x)) y)"],
    ["a^b^c", "(^ a (^ b c))"],
    ["a - b - c / d / e", "(- (- a b) (/ (/ c d) e))"],
    ["-a * +b", "(* (- a) b)"],
    ["not a < b and c or d", "(or (and (not (< a b)) c) d)"],
    ["a + not b == c", "(+ a (not (== b c)))"],
    ["f(not a, b) + g()", "(+ f[(not a) b] g[])"],
    ["not a ? not b : not c", "(? (not a) (not b) (not c))"],
    ["a ? b ? c : d : e ? f : g", "(? a (? b c d) (? e f g))"],
    ["a < b ? c < d : (e < f) < g", "(? (< a b) (< c d) (< (< e f) g))"],
    ["t.1 + end + mod + true + .x", "(+ (+ (+ (+ t.1 end) mod) true) .x)"],
    ["年齢 * β_1 / उम्र", "(/ (* 年齢 β_1) उम्र)"],
    ["1. + .5 + 1e-16 - Inf", "(- (+ (+ 1 0.5) 1e-16) Infinity)"],
    ["`in` == 'a # \\'b'", '(== in "a # \'b")'],
    ["__proto__ + constructor(toString)", "(+ __proto__ constructor[toString])"],
  ])("reads %s", (text, expected) => {
    expect(shape(parseExpression(text, "e"))).toBe(expected);
  });

  it("gives each node its place", () => {
    expect(parseExpression("f(a,\r\n  -`b c` * 2)", "e")).toMatchObject({
      at: { source: "e", line: 1, column: 1 },
      args: [
        { at: { line: 1, column: 3 } },
        { at: { line: 2, column: 10 }, left: { operand: { at: { column: 4 } } }, right: { at: { column: 12 } } },
      ],
    });
  });

  it("prints only the brackets that are needed", () => {
    const text = "((a + b)) * (c^(-d)) - (e - (f / g)) + ((-h)^2)";
    expect(print(parseExpression(text, "e"))).toBe("(a + b) * c^-d - (e - f / g) + (-h)^2");
    expect(["age", "t.1", "on", ".5", "a`b", ""].map(quoteName).join(" ")).toBe("age t.1 `on` `.5` `a\\`b` ``");
  });

  it("parses any printed tree back, whatever its names and texts", () => {
    const at = { source: "e", line: 1, column: 1 };
    const word = fc.oneof(
      fc.string({ unit: "binary", maxLength: 4 }),
      fc.string({ unit: fc.constantFrom(..."a.1_`\"'\\\n\r\t #") }),
      fc.constantFrom("Inf", "not", "x", "__proto__"),
    );
    const operator = fc.constantFrom(..."+ - * / ^ < <= > >= == != and or".split(" "));
    const { tree } = fc.letrec((tie) => ({
      tree: fc.oneof(
        { maxDepth: 5, depthSize: "xlarge" },
        fc.oneof(
          fc.double({ min: 0, noNaN: true }).map((value) => ({ kind: "number", value })),
          word.map((value) => ({ kind: "text", value })),
          word.map((name) => ({ kind: "name", name })),
        ),
        fc.tuple(word, fc.array(tie("tree"), { maxLength: 3 })).map(([name, args]) => ({ kind: "call", name, args })),
        fc
          .tuple(fc.constantFrom("-", "not"), tie("tree"))
          .map(([operator, operand]) => ({ kind: "unary", operator, operand })),
        fc
          .tuple(operator, tie("tree"), tie("tree"))
          .map(([operator, left, right]) => ({ kind: "binary", operator, left, right })),
        fc
          .tuple(tie("tree"), tie("tree"), tie("tree"))
          .map(([test, yes, no]) => ({ kind: "conditional", test, yes, no })),
      ),
    }));
    const property = fc.property(tree, (root) => {
      const expression = { ...root, at } as Expression;
      expect(withoutPlaces(parseExpression(print(expression), "e"))).toBe(withoutPlaces(expression));
    });
    fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe("statements", () => {
  it("reads a whole model, with a byte-order mark, CRLF, comments and continued lines", () => {
    const lines = [
      "\uFEFF# A comment (with a bracket",
      'var a > 0, b, p >= -1/4 <= 2*pi := 1e-3 as "log(z):x",',
      "    weight",
      "simplex q, r",
      "latent z in (lo, hi] on 1:3",
      "latent y in [lo - 1,",
      "             Inf)",
      "let a(t, u) = t + # goes on",
      "",
      "  u",
      "let let = 2",
      "loglikelihood a(z, y)",
      "given let",
      "weight n",
      "subject to a + # why",
      "  b<=1",
      "report `ratio(x)` = E(z <= 2)",
    ];
    const model = parseModel(lines.join("\r\n"));
    expect(model).toMatchObject({
      parameters: [
        { name: "a", label: "a", lower: 0, upper: Infinity, strictLower: true, strictUpper: false },
        { name: "b", lower: -Infinity, upper: Infinity },
        { name: "p", label: "log(z):x", lower: -0.25, upper: 2 * Math.PI, strictLower: false, start: 0.001 },
        { name: "weight", at: { source: "model", line: 3, column: 5 } },
        { name: "q", lower: 0, upper: 1 },
        { name: "r", lower: 0, upper: 1 },
      ],
      simplices: [{ start: 4, end: 6 }],
      latents: [
        { name: "z", openLower: true, openUpper: false, support: { kind: "points", points: [1, 2, 3] } },
        { name: "y", openLower: false, openUpper: true, upper: { value: Infinity }, support: { kind: "default" } },
      ],
      definitions: [{ name: "a", formals: ["t", "u"], body: { operator: "+" } }, { name: "let" }],
      objective: { kind: "loglikelihood", at: { line: 12 } },
      given: { name: "let" },
      weight: { name: "n" },
      constraints: [{ relation: "<=", text: "a + b<=1" }],
      reports: [{ name: "ratio(x)" }],
    });
  });

  it.each([
    ["0:0.1:0.7", [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]],
    ["-0.3:0.15:0.29", [-0.3, -0.15, 0, 0.15]],
    ["-3:-1", [-3, -2, -1]],
    ["1e-9:1e-9:3e-9", [1e-9, 2e-9, 3e-9]],
    ["1:1/3:2", [1, 4 / 3, 5 / 3, 2]],
    ["0:pi/2:pi", [0, Math.PI / 2, Math.PI]],
    ["{10, -1, 2, 1/2, 2, -0}", [-1, 0, 0.5, 2, 10]],
  ])("gives the support %s its exact points", (text, points) => {
    expect(parseSupport(text, "s")).toEqual({ kind: "points", points });
  });

  it("reads a flag's value, and all of it", () => {
    expect(parseSupport("grid(200)", "s")).toEqual({ kind: "grid", count: 200 });
    expect(parseInterval("((a), max(b, c)]", "i")).toMatchObject({ openLower: true, upper: { name: "max" } });
    expect(() => parseInterval("[a, b] + 1", "--interval")).toThrow("--interval:1:8: expected the end");
  });

  it.each([
    ["minimize a & b", "1:12", '"and"'],
    ["minimize a || b", "1:12", '"or"'],
    ["minimize !a", "1:10", '"not"'],
    ["minimize a ** 2", "1:12", '"^"'],
    ["var a <-1", "1:7", '":="'],
    ["minimize a = 1 ? 2 : 3", "1:12", '"=="'],
    ["minimize a − b", "1:12", 'plain "-"'],
    ["minimize a < b < c", "1:16", "chained"],
    ["minimize 2x", "1:11", '"*"'],
    ["minimize (a)(b)", "1:13", '"*"'],
    ["minimize a ? b", "1:15", 'expected ":"'],
    ["minimize f(a\nvar b", "1:11", "never closed"],
    ["minimize (a]", "1:12", 'expected ")"'],
    ["minimize a\n + b", "2:2", "end the line before"],
    ["minimize `a\n`", "1:10", "never closed"],
    ["minimize 1e999", "1:10", "too large"],
    ["var on", "1:5", "reserved"],
    ["var a\nlet a = 1", "2:5", "already used on line 1"],
    ['var a as "b", b', "1:15", 'result name "b"'],
    ["var a\nreport a = 1", "2:8", 'result name "a"'],
    ["let f(a, a) = 1", "1:10", "two arguments"],
    ["weight a\nweight b", "2:1", "already used"],
    ["var a", "1:6", "no objective"],
    ["", "1:1", "no objective"],
    ["minimize a\nlikelihood b", "2:1", "one objective"],
    ["var a >= 2 <= 1", "1:5", "no value"],
    ["var a > 1 <= 1", "1:5", "no value"],
    ["var a >= Inf", "1:5", "no value"],
    ["var a > 0 := 0", "1:5", "starts at 0"],
    ["var a > 0 > 1", "1:11", "second lower bound"],
    ["var a, b > a", "1:12", "subject to"],
    ["var pi, b < pi\nminimize b", "1:13", 'declares "pi"'],
    ["var a := 0/0", "1:10", "finite"],
    ["latent z in [a, b]\nmaximize 1", "1:1", "needs data"],
    ["minimize 1\ngiven a", "2:1", "needs data"],
    ["subject to a < 1", "1:14", "strict"],
    ["subject to 0 <= a >= 1", "1:19", "one comparison"],
    ["liklihood a", "1:1", 'Did you mean "likelihood"'],
    ["eta = 1", "1:1", '"let eta'],
    ["constructor a", "1:1", "unknown statement"],
    ["latent z in [a, b] on 5:1", "1:23", "runs down"],
    ["latent z in [a, b] on 0:30:0.5", "1:23", "from:step:to"],
    ["latent z in [a, b] on grid(2.5)", "1:28", "whole number"],
    ["latent z in [a, b] on 0:1e-9:1", "1:23", "1,000,000,001 support points"],
  ])("refuses %j", (text, place, words) => {
    expect(refusal(text)).toMatch(new RegExp(`^m:${place}: `));
    expect(refusal(text)).toContain(words);
  });
});

describe("limits", () => {
  const nest = (open: string, close: string, n: number): string => `minimize ${open.repeat(n)}a${close.repeat(n)}`;

  it.each([
    ["(", ")", 100],
    ["f(", ")", 100],
    ["-", "", 100],
    ["not ", "", 100],
    ["a^", "", 100],
    ["a ? ", " : b", 100],
    ["a ? b : ", "", 300],
    ["-b * c + ", "", 2000],
  ])("takes %j repeated, up to a limit", (open, close, n) => {
    const { body } = parseModel(nest(open, close, n)).objective;
    expect(print(parseExpression(print(body), "e"))).toBe(print(body));
    expect(refusal(nest(open, close, 3000))).toMatch(/more than/);
  });

  it("holds when every limit is reached at once", () => {
    expect(refusal(nest("a ? b : a ? b : a ? b : f(", " + a".repeat(18) + ")", 99))).toBe("accepted");
  });

  it("refuses a text that is too long", () => {
    expect(refusal(" ".repeat(1_000_001))).toContain("the limit is 1,000,000");
    expect(refusal(`minimize f(${"a,".repeat(100_000)}a)`)).toContain("100,000 values and operators");
  });

  it("gives a model or an InputError for any text", () => {
    const words = "a b f( ( ) [ ] { } , 1 .5 Inf pi 'x' ` + - * / ^ < <= == = := ? : not and or in on as to grid # \n";
    const soup = fc.array(fc.constantFrom(...words.split(" ")), { maxLength: 9 }).map((parts) => parts.join(" "));
    const starts = ["", "minimize ", "minimize a ? ", "var a ", "let ", "subject to ", "latent z in [a, b] on "];
    const property = fc.property(
      fc.constantFrom(...starts),
      fc.oneof(soup, soup, fc.string({ unit: "binary" })),
      (start, rest) => {
        expect(refusal(start + rest)).toMatch(/^accepted$|^m:\d+:\d+: /);
      },
    );
    fc.assert(property, { seed: 2, numRuns: 10_000 });
  });
});

describe("nearest", () => {
  it.each([
    ["psuedostress", "pseudostress"],
    ["ages", "age"],
    ["aeg", "age"],
    ["FIRST SEEN ", "firstseen"],
    ["X", "x"],
    ["y", undefined],
    ["weight", undefined],
  ])("takes %j for %j", (name, expected) => {
    expect(nearest(name, ["x", "age", "stage", "firstseen", "pseudostress"])).toBe(expected);
  });
});

describe("mathjs", () => {
  it("differentiates without simplifying", () => {
    expect(derivative(parse("log(x + 1e-16)"), "x").toString()).toContain("x + 1e-16");
  });
});
