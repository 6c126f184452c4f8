import { checkOptions, SEED, SEVERAL } from "../../src/base/options.ts";
import { DEFAULT_SEED, Random } from "../../src/numerics/random.ts";
import { isRecord, type SimulationDesign } from "./design.ts";
import type { Simulated } from "./frame.ts";
import { fromDesign, type Simulator } from "./from-design.ts";
import { fromResult, type ResultDesign } from "./from-result.ts";

export type Simulation = SimulationDesign | ResultDesign;

export interface SimulateOptions {
  readonly seed?: number;
  /** Which of the seed's data sets to draw, from 1. It is that replicate of a study with the same seed. */
  readonly replicate?: number;
}

export const isFromResult = (design: Simulation): design is ResultDesign => isRecord(design) && "result" in design;

export const simulatorOf = (design: Simulation): Simulator =>
  isFromResult(design) ? fromResult(design) : fromDesign(design);

/** Draws one data set, as columns that `fit` takes. The same design and seed give the same data. */
export function simulate(design: Simulation, options: SimulateOptions = {}): Simulated {
  checkOptions("simulate", options, { seed: SEED, replicate: SEVERAL });
  return simulatorOf(design)(new Random(options.seed ?? DEFAULT_SEED, (options.replicate ?? 1) - 1));
}
