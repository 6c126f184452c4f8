// Rewrites reference.json with R. Run it after any change to a kind: node bench/battery/reference.js
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { dataSet, kinds, seeds } from "./kinds.js";

const list = (values) => `list(${Object.entries(values).map(([name, value]) => `${name} = c(${value})`)})`;
const cases = kinds.flatMap(({ name }) =>
  seeds.map((seed) => {
    const { data, truth } = dataSet(name, seed);
    return `list(kind = "${name}", seed = ${seed}, truth = ${list(truth)}, data = ${list(data)})`;
  }),
);

const folder = mkdtempSync(join(tmpdir(), "battery-"));
try {
  const file = join(folder, "cases.R");
  writeFileSync(file, `list(${cases.join(",\n")})\n`);
  const printed = execFileSync("Rscript", ["reference.R", file], { cwd: new URL(".", import.meta.url) });
  // By kind, in the order of the seeds. R's NA is written as null.
  const reference = Object.fromEntries(kinds.map(({ name }) => [name, { maximum: [], optim: [] }]));
  for (const line of String(printed).trim().split("\n")) {
    const [name, , maximum, optim] = line.split(" ");
    reference[name].maximum.push(Number(maximum));
    reference[name].optim.push(Number(optim));
  }
  writeFileSync(new URL("reference.json", import.meta.url), `${JSON.stringify(reference)}\n`);
} finally {
  rmSync(folder, { recursive: true });
}
