/**
 * The restricted mean E[min(Y, t)] and the floored mean E[max(Y, t)]. With P the probability of the side of t where Y
 * is kept, and Q that of the other, each is P · E[Y | kept] + Q · t.
 */
import type { Law } from "../../src/families/law.ts";
import { Means } from "../../src/families/means.ts";
import { Tabulated, type Sample } from "../../src/numerics/tabulated.ts";
import type { Forecast } from "./forecasts.ts";
import { averager, logMeanOf } from "./quantity.ts";

function sampler(law: Law, limit: number, isFloor: boolean): (parameters: Float64Array) => Sample {
  const means = new Means(law);
  const [ofKept, ofRest, ofMean] = [0, 1, 2].map(() => new Float64Array(law.size));
  const [kept, rest] = isFloor ? (["logSurvival", "logCdf"] as const) : (["logCdf", "logSurvival"] as const);
  const [lo, hi] = isFloor ? [law.beyond(limit), Infinity] : [-Infinity, limit];
  return (parameters) => {
    const outputs = new Float64Array(1 + law.size);
    const p = Math.exp(law[kept](limit, parameters, ofKept));
    const q = Math.exp(law[rest](limit, parameters, ofRest));
    // A formula may cease to be a distribution in rows or at times that the fit did not see.
    if (!(Math.max(p, q) <= 1 + 1e-9)) return { outputs: outputs.fill(NaN) };
    if (p === 0) return { outputs: outputs.fill(limit, 0, 1) };
    const mean = means.between(lo, hi, parameters, ofMean);
    outputs[0] = p * mean + q * limit;
    // P′ = −Q′, and the smaller probability has the digits.
    for (let k = 0; k < law.size; k++)
      outputs[1 + k] = p * ofMean[k] + (mean - limit) * (p < q ? p * ofKept[k] : q && -q * ofRest[k]);
    return { outputs };
  };
}

const limitedMean =
  (isFloor: boolean): Forecast =>
  (cells, law) => {
    const tables = new Map<number, Tabulated<Sample>>();
    const average = averager(cells, law.size, isFloor ? logMeanOf(law) : undefined);
    return (row, limit) => {
      const table = tables.get(limit) ?? new Tabulated(law.size, sampler(law, limit, isFloor));
      tables.set(limit, table);
      const mean = average(row, (values, slopes) => table.at(values, slopes));
      const [least, most] = isFloor ? [limit, Math.max(limit, law.most)] : [law.least, Math.min(limit, law.most)];
      return { estimate: Number.isFinite(mean) ? Math.min(Math.max(mean, least), most) : mean, least, most };
    };
  };

export const restricted = limitedMean(false);
export const floored = limitedMean(true);
