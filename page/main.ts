/** The page's entry: it joins the form, the worker and the views. */
import { clearData, clearNames, showData } from "./data-view.ts";
import { byId } from "./dom.ts";
import { type Example, FIRST_STEPS } from "./examples.ts";
import { setUpFileInput } from "./file-input.ts";
import { Form } from "./form.ts";
import { dataOf, setUpGallery } from "./gallery.ts";
import type { Job, Message } from "./messages.ts";
import { clearResult, showResult } from "./result-view.ts";
import { startJob, stopJob } from "./runner.ts";
import { setUpTabs, showTab } from "./tabs.ts";

let source: Pick<Job, "file" | "fileName" | "fileNumber"> = { file: new Blob(), fileName: "", fileNumber: 0 };
/** The form as it was for the latest job, and for the latest example. */
let asRun = "";
let asExample = "";

const form = new Form(noteChanges);
const contents = (): string => JSON.stringify(form.request);

function noteChanges(): void {
  byId("changed").hidden = contents() === asRun;
}

function setStatus(text: string, isBusy: boolean): void {
  byId("status").textContent = text;
  if (!isBusy && document.activeElement === byId("stop")) byId("fit").focus();
  byId<HTMLButtonElement>("stop").disabled = !isBusy;
  byId("output").ariaBusy = String(isBusy);
}

function showError(text: string): void {
  setStatus("", false);
  byId("error").textContent = text;
  if (contents() === asRun) form.markError(text);
}

/** On a narrow screen the output lies below the form. */
function revealOutput(): void {
  if (byId("output").offsetTop > byId("form").offsetTop) byId("output").scrollIntoView();
}

function receive(job: Job, message: Message): void {
  if (message.kind === "data") return showData(message.summary);
  if (message.kind === "progress") return setStatus(message.text, true);
  if (message.kind === "estimates") return showResult(job, message.outcome);
  if (message.kind === "error") return showError(message.text);
  const { outcome } = message;
  if (!outcome) return setStatus("The file is read.", false);
  const { status, seconds } = outcome;
  setStatus(status === "optimal" ? `Fitted in ${seconds.toFixed(2)} s.` : `No optimum was reached: ${status}.`, false);
  showResult(job, outcome);
  // The example that the page opens with must not move it.
  if (navigator.userActivation.hasBeenActive) revealOutput();
}

/** The last result goes first, so that it is never taken for that of new data or a new model. */
function start(task: Job["task"]): void {
  const job = { ...source, request: form.request, task };
  asRun = contents();
  noteChanges();
  clearResult();
  if (task === "read") clearData();
  form.clearErrors();
  byId("error").textContent = "";
  showTab(task === "fit" ? "result" : "data");
  setStatus(task === "fit" ? "Fitting…" : "Reading…", true);
  startJob(job, (message) => receive(job, message));
}

function useData(file: Blob, fileName: string): void {
  source = { file, fileName, fileNumber: source.fileNumber + 1 };
  byId("file-name").textContent = fileName;
  clearNames();
  clearData();
}

function openExample(example: Example): void {
  useData(dataOf(example), example.path);
  form.request = example;
  asExample = contents();
  start("fit");
}

/** A model of the user's own is kept for the new file. An example's would only be in the way. */
function openFile(file: File): void {
  useData(file, file.name);
  if (contents() === asExample) form.request = { mode: form.request.mode, text: "", values: {} };
  else form.clearReading();
  start("read");
}

setUpTabs();
setUpGallery(openExample);
setUpFileInput(openFile);
byId("reading").onchange = () => contents() !== asRun && start("read");
// Here Enter reads the file again, where it would fit.
byId("reading").onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.target instanceof HTMLInputElement)) return;
  event.preventDefault();
  start("read");
};
byId("form").onsubmit = (event) => {
  event.preventDefault();
  start("fit");
};
byId("stop").onclick = () => {
  stopJob();
  setStatus("Stopped.", false);
};
document.onkeydown = (event) => {
  if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
  event.preventDefault();
  start("fit");
};
openExample(FIRST_STEPS[0]);
