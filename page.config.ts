/** Makes one HTML file of the page, its worker and the examples. */
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { resolve } from "node:path";
import { Rolldown } from "tsdown";
import { type Example, FIRST_STEPS } from "./page/examples.ts";

const read = (path: string): string => readFileSync(path, "utf8").replaceAll("\r\n", "\n");

/** A recipe's title is its heading in the cookbook, and its first comment says what it is about. */
function recipes(): Example[] {
  const sections = read("docs/models/cookbook.md").split(/^## /m);
  const paths = readdirSync("examples/cookbook").flatMap((file) => /^.*(?=\.model$)/.exec(file) ?? []);
  const placed = paths.map((name): [number, Example] => {
    const text = read(`examples/cookbook/${name}.model`);
    const place = sections.findIndex((section) => section.includes(text));
    const title = sections[place]?.split("\n")[0] ?? name;
    const about = /^# (.*)/.exec(text)?.[1] ?? "";
    return [place, { title, about, path: `examples/cookbook/${name}.csv`, mode: "model", text, values: {} }];
  });
  return placed.sort(([a], [b]) => a - b).map(([, recipe]) => recipe);
}

/** Does for the source what the "browser" field of package.json does for the built library. */
const withoutNode: Rolldown.Plugin = {
  name: "without-node",
  load: { filter: { id: /parallel[\\/]node[\\/]host\.ts$/ }, handler: () => "export {};" },
};

/** `noticesFor` gives the licences of the packages that these modules belong to. */
export async function buildPage(noticesFor: (modules: string[]) => string): Promise<string> {
  const modules: string[] = [];
  const bundle = async (input: string, constants: Record<string, unknown> = {}): Promise<string> => {
    const define = Object.fromEntries(Object.entries(constants).map(([key, value]) => [key, JSON.stringify(value)]));
    const build = await Rolldown.rolldown({
      input,
      platform: "browser",
      plugins: [withoutNode],
      resolve: { alias: { canvas: resolve("node_modules/linkedom/commonjs/canvas-shim.cjs") } },
      transform: { define },
      checks: { pluginTimings: false },
    });
    const [chunk] = (await build.generate({ format: "iife", codeSplitting: false, minify: true })).output;
    await build.close();
    modules.push(...chunk.moduleIds);
    return chunk.code;
  };
  const RECIPES = recipes();
  const code = await bundle("page/main.ts", {
    WORKER_CODE: await bundle("page/worker.ts"),
    RECIPES,
    EXAMPLE_DATA: Object.fromEntries([...FIRST_STEPS, ...RECIPES].map(({ path }) => [path, read(path)])),
  });
  // In a string these would end the script element, or open a comment in it.
  const script = code.replace(/<(?=\/script|!--)/gi, "\\x3c");
  const notices = `${read("LICENSE")}\n${noticesFor(modules)}`;
  return read("page/index.html")
    .replace("SCRIPT-HASH", `sha256-${createHash("sha256").update(script).digest("base64")}`)
    .replace('<link rel="stylesheet" href="page.css" />', () => `<style>${read("page/page.css")}</style>`)
    .replace('<script src="main.ts"></script>', () => `<script>${script}</script>`)
    .concat(`<!--\n${notices.replace(/--!?>/g, "-- >")}-->\n`);
}
