// Finds how fatigue life depends on stress, from no model to a quadratic one. See examples/superalloy.md.
// Given a folder, it writes the pictures there: node examples/superalloy.js docs/pictures
import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { diagnose, fit, plot } from "censopt";
import { readTable } from "censopt/node";

const data = await readTable("examples/data/superalloy.csv");
const TERMS = { empty: "1", linear: "log(pseudostress)", quadratic: "log(pseudostress) + I(log(pseudostress)^2)" };

export const diagnoses = {};
export const pictures = {};
for (const [name, terms] of Object.entries(TERMS)) {
  const result = await fit(data, { formula: `Surv(kcycles, failed) ~ ${terms}`, family: "weibull" });
  const diagnosis = await diagnose(result, data, { against: "pseudostress", replicates: 199 });
  const { statistic, p } = diagnosis.against.pseudostress.andersonDarling;
  console.log(`${name}: AIC ${result.aic.toFixed(2)}, Anderson–Darling ${statistic.toFixed(3)}, p ${p.toFixed(3)}`);
  for (const finding of diagnosis.findings) console.log(`  ${finding}`);
  diagnoses[name] = diagnosis;
  pictures[name] = await plot(diagnosis, { kind: "form" });
}
pictures["cox-snell"] = await plot(diagnoses.quadratic, { kind: "cox-snell", data });
pictures.survival = await plot(diagnoses.quadratic, { kind: "survival", data: { pseudostress: [85, 100, 140] } });

const folder = process.argv[2];
if (folder) {
  await mkdir(folder, { recursive: true });
  for (const [name, svg] of Object.entries(pictures))
    await writeFile(join(folder, `superalloy-${name}.svg`), `${svg}\n`);
}
