/** The built command, past its limits and with its outputs in trouble. */
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, existsSync, linkSync, mkdirSync, openSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import manifest from "../../package.json";
import { censopt, scratch, withoutProgress } from "../cli/run.ts";
import { copyBuild } from "../setup/built.ts";

const { folder, write } = scratch();
const command = join(folder, manifest.bin.censopt);

beforeAll(() => {
  write("package.json", JSON.stringify(manifest));
  symlinkSync(resolve("node_modules"), join(folder, "node_modules"));
  copyBuild(folder);
});

const repeat = (count: number, part: (k: number) => string, between: string) =>
  Array.from({ length: count }, (_, k) => part(k)).join(between);

/** All values are distinct. Each interval from lo to hi holds up to half of the ends. */
const table = (rows: number) =>
  write(
    `${rows}.csv`,
    `y,lo,hi,g,h\n${repeat(rows, (k) => `${Math.sin(k)},${k},${k + rows / 2 + 0.5},a${k % 44},b${k % 45}`, "\n")}\n`,
  );
const [small, large] = [table(20), table(130_000)];
let models = 0;
const model = (text: string) => ["--model", write(`${models++}.model`, text)];
const normal = (mean: string, ...lines: string[]) =>
  model([...lines, `likelihood normal(y, y, ${mean}, 1)`].join("\n"));
const chain = (count: number, step: (last: string) => string) =>
  `let a0 = m\n${repeat(count, (k) => `let a${k + 1} = ${step(`a${k}`)}`, "\n")}`;
const names = (count: number) => `var ${repeat(count, (k) => `b${k}`, ", ")}`;
const design = (rows: number) => write(`${rows}.json`, JSON.stringify({ rows, variables: { x: "normal(0, 1)" } }));

/** Typed arrays lie outside the heap that the flag caps, so the process also tells its peak size. */
const PEAK = write(
  "peak.cjs",
  'process.on("exit", () => fs.writeSync(3, `${process.resourceUsage().maxRSS}`));\nconst fs = require("fs");',
);
const MOST_KILOBYTES = 500_000;

function capped(args: string[]) {
  const flags = ["--max-old-space-size=400", "--require", PEAK];
  const { status, stderr, output } = spawnSync(process.execPath, [...flags, command, ...args], {
    encoding: "utf8",
    stdio: ["ignore", "ignore", "pipe", "pipe"],
    timeout: 50_000,
  });
  return { status, stderr, kilobytes: Number(output[3] || Infinity) };
}

describe("under a cap on memory", () => {
  const two = (ends: string) => normal("m + u + v", "var m", `latent u in ${ends}`, `latent v in ${ends}`);
  const times = repeat(20, String, ",");
  const saved = join(folder, "saved.json");
  beforeAll(() => censopt("fit", small, "--formula", "y ~ lo", "--family", "normal", "--save", saved));

  test.each([
    [/cells, and the limit is 20,000,000.*grid\(100\)/, ["fit", table(10_000), ...two("[lo, hi]")]],
    [/cells in all/, ["fit", large, ...two("[lo, lo + 2000]")]],
    [/12,000 positive masses/, ["fit", table(6000), ...two("[y, y]")]],
    [
      /130,000 positive masses/,
      ["fit", large, ...normal("m + u", "var m", "latent u in [lo, lo]", "given pnorm(u - m)")],
    ],
    [/support points are too many/, ["fit", small, ...normal("m + u", "var m", "latent u in [lo, hi] on 0:1e-9:99")]],
    [/130000 levels/, ["fit", large, "--formula", "y ~ factor(lo)", "--family", "normal"]],
    [/130,000 rows × 1,979 coefficients/, ["fit", large, "--formula", "y ~ g * h", "--family", "normal"]],
    [/over 5000 names/, ["fit", small, "--formula", `y ~ ${repeat(5000, () => "lo", "+")}`, "--family", "normal"]],
    [/3,001 parameters/, ["fit", small, ...normal("b0", names(3001))]],
    [
      /400 inner variables/,
      [
        "fit",
        small,
        ...normal(
          repeat(400, (k) => `exp(b${k} * lo)`, " + "),
          names(400),
        ),
      ],
    ],
    [
      /nested over 400 deep/,
      [
        "fit",
        small,
        ...normal(
          "a5000",
          "var m",
          chain(5000, (a) => `exp(${a})`),
        ),
      ],
    ],
    [
      /nested over 1,500 deep/,
      [
        "fit",
        small,
        ...normal(
          "a390",
          "var m",
          chain(390, (a) => `normal(lo, hi, ${a}, 1)`),
        ),
      ],
    ],
    [/130,000 distinct rows/, ["npmle", large, "--interval", "u=[lo,lo]", "--interval", "v=[y,y]"]],
    [/"starts".* 10,000\./, ["fit", small, ...normal("m", "var m"), "--starts", "1000000000"]],
    [/"replicates".* 1,000,000\./, ["study", "examples/study.json", "--replicates", "1000000000"]],
    [/"rows".* 50,000,000\./, ["simulate", design(1e10)]],
    [/2,600,000 predictions/, ["predict", saved, large, "--type", "survival", "--at", times]],
  ])("it refuses with %s", (message, args) => {
    const { status, stderr, kilobytes } = capped(args);
    expect(stderr).toMatch(message);
    expect(status).toBe(2);
    expect(kilobytes).toBeLessThan(MOST_KILOBYTES);
  });

  test.each([
    ["a report of 2,000 terms", normal("m", "var m", `report r = ${repeat(2000, (k) => `exp(m / ${k + 1})`, " + ")}`)],
    ...["+", "*"].map((sign): [string, string[]] => [
      `a formula with 2,400 of ${sign}`,
      ["--family", "normal", "--formula", `y ~ ${repeat(2400, () => "lo", sign)}`],
    ]),
    [
      "a chain of 5,000 definitions",
      normal(
        "a5000",
        "var m",
        chain(5000, (a) => a),
      ),
    ],
    [
      "a chain as deep as is allowed",
      normal(
        "a190",
        "var m",
        chain(190, (a) => `log1p(expm1(${a}))`),
      ),
    ],
  ])("it fits %s", (_, args) => {
    const { status, kilobytes } = capped(["fit", small, ...args]);
    expect(status).toBe(0);
    expect(kilobytes).toBeLessThan(MOST_KILOBYTES);
  });
});

