export { readTable } from "./src/node/read-table.ts";
