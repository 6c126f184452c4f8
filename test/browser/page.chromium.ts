import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { pathToFileURL } from "node:url";
import { type Browser, chromium, type Page } from "playwright-core";
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from "vitest";
import { buildPage } from "../../examples/browser/build.js";
import { readTable } from "../../node.ts";
import { SOLVERS } from "../../solvers/registry.ts";
import { censopt, scratch } from "../cli/run.ts";
import { seeded } from "../helpers.ts";

const { write } = scratch();
let html: string;
let origin: string;
let browser: Browser;
let page: Page;
/** The paths that reached the server, the addresses that the browser asked for, and the page's uncaught errors. */
let served: string[], asked: string[], faults: string[];

const server = createServer(({ url = "" }, response) => {
  served.push(url);
  response.setHeader("Content-Type", "text/html; charset=utf-8");
  if (url === "/strict") response.setHeader("Content-Security-Policy", "script-src 'unsafe-inline'; worker-src blob:");
  response.end(html);
});

beforeAll(async () => {
  html = await buildPage();
  await new Promise<void>((listening) => server.listen(0, "127.0.0.1", listening));
  origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  browser = await chromium.launch({
    executablePath:
      process.env.CHROMIUM ?? execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: ["--disable-gpu", "--disable-quic"],
  });
});

afterAll(async () => {
  await browser?.close();
  server.close();
});

beforeEach(async () => {
  [served, asked, faults] = [[], [], []];
  page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  page.context().on("request", (request) => asked.push(request.url()));
  page.on("pageerror", ({ message }) => faults.push(message));
});

afterEach(async () => {
  const own = page.url();
  await page.close();
  expect(asked.filter((url) => !/^(blob|data):/.test(url))).toEqual([own]);
  expect(served).toEqual(own.startsWith("file:") ? [] : [new URL(own).pathname]);
  expect(faults).toEqual([]);
});

const idle = () => page.locator("#stop:disabled").waitFor();
const report = () => page.locator("#report main").innerText();
const error = () => page.locator("#error:visible").innerText();

async function open(address = origin) {
  await page.goto(address);
  await idle();
}

async function drop(name: string, text: string) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent("#drop", "drop", { dataTransfer });
  await idle();
}

async function fit(model: string) {
  await page.fill("#model", model);
  await page.click("#fit");
}

const random = seeded(3);
const LARGE = [
  "lo,hi,y",
  ...Array.from({ length: 3000 }, () => {
    const z = random.integer(1, 60);
    return `${z - random.integer(5, 25)},${z + random.integer(5, 25)},${(z / 10 + random.normal()).toFixed(3)}`;
  }),
].join("\n");
const LARGE_MODEL = "var b\nvar s > 0\nlatent z in [lo, hi] on 1:60\nlikelihood normal(y, y, b * z, s)";

test("the example gives its table and plots, with another solver too", async () => {
  await open();
  expect(await report()).toContain("Log-likelihood -419.108");
  expect(await page.locator("#report figure > svg").count()).toBeGreaterThan(3);
  expect(await page.locator("#solver option").allInnerTexts()).toEqual(SOLVERS.map(({ name }) => name));

  await page.selectOption("#solver", "projected-gradient");
  await page.click("#fit");
  expect(await report()).toMatch(/Log-likelihood -419\.108[^]*Solver projected-gradient: optimal/);
  const [download] = await Promise.all([page.waitForEvent("download"), page.click("#save")]);
  expect(readFileSync(await download.path(), "utf8")).toContain("Log-likelihood -419.108");
});

test("the page works from a file, with no server", async () => {
  await open(pathToFileURL(write("index.html", html)).href);
  expect(await report()).toContain("Log-likelihood -419.108");
});

test("a chosen file clears the last result, and is fitted", async () => {
  await open();
  await page.setInputFiles("#file", write("times.csv", "t\n1\n2\n3\n6\n"));
  await page.getByText("4 rows: t").waitFor();
  expect(await page.locator("#report main").count()).toBe(0);
  await fit("var mu\nlikelihood exponential(t, t, mu)");
  // The mean is 3, so log L = -4 (log 3 + 1).
  expect(await report()).toContain("Log-likelihood -8.394");
});

test("an Excel workbook is read in the worker", async () => {
  await open();
  await page.setInputFiles("#file", "test/src/data/visits.xlsx");
  await page.getByText("How to read it").click();
  await page.getByLabel("Sheet").fill("visits");
  await page.getByLabel("Sheet").blur();
  await idle();
  const columns = Object.keys(await readTable("test/src/data/visits.xlsx", { sheet: "visits" }));
  expect(await page.innerText("#columns")).toContain(`rows: ${columns.join(", ")}`);
});

test("errors are plain text, and a failed run says so", async () => {
  await open();
  await drop("<b>.csv", "t\n1\n<i>lost</i>\n3\n");
  await fit("var mu\nlikelihood exponential(t, t, mu)");
  expect(await error()).toMatch(/<b>\.csv, row 2.*<i>lost<\/i>/);
  await fit("var mu\nlikelihod t");
  expect(await error()).toContain('Did you mean "likelihood"?');
  await drop("zeros.csv", "y\n0\n0\n0\n");
  await fit("var mu\nlikelihood poisson(y, y, mu)");
  expect(await report()).toContain("NO OPTIMUM WAS REACHED: unbounded");
  expect(await page.isVisible("#error")).toBe(false);
});

test("a large fit runs as WebAssembly in a worker that cannot reach the server, and agrees with Node", async () => {
  // This runs in each worker ahead of the page's code.
  const spy = `WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct(Instance, given) {
      const made = new Instance(...given);
      console.log("wasm");
      return made;
    } });
    fetch("${origin}/leak").then(() => console.log("sent"), () => console.log("refused"));`;
  await page.addInitScript(`Blob = class extends Blob {
    constructor(parts, options) { super(options?.type === "text/javascript" ? [${JSON.stringify(spy)}, ...parts] : parts, options); }
  }`);
  const logged = new Set<string>();
  page.on("console", (message) => logged.add(message.text()));
  await open();
  await drop("large.csv", LARGE);
  expect(logged).not.toContain("wasm");
  await fit(LARGE_MODEL);
  const { stdout } = await censopt("fit", write("large.csv", LARGE), "--model", write("large.model", LARGE_MODEL));
  expect(await report()).toContain(/^Log-likelihood .*/m.exec(stdout)![0]);
  expect([...logged]).toEqual(expect.arrayContaining(["wasm", "refused"]));
  // The browser may list the attempt, which the policy then refused.
  asked = asked.filter((url) => url !== `${origin}/leak`);
});

test("a running fit can be stopped, and another started", async () => {
  await open();
  await drop("large.csv", LARGE);
  await page.selectOption("#solver", "em");
  await fit(LARGE_MODEL.replace("1:60", "1:0.05:60"));
  await page.getByText(/^Iteration \d+/).waitFor();
  await page.click("#stop");
  await expect.poll(() => page.workers().length).toBe(0);
  expect(await page.innerText("#status")).toBe("Stopped.");
  await page.selectOption("#solver", "sqp");
  await page.click("#example");
  expect(await report()).toContain("Log-likelihood -419.108");
});

test("a policy that forbids compiling gives an error with the remedy", async () => {
  await open(`${origin}/strict`);
  expect(await error()).toMatch(/censopt compiles each model.*'unsafe-eval'/);
});