describe("an output", () => {
  const FIT = [small, "--formula", "y ~ lo", "--family", "normal"];

  test("never replaces an input, under any of its names", async () => {
    const [soft, hard] = [join(folder, "soft"), join(folder, "hard")];
    symlinkSync(small, soft);
    linkSync(small, hard);
    const before = readFileSync(small, "utf8");
    const commands = [
      ...["--save", "--html", "--residuals"].map((flag) => ["diagnose", ...FIT, flag]),
      ...["--save", "--html"].map((flag) => ["fit", ...FIT, flag]),
      ["npmle", small, "--interval", "t=[lo,hi]", "--save"],
      ["solve", small, "--save"],
      ["study", "--fit", "test/fixtures/saved-1.json", "--data", small, "--checkpoint"],
    ];
    for (const args of commands) {
      for (const path of [small, soft, hard, `${folder}/dist/.././20.csv`])
        expect(await censopt(...args, path)).toMatchObject({
          code: 2,
          stderr: expect.stringContaining("would replace the input"),
        });
    }
    expect(readFileSync(small, "utf8")).toBe(before);
  });

  test("never replaces the file that is on standard input", () => {
    const data = table(21);
    const [before, input] = [readFileSync(data, "utf8"), openSync(data, "r")];
    const { status, stderr } = spawnSync(process.execPath, [command, "fit", "-", ...FIT.slice(1), "--save", data], {
      encoding: "utf8",
      stdio: [input, "ignore", "pipe"],
    });
    closeSync(input);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("would replace the input") });
    expect(readFileSync(data, "utf8")).toBe(before);
  });

  test.skipIf(process.platform === "win32")("stays as it was if the write fails midway", () => {
    mkdirSync(join(folder, "full"));
    const page = write("full/page.html", "earlier");
    const args = [process.execPath, command, "fit", ...FIT, "--html", page];
    const { status, stderr } = spawnSync("sh", ["-c", 'ulimit -f 2; exec "$@"', "sh", ...args], { encoding: "utf8" });
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("Cannot write") });
    expect(readFileSync(page, "utf8")).toBe("earlier");
    expect(readdirSync(join(folder, "full"))).toEqual(["page.html"]);
  });

  test.skipIf(!existsSync("/dev/full"))("that is cut short on standard output is an error", () => {
    const full = openSync("/dev/full", "w");
    const { status, stderr } = spawnSync(process.execPath, [command, "simulate", design(10)], {
      encoding: "utf8",
      stdio: ["ignore", full, "pipe"],
    });
    closeSync(full);
    expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining("the disk is full") });
  });

  test.each([
    ["stdout", 0, ["simulate", design(100_000)]],
    ["stdout", 0, ["fit", ...FIT]],
    ["stdout", 0, ["--help"]],
    ["stderr", 2, ["fit", "absent.csv", "--formula", "y ~ 1"]],
  ] as const)("to a closed %s ends quietly, with the code %i", async (closed, expected, args) => {
    const child = spawn(process.execPath, [command, ...args]);
    child[closed].destroy();
    let other = "";
    child[closed === "stdout" ? "stderr" : "stdout"].on("data", (text) => (other += text));
    const [code] = await once(child, "close");
    expect({ code, other: withoutProgress(other) }).toEqual({ code: expected, other: "" });
  });
});
