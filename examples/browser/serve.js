// npm run browser [-- PORT]: writes dist/index.html beside this file, and serves it to this machine alone.
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { buildPage } from "./build.js";

const page = await buildPage();
mkdirSync(new URL("dist", import.meta.url), { recursive: true });
writeFileSync(new URL("dist/index.html", import.meta.url), page);

const server = createServer((_, response) => response.setHeader("Content-Type", "text/html; charset=utf-8").end(page));
server.listen(Number(process.argv[2] ?? 0), "127.0.0.1", () => {
  console.log(`Open http://127.0.0.1:${server.address().port}/ or the file examples/browser/dist/index.html`);
});
