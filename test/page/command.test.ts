import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { commandFor } from "../../page/command.ts";
import { runJob } from "../../page/job.ts";
import { fitOptions, type Request } from "../../page/request.ts";
import { censopt, scratch } from "../cli/run.ts";

const { write } = scratch();

/** The arguments that a shell gives censopt for this command, and its standard input. */
function asShellReads(command: string): [argv: string[], input: string] {
  const script = `censopt() { printf '%s\\0' "$@"; cat; }\n${command}`;
  const words = execFileSync("sh", ["-c", script], { encoding: "utf8", input: "" }).split("\0");
  return [words.slice(0, -1), words[words.length - 1]];
}

test("names and text reach the command as they were typed", () => {
  const text = "# it's $HOME, `date` and \\\nMODEL\nvar a\n";
  const command = commandFor("-Ann's $x *.csv", { mode: "model", text, values: { delimiter: " ", family: "t" } });
  expect(asShellReads(command)).toEqual([
    ["fit", "./-Ann's $x *.csv", "--delimiter", " ", "--model", "/dev/stdin"],
    text,
  ]);
});

const LAB = write("lab.csv", "conc;w\n1,5;1\nND;2\n2,5;1\n-9;1\n4;3\n0,7;1\n");
const ASCITES = "examples/ascites.csv";
const SURV = "Surv(end, died) ~ age";

const CASES: [string, Request["mode"], string, Request["values"]][] = [
  [LAB, "formula", "conc ~ 1", { family: "lognormal", missing: "-9, x", "detection-limit": "conc=0.5", weights: "w" }],
  [ASCITES, "formula", SURV, { scale: "0.8", report: "a=exp(age)\n\n b = 2*age ", "subject-to": "age <= 0" }],
  [ASCITES, "formula", SURV, { family: "t", fix: "nu=4", robust: "on", level: "0.9", starts: "2", seed: "5" }],
  [ASCITES, "formula", SURV, { family: "royston", knots: "1", truncate: "(last_free,Inf)" }],
  [ASCITES, "formula", SURV, { family: "cox", anova: "on", subset: "age < 70", by: "a field of another mode" }],
  [ASCITES, "npmle", "Surv(end, died) ~ I(age > 50)", { subset: "age < 70" }],
  ["examples/data/cosmesis.csv", "npmle", "", { interval: "t=(lower,upper]", by: "treat", solver: "em" }],
];

const timeless = (json: string) => JSON.parse(json, (key, value) => (key === "seconds" ? undefined : value));

test.each(CASES)("the page and its command agree: case %#", async (fileName, mode, text, values) => {
  const request = { mode, text, values };
  const file = new Blob([readFileSync(fileName)]);
  const outcome = await runJob({ file, fileName, fileNumber: 1, request, task: "fit" }, () => undefined);
  const { code, stdout } = await censopt(...asShellReads(commandFor(fileName, request))[0], "--json");
  expect(code).toBe(0);
  expect(timeless(outcome!.json)).toEqual(timeless(stdout));
});

test.each([
  [{ level: "0,9" }, 'Level: "0,9" is not a number'],
  [{ interval: "(lo,hi]" }, 'Censored variables: "(lo,hi]" needs a name'],
  [{ fix: "nu=4\nnu=5" }, 'Fixed shapes: "nu" is given twice'],
])("%j is refused by the field's name", (values, message) => {
  expect(() => fitOptions({ mode: "formula", text: SURV, values })).toThrow(message);
});
