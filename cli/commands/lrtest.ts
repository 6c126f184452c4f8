import type { Command } from "commander";
import { comparable, compare } from "../../analysis/compare/likelihood-ratio.ts";
import { comparison } from "../../report/comparison.ts";
import { readResult } from "../../src/node/results.ts";
import { toJson } from "../../src/result/saved.ts";
import type { Io } from "../io.ts";

const EXAMPLE = `
Example:
  censopt fit examples/ascites.csv --formula 'Surv(end, died) ~ 1' --family weibull --save small.json
  censopt fit examples/ascites.csv --formula 'Surv(end, died) ~ age' --family weibull --save large.json
  censopt lrtest small.json large.json`;

export function addLrtest(program: Command, io: Io): void {
  program
    .command("lrtest")
    .description("compare two nested fits by their likelihood ratio")
    .argument("<first>", "a result written by --save")
    .argument("<second>", "another, from the same rows; either may be the larger")
    .option("--json", "print the test as JSON")
    .addHelpText("after", EXAMPLE)
    .action(async (first: string, second: string, { json }: { readonly json?: boolean }) => {
      const [a, b] = [comparable(await readResult(first), first), comparable(await readResult(second), second)];
      const test = compare(a, b);
      io.out(`${json ? toJson(test) : comparison([a, b], test)}\n`);
    });
}
