import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseHTML } from "linkedom";
import { expect, test } from "vitest";
import { csv } from "../../report/csv.ts";
import { ASCITES, censopt, scratch } from "./run.ts";

const { folder, write } = scratch();
const ALLOY = ["examples/data/superalloy.csv", "--formula", "Surv(kcycles, failed) ~ 1"];
const QUICK = ["--replicates", "99", "--threads", "1"];
const page = join(folder, "page.html");

function opened() {
  const { document } = parseHTML(readFileSync(page, "utf8"));
  const texts = (selector: string) => [...document.querySelectorAll(selector)].map(({ textContent }) => textContent);
  expect(texts("script, link, img, iframe, [href], [src], [onload]")).toEqual([]);
  return texts;
}

test("diagnose leads with its findings, and writes the residuals and the page", async () => {
  const table = join(folder, "residuals.csv");
  const flags = ["--against", "pseudostress", "--residuals", table, "--html", page];
  const { code, stdout } = await censopt("diagnose", ...ALLOY, ...QUICK, ...flags);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Findings\n- .*trend in pseudostress/);
  const [header, ...rows] = readFileSync(table, "utf8")
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  expect(rows).toHaveLength(26);
  // The score equation of a Weibull intercept: the Cox–Snell residuals sum to the number of events.
  expect(rows.reduce((sum, row) => sum + Number(row[header.indexOf("cox_snell")]), 0)).toBeCloseTo(22, 5);
  const texts = opened();
  expect(texts("h2")).toEqual(["Findings", "Estimates", "Trends in the residuals", "Plots", "Model", "Solver"]);
  expect(texts("svg > title")).toContain("Functional form of pseudostress");
});

test("diagnose passes its own flags on", async () => {
  const flags = ["--against", "pseudostress", "--window", "covariate", "--edge", "boundary", "--width", "40"];
  const { stdout } = await censopt("diagnose", ...ALLOY, ...flags, "--replicates", "0", "--seed", "5", "--json");
  const { against, residuals } = JSON.parse(stdout);
  expect(against.pseudostress.covariateOrder).toMatchObject({ window: "covariate", edge: "boundary", width: 40 });
  expect([against.pseudostress.andersonDarling.p, residuals.seed]).toEqual([null, 5]);
});

test("fit --html seeds its residuals", async () => {
  expect((await censopt("fit", ...ALLOY, "--seed", "5", "--html", page)).code).toBe(0);
  expect(opened()("figcaption").join(" ")).toContain("(seed 5)");
});

test("the page of a failed run says so, and invites no inference", async () => {
  expect((await censopt(...ASCITES, "--max-iterations", "1", "--trace", "--html", page)).code).toBe(1);
  const texts = opened();
  expect(texts("head title")[0]).toMatch(/^NOT OPTIMAL/);
  expect(texts("[role=alert]")[0]).toMatch(/^NO OPTIMUM WAS REACHED: iteration-limit/);
  expect(texts("main")[0]).not.toMatch(/Std\. error|Estimates/);
  expect(texts("svg > title")).toEqual(Array(2).fill(expect.stringContaining("NO OPTIMUM")));
});

test("no output replaces an input or another output", async () => {
  const data = write("data.csv", "t\n1\n2\n4\n");
  const twice = join(folder, "twice");
  for (const flags of [
    ["--html", data],
    ["--residuals", data],
    ["--html", twice, "--residuals", `${folder}/./twice`],
  ]) {
    const { code, stderr } = await censopt("diagnose", data, "--formula", "t ~ 1", "--family", "weibull", ...flags);
    expect([code, stderr]).toEqual([2, expect.stringContaining("Cannot write")]);
  }
  expect([readFileSync(data, "utf8"), existsSync(twice)]).toEqual(["t\n1\n2\n4\n", false]);
});

test("names, levels and model text stay text", async () => {
  const [column, factor, level] = [`x"'><script>a</script>`, `g</pre><img src=x>&amp;`, `</svg><script>"'`];
  const rows = [...Array(30).keys()];
  const table = {
    t: rows.map((k) => 1 + ((k * 7) % 11)),
    [column]: rows,
    [factor]: rows.map((k) => (k % 2 ? level : "\u0001b")),
  };
  const data = write("<script>.csv", [...csv(table)].join(""));
  const formula = `t ~ \`${column}\` + \`${factor}\``;
  expect((await censopt("fit", data, "--formula", formula, "--family", "weibull", "--html", page)).code).toBe(0);
  let texts = opened();
  expect(texts("h1")).toEqual(["<script>.csv"]);
  expect(texts("pre")[0]).toContain(column);
  expect(texts("tbody th").join("\n")).toContain(column);
  expect(texts("svg text")).toEqual(expect.arrayContaining([column, factor, level, "\ufffdb"]));

  await censopt("diagnose", data, "--formula", formula, "--family", "weibull", "--replicates", "0", "--html", page);
  expect(opened()("svg text")).toContain(`Functional form of \`${column}\``);

  await censopt("npmle", data, "--interval", "s=[t,t]", "--by", factor, "--html", page);
  texts = opened();
  expect(texts("svg text")).toContain(`${factor} = ${level}`);
});

test("a spreadsheet runs no cell of our CSV, and numbers stay numbers", () => {
  const table = {
    "=name": ["=1+1", "+a", "-a", "@a", "\ta", 'a"=b', "-2.5"],
    x: [-1.5, -1e-9, null, -Infinity, 0, 1, 2],
  };
  expect([...csv(table)].join("").split("\n")).toEqual([
    `"'=name",x`,
    `"'=1+1",-1.5`,
    `"'+a",-1e-9`,
    `"'-a",NA`,
    `"'@a",-Inf`,
    `"'\ta",0`,
    `"a""=b",1`,
    `"-2.5",2`,
    "",
  ]);
});
