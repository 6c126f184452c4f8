export default {
  entry: { coverage: "main.js", laws: "laws.js", baselines: "baselines.js", clusters: "clusters.js" },
  outDir: "../../node_modules/.cache/coverage",
  platform: "node",
  dts: false,
  deps: { onlyBundle: false, neverBundle: [/^node:/, /^glpk\.js/] },
  logLevel: "error",
};
