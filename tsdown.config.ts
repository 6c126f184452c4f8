import { defineConfig } from "tsdown";

// One build for all entries, so that they share one InputError and one record of the files that data came from.
export default defineConfig({
  entry: { index: "index.ts", node: "node.ts", cli: "cli/main.ts" },
  platform: "node",
  target: "node20",
  fixedExtension: false,
  dts: true,
  // Every library is a development dependency, and is bundled.
  deps: { onlyBundle: false },
});
