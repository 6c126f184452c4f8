import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "playwright-core";
import { afterAll, afterEach, beforeEach, expect, test } from "vitest";
import { seeded } from "../helpers.ts";
import { succeed } from "../package/shell.ts";
import { home, launch, startServer, startUi } from "./chromium.ts";

const [ui, browser] = await Promise.all([startUi(), launch()]);
let page: Page;
/** The addresses that the page and its workers asked for, and their uncaught errors. */
let asked: string[], faults: string[];

afterAll(async () => {
  await browser.close();
  ui.child.kill();
});

beforeEach(async () => {
  [asked, faults] = [[], []];
  page = await browser.newPage();
  page.setDefaultTimeout(60_000);
  page.context().on("request", (request) => asked.push(request.url()));
  page.on("pageerror", ({ message }) => faults.push(message));
});

// No request leaves the page, in any test.
afterEach(async () => {
  const own = page.url();
  await page.close();
  expect(asked.filter((url) => !/^(blob|data):/.test(url))).toEqual([own]);
  expect(faults).toEqual([]);
});

const idle = () => page.locator("#stop:disabled").waitFor();
const field = (name: string) => page.getByLabel(name, { exact: true }).and(page.locator(":not([type=radio]):visible"));
const choose = (mode: string) => page.getByRole("radio", { name: mode }).check();

async function report() {
  await idle();
  expect(await page.textContent("#error")).toBe("");
  return page.locator("#report main").innerText();
}

async function open(name: string, text: string | Buffer) {
  writeFileSync(join(home, name), text);
  await page.setInputFiles("#file", join(home, name));
  await idle();
}

async function fitText(model: string) {
  await choose("Model text");
  await field("Model text").fill(model);
  await page.keyboard.press("Control+Enter");
}

async function saved(what: string) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText(`Save the ${what}`).click()]);
  return readFileSync(await download.path(), "utf8");
}

/** Runs the saved command in a shell, and holds its result against the saved one. */
async function expectSameByCommand() {
  await report();
  const ours = JSON.parse(await saved("result"));
  const theirs = JSON.parse(succeed(home, `censopt() { command censopt "$@" --json; }\n${await saved("command")}`));
  const near = (value: number) => expect.closeTo(value, 6);
  expect(theirs).toMatchObject({
    status: "optimal",
    n: ours.n,
    level: ours.level,
    warnings: ours.warnings,
    logLik: near(ours.logLik),
    ...(ours.parameters && {
      model: ours.model,
      parameters: ours.parameters.map(({ name, estimate, lower }) => ({
        name,
        estimate: near(estimate),
        lower: near(lower),
      })),
    }),
  });
}

const random = seeded(3);
const LARGE = [
  "lo,hi,y",
  ...Array.from({ length: 3000 }, () => {
    const z = random.integer(1, 60);
    return `${z - random.integer(5, 25)},${z + random.integer(5, 25)},${(z / 10 + random.normal()).toFixed(3)}`;
  }),
].join("\n");
const LARGE_MODEL = "var b\nvar s > 0\nlatent z in [lo, hi] on 1:60\nlikelihood normal(y, y, b * z, s)\n";

test("the first example gives its table, plots and files, and says when the form has moved on", async () => {
  await page.goto(ui.address);
  expect(await report()).toContain("Log-likelihood -421.470");
  expect(await page.locator("#report figure svg").count()).toBeGreaterThan(3);
  expect(await saved("estimates")).toContain(`"age",-0.0271`);
  expect(await saved("report")).toContain("Log-likelihood -421.470");
  await expectSameByCommand();
  expect(await page.isVisible("#changed")).toBe(false);
  await field("Family").selectOption("lognormal");
  expect(await page.isVisible("#changed")).toBe(true);
});

test("the gallery has the whole cookbook and works by keyboard, from a disk and at a phone's width", async () => {
  await page.setViewportSize({ width: 360, height: 740 });
  await page.goto(pathToFileURL(join(home, "node_modules/censopt/dist/page.html")).href);
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press("Tab", "Tab", "Enter", "Tab", "Tab", "Tab", "Enter");
  expect(await report()).toContain("Nonparametric");
  expect(await page.locator("#report figure svg").count()).toBeGreaterThan(0);
  expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(360);
  await expectSameByCommand();

  await page.click("#examples");
  const recipes = readdirSync("examples/cookbook").filter((name) => name.endsWith(".model"));
  expect(await page.locator("#recipes button").count()).toBe(recipes.length);
  await page.getByText("Misclassified test results").click();
  await expectSameByCommand();
});

