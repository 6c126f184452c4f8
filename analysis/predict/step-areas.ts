/**
 * The restricted mean under a baseline: the area under a step curve. Where the data leave the curve open, the area is
 * least with each jump at the start of its interval and no survival beyond the last observation, and most with each
 * jump at the end and the curve level from there.
 */
import type { Cells } from "../../models/fitted/cells.ts";
import { sharesOf } from "../../models/fitted/shares.ts";
import type { StepFunction } from "../../models/fitted/baseline/step-function.ts";
import type { JumpSlopes } from "../../models/fitted/baseline/step-gradient.ts";
import type { Strata } from "../../models/fitted/baseline/strata.ts";
import type { Law } from "../../src/families/law.ts";
import { Tabulated, type Sample } from "../../src/numerics/tabulated.ts";
import { averager, type Bounded } from "./quantity.ts";

/** With more jumps than this, a sample's derivatives in them take too much room to keep. */
const MOST_KEPT = 5000;

type Area = Sample & JumpSlopes;

/** The curve is 1 up to the first edge, and has its value after jump k between edges k and k + 1. */
function edgesOf(curve: StepFunction, law: Law, time: number, isMost: boolean): number[] {
  const end = isMost ? time : Math.min(time, curve.followed);
  const start = Math.min(law.least, curve.times[0]);
  const jumps = (isMost ? curve.times : curve.from).filter((edge) => edge < end);
  return [...jumps, end].map((edge) => Math.max(edge, start));
}

function areaOf(curve: StepFunction, law: Law, edges: readonly number[], parameters: Float64Array): Area {
  const [outputs, slopes] = [new Float64Array(1 + law.size), new Float64Array(law.size)];
  outputs[0] = edges[0];
  for (let k = 0; k + 1 < edges.length; k++) {
    const log = law.logSurvival(curve.after(k), parameters, slopes);
    const part = log > 1e-9 ? NaN : (edges[k + 1] - edges[k]) * Math.exp(log);
    if (part === 0) continue;
    outputs[0] += part;
    for (let j = 0; j < law.size; j++) outputs[1 + j] += part * slopes[j];
  }
  let kept: Float64Array | undefined;
  const inJumps = (): Float64Array => {
    if (kept) return kept;
    const found = new Float64Array(Math.min(edges.length - 1, curve.count));
    for (let k = 0; k < found.length; k++)
      found[k] = (edges[k] - edges[k + 1]) * Math.exp(law.logDensity(curve.after(k), parameters));
    if (found.length <= MOST_KEPT) kept = found;
    return found;
  };
  return { outputs, curve, inJumps };
}

export function boundedArea(cells: Cells, law: Law, strata: Strata): Bounded {
  const average = averager(cells, law.size);
  const tables = new Map<string, Tabulated<Area>>();
  /** By stratum: where the first jump that is known only by an interval may begin. */
  const firstOpen = new Map<StepFunction, number>();
  const numbers = new Map<StepFunction, number>();
  const tableOf = (curve: StepFunction, time: number, isMost: boolean): Tabulated<Area> => {
    if (!numbers.has(curve)) numbers.set(curve, numbers.size);
    const key = `${numbers.get(curve)} ${time} ${isMost}`;
    const known = tables.get(key);
    if (known) return known;
    const edges = edgesOf(curve, law, time, isMost);
    const table = new Tabulated(law.size, (parameters) => areaOf(curve, law, edges, parameters));
    tables.set(key, table);
    return table;
  };
  return {
    gap(time) {
      const curve = strata.of(cells.row);
      const { from, times } = curve;
      if (times.length === 0) return "eventless";
      if (time > curve.followed) return "areaBeyond";
      const first = firstOpen.get(curve) ?? from.find((start, k) => start < times[k]) ?? Infinity;
      firstOpen.set(curve, first);
      return time > Math.max(first, law.least) ? "areaInside" : undefined;
    },
    end(row, time, isMost) {
      const curve = strata.of(cells.row);
      const table = tableOf(curve, time, isMost);
      cells.begin();
      const estimate = average(row, (values, slopes) => table.at(values, slopes));
      const used = cells.refined();
      sharesOf(used).shares.forEach((share, c) => {
        if (!(share > 0)) return;
        table.locate(used[c].values);
        table.samples.forEach((area, j) => cells.steps.addJumps(area, share * table.weights[j]));
      });
      return {
        estimate: Math.min(estimate, time),
        least: curve.times[0] < law.least ? -Infinity : law.least,
        most: time,
      };
    },
  };
}
