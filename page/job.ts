/** Reads, fits and draws. */
import { fit, type FitOptions } from "../models/fit/fit.ts";
import { npmle, type NpmleOptions } from "../models/npmle/npmle.ts";
import { htmlReport, type HtmlReportOptions } from "../report/html/html.ts";
import { tidyEstimates } from "../report/tidy.ts";
import { InputError } from "../src/base/errors.ts";
import { parseTable } from "../src/data/parse.ts";
import type { FileColumn } from "../src/data/table.ts";
import type { ReplicateProgress } from "../src/parallel/task.ts";
import type { Progress } from "../src/problem/solver.ts";
import { FitError, type Result } from "../src/result/result.ts";
import { toJson } from "../src/result/saved.ts";
import { type DataSummary, summariseData } from "./columns.ts";
import type { Job, Message, Outcome } from "./messages.ts";
import { fitOptions, readingOptions, type Request } from "./request.ts";

type Columns = Record<string, FileColumn>;
type Post = (message: Message) => void;

const MILLISECONDS_BETWEEN_NEWS = 200;

/** Beyond this the plots of residuals take far longer than the fit, so the estimates are shown ahead of them. */
const MANY_ROWS = 10_000;

let latest: { readonly key: string; readonly data: Columns; readonly summary: DataSummary } | undefined;

/** A browser refuses a file that has changed on the disk since it was chosen. */
const bytesOf = (file: Blob, name: string): Promise<ArrayBuffer> =>
  file.arrayBuffer().catch(() => {
    throw new InputError(`Cannot read ${name}. If it has changed or moved since you opened it, open it again.`);
  });

async function read({ file, fileName, fileNumber, request }: Job, post: Post): Promise<Columns> {
  const reading = { ...readingOptions(request), name: fileName };
  const key = JSON.stringify([fileNumber, reading]);
  if (latest?.key !== key) {
    const data = await parseTable(await bytesOf(file, fileName), reading);
    latest = { key, data, summary: summariseData(data) };
  }
  post({ kind: "data", summary: latest.summary });
  return latest.data;
}

async function estimate(data: Columns, request: Request, post: Post): Promise<Result> {
  let shown = -Infinity;
  const tell = (text: string): void => {
    if (performance.now() < shown + MILLISECONDS_BETWEEN_NEWS) return;
    shown = performance.now();
    post({ kind: "progress", text });
  };
  const onProgress = ({ iteration, objective }: Progress): void =>
    tell(`Iteration ${iteration}, log-likelihood ${objective.toFixed(3)}`);
  const onReplicate = ({ done, total }: ReplicateProgress): void => tell(`Resample ${done} of ${total}`);
  const options = { ...fitOptions(request), onProgress, ...(request.values.ci === "bootstrap" && { onReplicate }) };
  try {
    return await (request.mode === "npmle" ? npmle(data, options as NpmleOptions) : fit(data, options as FitOptions));
  } catch (error) {
    // A run that reaches no optimum has a report too, which opens by saying so.
    if (error instanceof FitError) return error.result;
    throw error;
  }
}

export async function runJob(job: Job, post: Post): Promise<Outcome | undefined> {
  const data = await read(job, post);
  if (job.task === "read") return undefined;
  const result = await estimate(data, job.request, post);
  const { status, seconds } = result;
  const json = `${toJson(result)}\n`;
  const csv = status === "optimal" && "df" in result ? tidyEstimates(result) : undefined;
  const title = job.fileName.replace(/.*\//, "");
  const outcome = async (options: HtmlReportOptions): Promise<Outcome> => ({
    status,
    seconds,
    json,
    csv,
    html: await htmlReport(result, options),
  });
  post({ kind: "progress", text: "Drawing…" });
  if (job.request.mode === "npmle") return outcome({ title });
  if ("n" in result && result.n > MANY_ROWS) post({ kind: "estimates", outcome: await outcome({ title }) });
  return outcome({ title, data });
}
