export { readTable } from "./src/node/read-table.ts";
export { readResult, saveResult } from "./src/node/results.ts";
