/** The manual's advice on bundling the library in a page of one's own. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Rolldown } from "tsdown";
import { expect, onTestFinished, test } from "vitest";
import { home, launch, startServer } from "./chromium.ts";

test("the manual's code draws its plot, and a policy that forbids compiling gives the remedy", async () => {
  const [, imports, body] = /## In your own page[^]*?```js\n(.*)\n([^]*?)```/.exec(
    readFileSync("docs/start/install.md", "utf8"),
  )!;
  const input = join(home, "own-page.js");
  writeFileSync(input, `${imports}\nwindow.run = async (file) => {${body}};`);
  const bundle = await Rolldown.rolldown({ input, platform: "browser" });
  const [{ code }] = (await bundle.generate({ format: "iife", codeSplitting: false })).output;

  const { server, address } = await startServer(({ url }, response) => {
    response.setHeader("Content-Type", `text/${url === "/own.js" ? "javascript" : "html"}; charset=utf-8`);
    response.setHeader("Content-Security-Policy", `script-src 'self' ${url === "/" ? "'unsafe-eval'" : ""}`);
    response.end(url === "/own.js" ? code : '<body><script src="/own.js"></script>');
  });
  const browser = await launch();
  onTestFinished(async () => {
    await browser.close();
    server.close();
  });
  const page = await browser.newPage();
  const run = `run(new File([${JSON.stringify(readFileSync("examples/ascites.csv", "utf8"))}], "ascites.csv"))`;
  await page.goto(address);
  await page.evaluate(run);
  expect(await page.locator("body > svg").count()).toBe(1);
  await page.goto(`${address}strict`);
  await expect(page.evaluate(run)).rejects.toThrow(/censopt compiles each model.*'unsafe-eval'/);
});
