/** One replicate of a study: a data set, and each analysis of it. An analysis that fails does not take the others with it. */
import { fitReplicate, type FitOptions } from "../../models/fit/fit.ts";
import { InputError } from "../../src/base/errors.ts";
import { Random } from "../../src/numerics/random.ts";
import type { Replicate, TaskKind } from "../../src/parallel/task.ts";
import { FitError, type Estimate } from "../../src/result/result.ts";
import type { Simulated } from "./frame.ts";
import { simulatorOf, type Simulation } from "./simulate.ts";

export interface StudyPayload {
  readonly design: Simulation;
  readonly seed: number;
  /** Each with the names of the estimates to record. */
  readonly analyses: readonly { readonly options: FitOptions; readonly names: readonly string[] }[];
}

type Analyse = (data: Simulated, options: FitOptions, random: Random) => Promise<readonly Estimate[]>;

/** An analysis is recorded as its place in this list, then `FIGURES` for each of its names. */
export const ENDINGS = ["optimal", "refused", "iteration-limit", "time-limit", "stalled", "infeasible", "unbounded"];
export const FIGURES = ["estimate", "se", "lower", "upper"] as const;

export const analyse: Analyse = async (data, options, random) => {
  // These options may come from a queued job, which must not make a worker connect elsewhere.
  if (options.queue !== undefined) throw new InputError(`An analysis cannot have a "queue". Give it to the study.`);
  // The study has the threads already, and each data set needs resamples of its own.
  const nested = options.ci === "bootstrap" && { threads: 1, seed: options.seed ?? random.below(2 ** 31) };
  const { parameters, reports } = await fitReplicate(data, { ...options, ...nested });
  return [...parameters, ...reports];
};

function endingOf(error: unknown): number {
  if (error instanceof FitError) return ENDINGS.indexOf(error.result.status);
  if (error instanceof InputError) return ENDINGS.indexOf("refused");
  throw error;
}

export const studyKind = (name: string, run: Analyse): TaskKind<StudyPayload> => ({
  name,
  prepare({ design, seed, analyses }) {
    const draw = simulatorOf(design);
    return async (index): Promise<Replicate> => {
      const random = new Random(seed, index);
      let data: Simulated;
      try {
        data = draw(random);
      } catch (error) {
        if (error instanceof InputError) return { failure: "not drawn" };
        throw error;
      }
      const values: (number | null)[] = [];
      for (const { options, names } of analyses) {
        const [ending, estimates] = await run(data, options, random).then(
          (found) => [0, found] as const,
          (error: unknown) => [endingOf(error), [] as readonly Estimate[]] as const,
        );
        const rows = names.map((wanted) => estimates.find((row) => row.name === wanted));
        values.push(ending, ...rows.flatMap((row) => FIGURES.map((figure) => row?.[figure] ?? null)));
      }
      return { values };
    };
  },
});

export const STUDY = studyKind("study", analyse);
