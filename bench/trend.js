// The size and power of the trend tests, and how often a true model draws a finding.
// Usage: node bench/trend.js [LIBRARY], where LIBRARY is another build's index.js.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { mersenne } from "pure-rand/generator/mersenne";

const library = process.argv[2] ? pathToFileURL(resolve(process.argv[2])).href : "../dist/index.js";
const { diagnose, fit } = await import(library);

const ROWS = 80;
/** The data are the largest of 20 with probability exactly 5%. That is too few for a two-sided test. */
const REPLICATES = 19;
const DESIGNS = [
  { name: "true model", sets: 1000, square: 0 },
  { name: "true model, x rounded to halves", sets: 1000, square: 0, isTied: true },
  { name: "0.25 x² left out", sets: 200, square: 0.25 },
  { name: "0.5 x² left out", sets: 200, square: 0.5 },
];

/** log T = x / 2 + square · x² + W / 2, with Weibull lifetimes and lognormal censoring times. */
function draw(uniform, { square, isTied }) {
  const normal = () => Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
  return Array.from({ length: ROWS }, () => {
    const x = isTied ? Math.round(2 * normal()) / 2 : normal();
    const life = Math.exp(x / 2 + square * x * x + Math.log(-Math.log(uniform())) / 2);
    const limit = Math.exp(0.3 + normal());
    return { x, time: Math.min(life, limit), failed: Number(life <= limit) };
  });
}

const percent = (share) => `${(100 * share).toFixed(1)}%`;
console.log("| Design | Data sets | Censored | Rejected at 5% | Another finding | Failed replicates |");
console.log("| --- | --- | --- | --- | --- | --- |");
for (const [k, design] of DESIGNS.entries()) {
  const generator = mersenne(k + 1);
  const uniform = () => uniformFloat64(generator) || uniform();
  let [censored, rejected, others, failed] = [0, 0, 0, 0];
  for (let seed = 1; seed <= design.sets; seed++) {
    const data = draw(uniform, design);
    const result = await fit(data, { formula: "Surv(time, failed) ~ x", family: "weibull" });
    const options = { replicates: REPLICATES, seed, threads: 1, width: 0.5 };
    const { against, residuals, findings } = await diagnose(result, data, options);
    censored += residuals.censored;
    rejected += Number(against.x.andersonDarling.p !== null && against.x.andersonDarling.p <= 0.05);
    others += Number(findings.some((finding) => /^(Row|The residuals (?!have a trend))/.test(finding)));
    failed += REPLICATES - against.x.pValues.used;
  }
  const shares = [censored, rejected, others].map((sum) => percent(sum / design.sets));
  console.log(`| ${[design.name, design.sets, ...shares, failed].join(" | ")} |`);
}
