import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { Rolldown } from "tsdown";
import { beforeAll, describe, expect, test } from "vitest";
import { scratch } from "../cli/run.ts";
import { freePort } from "../queue/processes.ts";
import { shell, succeed } from "./shell.ts";

const { folder } = scratch();

function packed(): string {
  succeed(resolve(), `npm pack --pack-destination '${folder}'`);
  return join(folder, readdirSync(folder).find((name) => name.endsWith(".tgz")) as string);
}

const LIBRARY = `import { fit } from "censopt";
  import { readTable } from "censopt/node";
  import { checkSolver } from "censopt/testing";
  let started = 0;
  process.on("worker", () => started++);
  const data = await readTable("examples/ascites.csv");
  const options = { formula: "Surv(end, died) ~ age", family: "weibull", ci: "bootstrap", replicates: 300 };
  const one = await fit(data, { ...options, threads: 1 });
  const two = await fit(data, { ...options, threads: 2 });
  console.log(JSON.stringify({ one: one.parameters, two: two.parameters, started, checker: typeof checkSolver }));`;

const BUNDLED = `import { fit } from "censopt";
  import { readTable } from "censopt/node";
  readTable(process.argv[2]).then(async (data) => {
    const options = { formula: "Surv(end, died) ~ age", family: "weibull", ci: "bootstrap", replicates: 100 };
    const { parameters } = await fit(data, options);
    const refusal = await fit(data, { ...options, queue: process.argv[3] }).catch((error) => error.message);
    console.log(JSON.stringify({ parameters, refusal }));
  });`;

const PROJECTS = {
  Node: { module: "nodenext", lib: ["es2022"], types: ["node"], typeRoots: [resolve("node_modules/@types")] },
  "a bundler": { module: "esnext", moduleResolution: "bundler", lib: ["es2022", "dom"], types: [] },
};

