import coverage from "./coverage/tsdown.config.js";

export default { ...coverage, entry: { "check-cost": "check-cost.js" }, outDir: "../node_modules/.cache/bench" };
