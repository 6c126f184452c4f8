// One wage is entered in cents instead of dollars. The Tobit fit moves far, and the heavy-tailed fits barely move.
import { fit, predict } from "censopt";
import { readTable } from "censopt/node";

const formula = 'Surv(wage, wage > 0, type = "left") ~ age + education + youngkids + oldkids';
const clean = await readTable("examples/data/wages.csv");
const spoilt = { ...clean, wage: clean.wage.map((wage, row) => (row === 0 ? 100 * wage : wage)) };

export const fits = {};
for (const family of ["normal", "t", "slash", "contaminated"]) {
  fits[family] = { before: await fit(clean, { formula, family }), after: await fit(spoilt, { formula, family }) };
}

const line = (label, ...cells) => console.log(label.padEnd(14) + cells.map((cell) => cell.padStart(18)).join(""));
line("", "education", "youngkids", "sigma", "Weight of row 1");
for (const [family, { before, after }] of Object.entries(fits)) {
  const change = (name) =>
    [before, after]
      .map(({ parameters }) => parameters.find((row) => row.name === name).estimate.toFixed(2))
      .join(" → ");
  const [{ estimate: weight }] = predict(after, spoilt, { type: "weight" }).predictions;
  line(family, change("education"), change("youngkids"), change("sigma"), weight.toPrecision(2));
}
