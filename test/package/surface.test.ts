/** All that these snapshots list must keep working in every later release: a line may come, but none may go. */
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SOLVERS } from "../../solvers/registry.ts";
import { FUNCTIONS } from "../../src/expressions/functions.ts";
import { BUILT_IN } from "../../src/families/registry.ts";
import { censopt } from "../cli/run.ts";

const found = (text: string, pattern: RegExp): string[] => Array.from(text.matchAll(pattern), ([, first]) => first);

test.each(["index", "node", "testing"])("the exports of %s.ts", async (entry) => {
  const source = readFileSync(`${entry}.ts`, "utf8");
  // Types are gone at run time, so they are read from the text, where every export must be in a list.
  expect(source).not.toMatch(/^export (?!(type )?\{)/m);
  const values = Object.keys(await import(`../../${entry}.ts`)).sort();
  const names = found(source, /^export (?:type )?\{([^}]*)\}/gm).flatMap((list) => found(list, /(\w+)\s*(?:,|$)/g));
  expect({ values, types: names.filter((name) => !values.includes(name)).sort() }).toMatchSnapshot();
});

test("the commands and their flags", async () => {
  const flagsIn = (help: string): string[] => found(help, /^ {2}((?:-\w, )?--[\w-]+)/gm).sort();
  const { stdout } = await censopt("--help");
  const flags: Record<string, string[]> = { censopt: flagsIn(stdout) };
  for (const command of found(stdout.split("Commands:")[1].split("\n\n")[0], /^ {2}(?!help)(\w+)/gm)) {
    const help = (await censopt(command, "--help")).stdout;
    expect(help).toMatch(new RegExp(`^Examples?:$[^]*^ {2}censopt ${command} `, "m"));
    flags[`censopt ${command}`] = flagsIn(help);
  }
  expect(flags).toMatchSnapshot();
});

test("the functions and families of the model language, and the solvers", () => {
  expect({
    functions: [...FUNCTIONS.keys()].sort(),
    families: BUILT_IN.map(({ name }) => name).sort(),
    solvers: SOLVERS.map(({ name }) => name).sort(),
  }).toMatchSnapshot();
});
