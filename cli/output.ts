import { realpath } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { htmlReport, type HtmlReportOptions } from "../report/html/html.ts";
import { summary } from "../report/summary.ts";
import { tidyEstimates } from "../report/tidy.ts";
import { InputError } from "../src/base/errors.ts";
import { checkWritable, writeAtomically } from "../src/node/files.ts";
import { saveResult } from "../src/node/results.ts";
import type { RunOptions } from "../src/problem/solver.ts";
import { FitError, type Result } from "../src/result/result.ts";
import { toJson } from "../src/result/saved.ts";
import type { Io } from "./io.ts";
import { type PlotRequest, writePlots } from "./flags/plots.ts";
import { SETTING_UP } from "./progress.ts";

export const HTML_FLAG = ["--html <file>", "write a page with the estimates and plots to this file"] as const;

interface Output {
  readonly json?: boolean;
  readonly save?: string;
  readonly html?: string;
  /** For the estimates of a fit that reaches an optimum. */
  readonly csv?: string;
  readonly plot?: readonly PlotRequest[];
  readonly page?: HtmlReportOptions;
  /** A file that the command itself writes afterwards. */
  readonly other?: string;
  /** The paths that the command reads, which no output may replace. */
  readonly inputs: readonly string[];
}

async function checkOutputs(paths: readonly (string | undefined)[], inputs: readonly string[]): Promise<void> {
  const places = new Set<string>();
  for (const path of paths.filter((given) => given !== undefined)) {
    const target = await checkWritable(path, inputs);
    const place = join(await realpath(dirname(target)), basename(target));
    if (places.has(place))
      throw new InputError(`Cannot write "${path}": two outputs have that name. Give each its own.`);
    places.add(place);
  }
}

/** Prints and saves a run's result, optimal or not. A FitError is thrown on, to become the exit code. */
export async function printResult<Found extends Result>(
  run: (watch: Pick<RunOptions, "onProgress">) => Promise<Found>,
  { json, save, html, csv, plot = [], page, other, inputs }: Output,
  io: Io,
): Promise<Found> {
  await checkOutputs([save, html, csv, other, ...plot.map(({ path }) => path)], inputs);
  // Printing comes first, so that a full disk does not lose the fit.
  const deliver = async (result: Result): Promise<void> => {
    io.out(`${json ? toJson(result) : summary(result)}\n`);
    io.status.enter((save ?? html ?? csv ?? other ?? plot[0]) ? "Writing the files" : undefined);
    if (save !== undefined) await saveResult(save, result);
    if (html !== undefined) await writeAtomically(html, await htmlReport(result, page));
  };
  io.status.enter(SETTING_UP);
  const result = await run({ onProgress: io.status.onProgress }).catch(async (error: unknown) => {
    if (error instanceof FitError) {
      await deliver(error.result);
      if ("trace" in error.result)
        await writePlots(
          error.result,
          plot.filter(({ kind }) => kind === "convergence"),
        );
    }
    throw error;
  });
  await deliver(result);
  if (csv !== undefined && "df" in result) await writeAtomically(csv, tidyEstimates(result));
  await writePlots(result, plot, page);
  return result;
}