test("a user's file is shown as it was read, and its options reach the fit and the command", async () => {
  await page.goto(ui.address);
  await open("Ann's <b> $HOME.csv", "t;arm\n1,0;a\n2,0;a\n<i>lost</i>;b\n3,0;b\n6,0;b\n");
  expect(await page.locator("#report main").count()).toBe(0);
  expect(await page.innerText("#data")).toMatch(/Ann's <b> \$HOME\.csv, row 3: t is the text "<i>lost<\/i>"/);
  await page.getByText("How to read the file").click();
  await field("Codes for missing").fill("-999, <i>lost</i>");
  await page.keyboard.press("Enter");
  await idle();
  expect(await page.innerText("#data")).toMatch(/t\s+numbers\s+1\s+1 to 6\s+arm\s+categories\s+0\s+2 values: a, b/);

  await field("Family").selectOption("exponential");
  await page.getByText("Uncertainty and solver").click();
  await field("Confidence intervals").selectOption("bootstrap");
  await field("Resamples").fill("200");
  await field("Level").fill("0.8");
  await field("Formula").fill("t ~ 1");
  await page.keyboard.press("Enter");
  // The mean is 3, so log L = -4 (log 3 + 1).
  expect(await report()).toContain("Log-likelihood -8.394");
  await expectSameByCommand();

  await open("visits.xlsx", readFileSync("test/src/data/visits.xlsx"));
  await field("Sheet").fill("visits");
  await page.keyboard.press("Enter");
  await idle();
  expect(await page.innerText("#data")).toContain("How each column was read");
});

test("errors are marked at their place, and a failed run says so", async () => {
  const marked = async () => {
    await idle();
    return page.locator(".cm-lintRange-error").allInnerTexts();
  };
  await page.goto(ui.address);
  await field("Formula").fill("Surv(end, died) ~ onset + agee");
  await page.click("#fit");
  expect(await marked()).toEqual(["agee"]);
  await field("Censored variables").fill("onset");
  await page.click("#fit");
  expect(await marked()).toEqual([]);
  expect(await field("Censored variables").getAttribute("aria-invalid")).toBe("true");

  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(["y\n0\n0\n0\n"], "zeros.csv"));
    return transfer;
  });
  await field("Formula").dispatchEvent("drop", { dataTransfer });
  await fitText("var mu\nlikelihood poisson(y, y, muu)");
  expect(await marked()).toEqual(["muu"]);
  expect(await page.innerText("#error")).toMatch(/^model:2:26: .*"muu"/);
  await fitText("var mu\nlikelihood poisson(y, y, mu)");
  expect(await report()).toContain("NO OPTIMUM WAS REACHED: unbounded");
});

test("a large fit can be stopped, and runs as WebAssembly in a worker that can send nothing", async ({
  onTestFinished,
}) => {
  const arrived: unknown[] = [];
  const other = await startServer(({ url }, response) => response.end(String(arrived.push(url))));
  onTestFinished(() => void other.server.close());
  const send = `fetch("${other.address}", { mode: "no-cors" }).then(() => "sent", () => "refused")`;
  // This runs in each worker ahead of the page's code.
  const spy = `WebAssembly.Instance = new Proxy(WebAssembly.Instance, { construct(Instance, given) {
      const made = new Instance(...given);
      console.log("wasm");
      return made;
    } });
    ${send}.then(console.log);`;
  await page.addInitScript(`Blob = class extends Blob {
    constructor(parts, options) { super(options?.type === "text/javascript" ? [${JSON.stringify(spy)}, ...parts] : parts, options); }
  }`);
  const logged = new Set<string>();
  page.on("console", (message) => logged.add(message.text()));
  await page.goto(ui.address);
  await open("large.csv", LARGE);
  await page.getByText("Uncertainty and solver").click();
  await field("Solver").selectOption("em");
  await fitText(LARGE_MODEL.replace("1:60", "1:0.05:60"));
  await page.getByText(/^Iteration \d+/).waitFor();
  await page.click("#stop");
  await expect.poll(() => page.workers().length).toBe(0);
  expect(await page.innerText("#status")).toBe("Stopped.");

  logged.clear();
  await field("Solver").selectOption("");
  await fitText(LARGE_MODEL);
  await expectSameByCommand();
  expect([...logged]).toEqual(expect.arrayContaining(["wasm", "refused"]));
  expect(await page.evaluate(send)).toBe("refused");
  expect(arrived).toEqual([]);
  // The browser may list the attempts, which the policy then refused.
  asked = asked.filter((url) => url !== other.address);
});
