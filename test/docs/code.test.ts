/** Runs the code of the README and the tutorial as a reader would: in a shell, on a fresh build. */
import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, expect, test } from "vitest";
import manifest from "../../package.json";
import { scratch } from "../cli/run.ts";
import { text } from "../helpers.ts";
import { copyBuild } from "../setup/built.ts";
import { blocksOf } from "./pages.ts";

const { folder, write } = scratch();

beforeAll(() => {
  write("package.json", JSON.stringify(manifest));
  mkdirSync(join(folder, "node_modules"));
  for (const name of Object.keys(manifest.dependencies)) {
    symlinkSync(resolve("node_modules", name), join(folder, "node_modules", name));
  }
  cpSync("examples", join(folder, "examples"), { recursive: true });
  copyBuild(folder);
});

// The build above stands for "npm ci", and "npm test" is what is running.
const PRELUDE = `set -e
npx() { test "$1" = censopt; shift; node ${manifest.bin.censopt} "$@"; }
npm() { case "$*" in start) ${manifest.scripts.start};; ci | test) ;; *) return 1;; esac; }
`;

function run({ language, code }) {
  const [program, ...args] =
    language === "sh" ? ["sh", "-c", PRELUDE + code] : [process.execPath, write("block.mjs", code)];
  const { status, stdout, stderr } = spawnSync(program, args, { cwd: folder, encoding: "utf8" });
  expect(status, `${code}\n${stderr}`).toBe(0);
  expect(stdout, code).not.toBe("");
  return stdout;
}

/** Each block of code, with the output that is shown after it. */
const stepsOf = (page) =>
  blocksOf(page).flatMap((block, k, blocks) =>
    ["sh", "js"].includes(block.language)
      ? [{ ...block, shown: blocks[k + 1]?.language === "text" ? blocks[k + 1].code : undefined }]
      : [],
  );

/** Without what differs between machines: the time, the residual, and digits past the fourth decimal in a CSV file. */
const steady = (output) =>
  output
    .replace(/ in \S+ s, KKT residual \S+/, "")
    .replace(/(,-?\d+\.\d{4})\d+/g, "$1")
    .trimEnd();

test("the README shows the real model, command and output, and all its code runs", () => {
  expect(blocksOf("README.md")[0].code).toBe(text("examples/ascites-bins.model"));
  const [first, ...others] = stepsOf("README.md");
  expect(first.code).toContain(manifest.scripts.start.replace(`node ${manifest.bin.censopt}`, "# censopt"));
  expect(steady(run(first))).toBe(steady(first.shown));
  expect(others.map(({ language }) => language)).toEqual(["sh", "js"]);
  for (const printed of others.map(run)) {
    expect(printed).toContain("Log-likelihood -421.470");
    expect(printed).not.toContain("Warning");
  }
});

test("the tutorial's steps print the lines that it shows", { timeout: 180_000 }, () => {
  const steps = stepsOf("docs/start/tutorial.md");
  expect(steps.length).toBeGreaterThan(8);
  for (const step of steps) {
    const printed = steady(run(step));
    expect(printed.includes("Warning"), step.code).toBe(step.shown.includes("Warning"));
    const shown = steady(step.shown).split("\n");
    expect(printed.split("\n"), `${step.code}\n${printed}`).toEqual(expect.arrayContaining(shown));
  }
});
