import { spawnSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { Rolldown } from "tsdown";
import { beforeAll, expect, test } from "vitest";
import manifest from "../../package.json";
import { seeded } from "../helpers.ts";
import { copyBuild } from "../setup/built.ts";
import { ASCITES, scratch, withoutProgress } from "./run.ts";

// Built outside the project, where a library that was not bundled cannot be found.
const { folder, write } = scratch();
const node = (...args: string[]) => spawnSync(process.execPath, args, { encoding: "utf8" });
const command = join(folder, manifest.bin.censopt);

beforeAll(() => {
  write("package.json", JSON.stringify(manifest));
  mkdirSync(join(folder, "node_modules"));
  for (const name of Object.keys(manifest.dependencies)) {
    symlinkSync(resolve("node_modules", name), join(folder, "node_modules", name));
  }
  copyBuild(folder);
});

test("the built command fits the ascites model", () => {
  const { status, stdout, stderr } = node(command, ...ASCITES);
  expect({ status, stderr: withoutProgress(stderr) }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain("Log-likelihood -419.108");
});

test("the built command loads its drawing libraries only on demand, and its threads", () => {
  const page = join(folder, "page.html");
  const flags = ["--replicates", "19", "--threads", "2", "--html", page];
  const { status, stderr } = node(command, "diagnose", ...ASCITES.slice(1), ...flags);
  expect({ status, stderr: withoutProgress(stderr) }).toEqual({ status: 0, stderr: "" });
  expect(readFileSync(page, "utf8")).toContain("<title>Functional form of age</title>");
  expect(readFileSync(join(folder, "dist", "cli-main.cjs"), "utf8")).not.toMatch(/marginLeft|createElementNS/);
});

test("the built command runs its own source, whether its code cache is stale, cut short or absent", () => {
  cpSync(join(folder, "dist"), join(folder, "copy"), { recursive: true });
  const [copy, source, cache] = ["cli.js", "cli-main.cjs", "cli-main.cache"].map((name) => join(folder, "copy", name));
  const help = (): string => node(copy, "--help").stdout;
  const whole = readFileSync(cache);
  writeFileSync(cache, whole.subarray(0, -1000));
  expect(help()).toContain("pick a solver");

  // V8 itself would not notice a change that keeps the length.
  writeFileSync(cache, whole);
  writeFileSync(source, readFileSync(source, "utf8").replace("pick a solver", "take a solver"));
  expect(help()).toContain("take a solver");
  rmSync(cache);
  expect(help()).toContain("take a solver");
});

test("the built command sets its exit code", () => {
  expect(node(command, ...ASCITES, "--max-iterations", "1").status).toBe(1);
  expect(node(command, "solve", "absent.model").status).toBe(2);
});

test("censopt and censopt/node share their errors and the names of files", () => {
  const script = write(
    "user.js",
    `import { fit, InputError } from "censopt";
     import { readTable } from "censopt/node";
     const unread = await readTable("absent.csv").catch((error) => error);
     const model = "var mu\\nlikelihood exponential(t, t, mu)";
     const unfit = await fit(await readTable(process.argv[2]), { model }).catch((error) => error);
     console.log(unread instanceof InputError, unfit instanceof InputError, unfit.message);`,
  );
  expect(node(script, write("times.csv", "t\n1\nlost\n3\n")).stdout).toMatch(/^true true .*times\.csv, row 2/);
});

test("nothing that the built censopt imports is from Node, or a drawing library", () => {
  const imported = new Set(["./index.js"]);
  for (const file of imported) {
    expect(file).toMatch(/^\.\//);
    const code = readFileSync(join(folder, "dist", file), "utf8");
    expect(code).not.toMatch(/marginLeft|createElementNS/);
    for (const [, from] of code.matchAll(/^import .*"(.+)";$/gm)) imported.add(from);
  }
  expect(imported.size).toBeGreaterThan(1);
});

const BOOTSTRAP = `import { fit } from "censopt";
  const data = { t: Array.from({ length: 40 }, (_, row) => 1 + ((row * 7) % 11)) };
  const model = "var mu\\nlikelihood exponential(t, t, mu)";
  for (const options of [{}, { threads: 2 }]) {
    const run = fit(data, { model, ci: "bootstrap", replicates: 100, ...options });
    console.log(await run.then(({ parameters }) => JSON.stringify(parameters), ({ message }) => message));
  }`;

test("the library takes threads in Node; a bundle for a browser has nothing of Node, and refuses them", async () => {
  const input = write("bootstrap.js", BOOTSTRAP);
  const [unasked, threaded] = node(input).stdout.split("\n");
  expect(unasked).toContain('"lower"');
  expect(threaded).toBe(unasked);

  const bundle = await Rolldown.rolldown({ input, platform: "browser", external: [/^glpk\.js/] });
  const { output } = await bundle.generate({ codeSplitting: false });
  expect(output[0].code.match(/["']node:|tinypool|bullmq/g)).toBeNull();
  const [alone, refused] = node(write("bundle.js", output[0].code)).stdout.split("\n");
  expect(alone).toBe(unasked);
  expect(refused).toContain("has one in a browser");
});

test("a very large fit is the same to the last bit on any number of threads", () => {
  const random = seeded(3);
  const rows = Array.from({ length: 50_000 }, () => {
    const [z, from] = [random.integer(1, 3), random.integer(1, 3)];
    return `${Math.min(z, from) * 40},${Math.max(z, from) * 40 + 60},${(z + random.normal()).toFixed(3)}`;
  });
  const data = write("large.csv", ["lo,hi,y", ...rows].join("\n"));
  const model = write("large.model", "var b\nlatent z in [lo, hi] on 40:180\nlikelihood normal(y, y, b * z, 1)");
  const [one, three] = ["1", "3"].map((threads) => {
    const { stdout, stderr } = node(
      command,
      "fit",
      data,
      "--model",
      model,
      "--threads",
      threads,
      "--max-iterations",
      "4",
      "--json",
    );
    expect(stderr).not.toMatch(/fault/);
    return { ...JSON.parse(stdout), seconds: 0 };
  });
  expect(one.iterations).toBeGreaterThan(1);
  expect(three).toEqual(one);
});
