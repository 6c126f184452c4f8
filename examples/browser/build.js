// Makes one HTML file of the page, its worker, the built library and the example.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Rolldown } from "tsdown";

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));
const read = (name) => readFileSync(pathOf(name), "utf8");

async function bundle(name, texts = {}) {
  const define = Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, JSON.stringify(text)]));
  const checks = { pluginTimings: false };
  const build = await Rolldown.rolldown({ input: pathOf(name), platform: "browser", transform: { define }, checks });
  const { output } = await build.generate({ format: "iife", codeSplitting: false, minify: true });
  await build.close();
  return output[0].code;
}

export async function buildPage() {
  const code = await bundle("page.js", {
    WORKER_CODE: await bundle("worker.js"),
    EXAMPLE_DATA: read("../ascites.csv"),
    EXAMPLE_MODEL: read("../ascites.model"),
  });
  // In a string these would end the script element, or open a comment in it.
  const script = code.replace(/<(?=\/script|!--)/gi, "\\x3c");
  const notices = `${read("../../LICENSE")}\n${read("../../dist/THIRD-PARTY-LICENCES.txt")}`;
  return read("index.html")
    .replace("SCRIPT-HASH", `sha256-${createHash("sha256").update(script).digest("base64")}`)
    .replace('<link rel="stylesheet" href="page.css" />', () => `<style>${read("page.css")}</style>`)
    .replace('<script src="page.js"></script>', () => `<script>${script}</script>`)
    .concat(`<!--\n${notices.replace(/--!?>/g, "-- >")}-->\n`);
}
