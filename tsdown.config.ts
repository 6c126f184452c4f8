import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { defineConfig, type Rolldown, type UserConfig } from "tsdown";
import { buildPage } from "./page.config.ts";

/** The modules that the library and the command have bundled. */
const bundled = new Set<string>();

/** A package's licence and notice files or, if it has none, what its manifest says. */
function noticesOf(folder: string): [name: string, texts: string[]] {
  const read = (file: string): string => readFileSync(join(folder, file), "utf8").trim();
  const { name, license, author } = JSON.parse(read("package.json"));
  const files = readdirSync(folder).filter((entry) => /^(licen[cs]e|notice)/i.test(entry));
  return [name, files.length > 0 ? files.map(read) : [`Licence: ${license}. Author: ${author?.name ?? author}.`]];
}

/** The notices of the packages that these modules belong to. Equal texts stand once. */
function noticesFor(modules: Iterable<string>): string {
  const folderOf = (id: string): string[] =>
    /^[^\0]*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(id.replaceAll("\\", "/")) ?? [];
  const owners = new Map<string, Set<string>>();
  for (const [name, texts] of [...new Set([...modules].flatMap(folderOf))].sort().map(noticesOf)) {
    for (const text of texts) owners.set(text, (owners.get(text) ?? new Set<string>()).add(name));
  }
  return [...owners].map(([text, names]) => `==== ${[...names].join(", ")}\n\n${text}\n`).join("\n");
}

/** Writes the notices of the library's and the command's bundled packages to one file. */
const licences: Rolldown.Plugin = {
  name: "licences",
  writeBundle({ dir = "dist" }) {
    for (const id of this.getModuleIds()) bundled.add(id);
    writeFileSync(join(dir, "THIRD-PARTY-LICENCES.txt"), noticesFor(bundled));
  },
};

/** The page that `censopt ui` serves. It holds its own notices, as it may be passed on alone. */
const page: Rolldown.Plugin = {
  name: "page",
  async generateBundle() {
    this.emitFile({ type: "asset", fileName: "page.html", source: await buildPage(noticesFor) });
  },
};

/** Each @stdlib package is one function, over hundreds of modules that run set-up code. This loads it when it is called. */
const stdlibOnDemand: Rolldown.Plugin = {
  name: "stdlib-on-demand",
  resolveId: {
    filter: { id: /^@stdlib\// },
    handler: (id, importer, { kind }) => (kind === "import-statement" && importer ? `\0on-demand:${id}` : null),
  },
  load: {
    filter: { id: /^\0on-demand:/ },
    handler: (id) => `let f; export default (...args) => (f ??= require("${id.split(":")[1]}"))(...args);`,
  },
};

/** Cached code cannot import a package, so it calls the `importModule` that cli/launch.ts gives it. */
const importsByLauncher: Rolldown.Plugin = {
  name: "imports-by-launcher",
  transform: {
    filter: { id: /\.ts$/, code: "import(" },
    handler(code) {
      const starts: number[] = [];
      // This visits every node of the tree.
      JSON.stringify(this.parse(code, { lang: "ts" }), (_, node) => {
        if (node?.type === "ImportExpression" && !String(node.source.value).startsWith(".")) starts.push(node.start);
        return typeof node === "bigint" ? null : node;
      });
      return code.replace(/import/g, (word, at: number) => (starts.includes(at) ? "importModule" : word));
    },
  },
};

/** One character beyond ASCII would make the whole file slow to decode, and twice its size in memory. */
const asciiOnly: Rolldown.Plugin = {
  name: "ascii-only",
  generateBundle(_, bundle) {
    const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
    const main = bundle["cli-main.cjs"];
    if (main.type === "chunk") main.code = main.code.replace(/[\x80-\uffff]/g, escape);
  },
};

/** The code cache holds what these runs call. */
const REHEARSALS = [
  ["fit", "examples/ascites.csv", "--model", "examples/ascites.model"],
  ["fit", "examples/ascites.csv", "--formula", "Surv(end, died) ~ age", "--family", "weibull", "--json"],
];

let partsBuilt = 0;

/** Has the command write its code cache, once both of its parts are built. It works without one, only slower. */
const rehearse: UserConfig["hooks"] = {
  "build:done": ({ options: { outDir, logger } }) => {
    if (++partsBuilt % 2 === 1) return;
    const env = { ...process.env, NODE_OPTIONS: "", CENSOPT_BUILD_CACHE: "1" };
    for (const args of REHEARSALS) {
      const { status, stderr } = spawnSync(process.execPath, [join(outDir, "cli.js"), ...args], { env });
      if (status !== 0) logger.warn(`censopt ${args.join(" ")} failed, so the command may start slowly.\n${stderr}`);
    }
  },
};

// Every library is a development dependency and is bundled, but for glpk.js, which is optional and under the GPL,
// the queue's optional libraries, and tinypool, which starts threads from a file of its own.
const shared: UserConfig = {
  target: "node20",
  fixedExtension: false,
  deps: { onlyBundle: false, neverBundle: [/^node:/, /^glpk\.js/, "bullmq", "ioredis", "tinypool"] },
  // linkedom would use the native canvas package if there were one. SVG needs none.
  alias: { canvas: resolve("node_modules/linkedom/commonjs/canvas-shim.cjs") },
  checks: { pluginTimings: false },
};

export default defineConfig([
  // The entries are built together, so that they share one InputError and one record of the files that data came from.
  // The "node" platform would put an import of node:module into the code that browsers load.
  {
    ...shared,
    entry: {
      index: "index.ts",
      node: "node.ts",
      testing: "testing.ts",
      // These are found by name: by the "browser" field of package.json, and by the threads that run them.
      host: "src/parallel/node/host.ts",
      "censopt-thread": "analysis/workers/replicate-thread.ts",
      "censopt-sweeper": "analysis/workers/sweep-thread.ts",
    },
    platform: "neutral",
    inputOptions: { resolve: { mainFields: ["module", "main"] } },
    plugins: [licences],
    dts: { entry: ["index.ts", "node.ts", "testing.ts"] },
  },
  // The command is compact, and what it loads on demand is apart, so that it starts sooner. It keeps its names, for
  // readable stack traces. It is CommonJS, as Node 20 has a code cache only for scripts.
  {
    ...shared,
    entry: { main: "cli/main.ts" },
    format: "cjs",
    platform: "node",
    dts: false,
    outputOptions: {
      entryFileNames: "cli-[name].cjs",
      chunkFileNames: "cli-[name].cjs",
      strict: true,
      comments: false,
    },
    // Else V8 would compile, and cache, every bundled module at once.
    inputOptions: { optimization: { pifeForModuleWrappers: false } },
    minify: { compress: true, mangle: false },
    plugins: [licences, stdlibOnDemand, importsByLauncher, asciiOnly],
    checks: { ...shared.checks, legacyCjs: false },
    hooks: rehearse,
  },
  { ...shared, entry: { cli: "cli/launch.ts" }, platform: "node", dts: false, plugins: [page], hooks: rehearse },
]);
