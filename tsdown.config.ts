import { defineConfig, type UserConfig } from "tsdown";

// Every library is a development dependency and is bundled, but for glpk.js, which is optional and under the GPL.
const shared: UserConfig = {
  target: "node20",
  fixedExtension: false,
  deps: { onlyBundle: false, neverBundle: [/^node:/, /^glpk\.js/] },
  checks: { pluginTimings: false },
};

export default defineConfig([
  // The entries are built together, so that they share one InputError and one record of the files that data came from.
  // The "node" platform would put an import of node:module into the code that browsers load.
  {
    ...shared,
    entry: ["index.ts", "node.ts"],
    platform: "neutral",
    inputOptions: { resolve: { mainFields: ["module", "main"] } },
    dts: true,
  },
  // The command is one compact file, which starts sooner. It keeps its names, for readable stack traces.
  { ...shared, entry: { cli: "cli/main.ts" }, platform: "node", dts: false, minify: { compress: true, mangle: false } },
]);
