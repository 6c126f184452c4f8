// Reads, fits and draws away from the page's thread. Each worker does one job.
import { fit, FitError, htmlReport, parseTable } from "censopt";

async function run({ file, reading, model, solver }) {
  const data = await parseTable(new Uint8Array(await file.arrayBuffer()), { ...reading, name: file.name });
  postMessage({ columns: Object.keys(data), rows: Object.values(data)[0].length });
  if (model === undefined) return { status: "Edit the model to suit these columns, then press Fit." };

  let shown = -Infinity;
  const onProgress = ({ iteration, objective, seconds }) => {
    if (seconds < shown + 0.1) return;
    shown = seconds;
    postMessage({ status: `Iteration ${iteration}, log-likelihood ${objective.toFixed(3)}` });
  };
  // A run that reaches no optimum has a report too, which opens by saying so.
  const result = await fit(data, { model, solver, onProgress }).catch((error) => {
    if (error instanceof FitError) return error.result;
    throw error;
  });
  postMessage({ status: "Drawing…" });
  const html = await htmlReport(result, { data, title: file.name });
  return { html, status: `Finished: ${result.status}, in ${result.seconds.toFixed(2)} s.` };
}

const FORBIDDEN = "censopt compiles each model to code. Add 'unsafe-eval' to this page's Content-Security-Policy.";

onmessage = async ({ data: job }) => {
  try {
    postMessage({ ...(await run(job)), done: true });
  } catch (error) {
    postMessage({ error: error instanceof EvalError ? FORBIDDEN : error.message, status: "", done: true });
  }
};
