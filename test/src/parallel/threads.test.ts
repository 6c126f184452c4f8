import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "tsdown";
import { beforeAll, expect, test } from "vitest";
import { buildFolder } from "./build.ts";
import { squares, type Toy } from "./kinds.ts";

const folder = buildFolder();
const runner = pathToFileURL(join(folder, "runner.js")).href;

beforeAll(async () => {
  const swap = (id: string) => (id === "./kinds.ts" ? resolve("test/src/parallel/kinds.ts") : null);
  await build({
    config: false,
    entry: { runner: "test/src/parallel/runner.ts", "censopt-thread": "analysis/workers/replicate-thread.ts" },
    outDir: folder,
    fixedExtension: false,
    dts: false,
    logLevel: "error",
    plugins: [{ name: "toy-kinds", resolveId: swap }],
  });
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
});

/** In a process of its own, which must end by itself. */
function run(payload: Toy, count: number, options: object) {
  const call = `runReplicates(toy, ...${JSON.stringify([payload, count, options])})`;
  const script = `import { runReplicates, toy } from "${runner}"; console.log(JSON.stringify(await ${call}));`;
  return spawnSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8", timeout: 30_000 });
}

const threadsUsed = ({ stdout }: { stdout: string }) =>
  new Set(JSON.parse(stdout).map(({ values }: { values: number[] }) => values[0])).size;

test.each([1, 3])("%i threads give every replicate, in order", (threads) => {
  const { status, stdout } = run({ pause: 10 }, 100, { threads });
  expect({ status, stdout }).toEqual({ status: 0, stdout: `${JSON.stringify(squares(100))}\n` });
});

test("a long job takes threads unasked, unless it is held to one", () => {
  const long = { pause: 20, showThread: true };
  expect(threadsUsed(run(long, 200, {})) > 1).toBe(availableParallelism() > 1);
  expect(threadsUsed(run(long, 50, { threads: 1 }))).toBe(1);
});

test("after a slow replicate the calling thread only gathers", () => {
  const [first, ...rest] = JSON.parse(run({ pause: 550, showThread: true }, 4, { threads: 2 }).stdout)
    .map(({ values }: { values: number[] }) => values[0])
    .sort();
  expect(first).toBe(0);
  expect(rest).not.toContain(0);
});

test.each([
  ["exit", "A worker thread ended"],
  ["throw", "A fault in a thread"],
] as const)("a thread that meets the fate %s is an error", (fate, message) => {
  const { status, stdout, stderr } = run({ pause: 10, fate }, 2000, { threads: 2 });
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toContain(message);
});