// The git URL gives the last commit, and not the files as they stand.
describe.each([
  { way: "tarball", source: packed, optional: true },
  { way: "git", source: () => `git+${pathToFileURL(resolve()).href}`, optional: false },
])("installed by $way, optional dependencies: $optional", ({ way, source, optional }) => {
  const home = join(folder, way);
  const run = (line: string): string => succeed(home, line);
  const write = (name: string, text: string): void => writeFileSync(join(home, name), text);

  beforeAll(() => {
    mkdirSync(home);
    write("package.json", '{ "private": true, "type": "module" }');
    run(`npm install --prefer-offline --no-audit --no-fund ${optional ? "" : "--omit=optional"} '${source()}'`);
    run("cp -r node_modules/censopt/examples .");
  });

  test("only what runs is installed", () => {
    const installed = readdirSync(join(home, "node_modules")).filter((name) => !name.startsWith("."));
    expect(installed).toEqual(expect.arrayContaining(["censopt", "tinypool"]));
    for (const name of ["mathjs", "bullmq", "ioredis", "tsdown"]) expect(installed).not.toContain(name);
    expect(existsSync(join(home, "node_modules/glpk.js"))).toBe(optional);
  });

  test("the command fits the ascites model", () => {
    expect(run("censopt fit examples/ascites.csv --model examples/ascites.model")).toContain("Log-likelihood -419.108");
  });

  test("the command takes threads", () => {
    const line = "censopt fit examples/ascites.csv --model examples/ascites.model --ci bootstrap --replicates 100";
    const [one, two] = [1, 2].map((threads) => JSON.parse(run(`${line} --json --threads ${threads}`)).parameters);
    expect(two).toEqual(one);
  });

  test("the three entries import, and the library starts threads", () => {
    write("library.js", LIBRARY);
    const { one, two, started, checker } = JSON.parse(run("node library.js"));
    expect(two).toEqual(one);
    expect(started).toBeGreaterThan(0);
    expect(checker).toBe("function");
  });

  test.each(["esm", "cjs"] as const)(
    "a Node program bundles as %s, and runs with no package beside it",
    async (format) => {
      write("program.js", BUNDLED);
      const unresolved: string[] = [];
      const bundle = await Rolldown.rolldown({
        input: join(home, "program.js"),
        platform: "node",
        // Other bundlers stop at what this one only warns of.
        onLog: (_, { code, message }) => void (code === "UNRESOLVED_IMPORT" && unresolved.push(message)),
      });
      const file = join(folder, `${way}-bundle`, format === "esm" ? "program.mjs" : "program.cjs");
      await bundle.write({ file, format, codeSplitting: false });
      expect(unresolved).toEqual([]);
      const args = `examples/ascites.csv redis://127.0.0.1:${await freePort()}`;
      const bundled = JSON.parse(run(`node '${file}' ${args}`));
      expect(bundled).toEqual(JSON.parse(run(`node program.js ${args}`)));
      expect(bundled.refusal).toContain("npm install bullmq ioredis");
    },
  );

  test("--ranges works with glpk.js, and asks for it without", () => {
    // Four rectangles in a ring leave the masses free, so their ranges are linear programs.
    write("ring.csv", "a,b,c,d\n0,1,0,3\n2,3,0,3\n0,3,0,1\n0,3,2,3\n");
    const { status, stderr } = shell(home, "censopt npmle ring.csv --interval 'x=[a,b]' --interval 'y=[c,d]' --ranges");
    expect({ status, asks: stderr.includes("npm install glpk.js") }).toEqual({
      status: optional ? 0 : 2,
      asks: !optional,
    });
  });

  test.each(Object.entries(PROJECTS))("a strict TypeScript project for %s compiles", (_, options) => {
    cpSync("test/compatibility/521bb30/program.ts", join(home, "consumer.ts"));
    const strict = { strict: true, skipLibCheck: false, target: "es2022", declaration: true, outDir: "out" };
    write("tsconfig.json", JSON.stringify({ compilerOptions: { ...strict, ...options }, files: ["consumer.ts"] }));
    run(`'${resolve("node_modules/.bin/tsc")}'`);
  });

  test("every package in the library's bundles has its notice, as has the command's own", () => {
    const dist = join(home, "node_modules/censopt/dist");
    const read = (name: string): string => readFileSync(join(dist, name), "utf8");
    const code = readdirSync(dist)
      .filter((name) => name.endsWith(".js"))
      .map(read)
      .join("\n");
    const regions = code.matchAll(/^\/\/#region .*node_modules\/((?:@[^/]+\/)?[^/]+)/gm);
    const bundled = new Set(Array.from(regions, ([, name]) => name));
    const headings = read("THIRD-PARTY-LICENCES.txt").matchAll(/^==== (.+)$/gm);
    const credited = Array.from(headings, ([, names]) => names.split(", ")).flat();
    expect(bundled).toContain("mathjs");
    expect([...bundled, "commander"].filter((name) => !credited.includes(name))).toEqual([]);
  });

  test.runIf(way === "tarball")("the example in each command's help works", () => {
    const commands = Array.from(
      run("censopt --help")
        .split("Commands:")[1]
        .split("\n\n")[0]
        .matchAll(/^ {2}(\w+)/gm),
      ([, name]) => name,
    );
    expect(commands).toContain("lrtest");
    // A worker needs a Redis server and never ends, so the queue's tests run it. Nor does ui, which the browser's tests run.
    for (const command of commands.filter((name) => !["worker", "ui", "help"].includes(name))) {
      const help = run(`censopt ${command} --help`);
      const [, lines] = /^Examples?:\n((?: {2}.*\n)+)/m.exec(help) ?? [];
      const [, file, text] = /^where (\S+) holds:\n((?: {2}.*\n)+)/m.exec(help) ?? [];
      expect(lines).toContain(`censopt ${command} `);
      if (file) write(file, text);
      run(lines);
    }
  });
});
