import { readdirSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { defineConfig, type Rolldown, type UserConfig } from "tsdown";

/** Writes the licence and notice of every bundled library beside the code. Equal texts stand once. */
const licences: Rolldown.Plugin = {
  name: "licences",
  generateBundle() {
    const owners = new Map<string, Set<string>>();
    for (const id of [...this.getModuleIds()].sort()) {
      const [folder, name] = /^[^\0]*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(id.replaceAll("\\", "/")) ?? [];
      if (!folder) continue;
      for (const file of readdirSync(folder).filter((entry) => /^(licen[cs]e|notice)/i.test(entry))) {
        const text = readFileSync(join(folder, file), "utf8").trim();
        owners.set(text, (owners.get(text) ?? new Set<string>()).add(name));
      }
    }
    const source = [...owners].map(([text, names]) => `==== ${[...names].join(", ")}\n\n${text}\n`).join("\n");
    this.emitFile({ type: "asset", fileName: "THIRD-PARTY-LICENCES.txt", source });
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
      // These two are found by name: by the "browser" field of package.json, and by the pool of threads.
      host: "models/replicates/node/host.ts",
      "censopt-thread": "models/replicates/node/thread.ts",
    },
    platform: "neutral",
    inputOptions: { resolve: { mainFields: ["module", "main"] } },
    dts: true,
  },
  // The command is compact, and what it loads on demand is apart, so that it starts sooner. It keeps its names, for
  // readable stack traces.
  {
    ...shared,
    entry: { cli: "cli/main.ts" },
    platform: "node",
    dts: false,
    outputOptions: { chunkFileNames: "cli-[name].js" },
    minify: { compress: true, mangle: false },
    plugins: [licences],
  },
]);
