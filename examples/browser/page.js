/* global WORKER_CODE, EXAMPLE_DATA, EXAMPLE_MODEL -- build.js fills these in. */
const $ = (id) => document.getElementById(id);

// A worker made from a blob is bound by the page's Content-Security-Policy. One loaded from an address is not.
const workerUrl = URL.createObjectURL(new Blob([WORKER_CODE], { type: "text/javascript" }));
const report = $("report").attachShadow({ mode: "open" });
let file;
let worker;

/** Ending the worker stops a fit at once, even in the middle of an iteration. */
function stop() {
  if (worker) worker.onmessage = worker.onerror = null;
  worker?.terminate();
  worker = undefined;
  $("stop").disabled = true;
}

/** The report has no script and escapes all text. A shadow root keeps its styles apart from the page's. */
function showReport(html) {
  const page = new DOMParser().parseFromString(html, "text/html");
  report.replaceChildren(page.querySelector("style"), page.querySelector("main"));
  URL.revokeObjectURL($("save").href);
  $("save").href = URL.createObjectURL(new Blob([html], { type: "text/html" }));
  $("save").hidden = false;
}

function show({ columns, rows, status, error, html, done }) {
  if (columns) $("columns").textContent = `${rows.toLocaleString("en")} rows: ${columns.join(", ")}`;
  if (status !== undefined) $("status").textContent = status;
  if (error !== undefined) Object.assign($("error"), { textContent: error, hidden: false });
  if (html) showReport(html);
  if (done) stop();
}

/** The last result goes first, so that it is never taken for that of new data or a new model. */
function start(job, status) {
  stop();
  report.replaceChildren();
  $("error").hidden = $("save").hidden = true;
  $("stop").disabled = false;
  show({ status });
  worker = new Worker(workerUrl);
  worker.onmessage = ({ data }) => show(data);
  worker.onerror = ({ message }) => show({ error: message ?? "The worker could not start.", status: "", done: true });
  const reading = Object.fromEntries([...new FormData($("form"))].filter(([, value]) => value !== ""));
  worker.postMessage({ file, reading, ...job });
}

const startFit = () => start({ model: $("model").value, solver: $("solver").value }, "Fitting…");

function choose(chosen) {
  file = chosen;
  for (const input of $("reading").querySelectorAll("input")) input.value = "";
  $("file-name").textContent = file.name;
  $("columns").textContent = "";
}

function read(chosen) {
  if (!chosen) return;
  choose(chosen);
  start({}, "Reading…");
}

function useExample() {
  choose(new File([EXAMPLE_DATA], "ascites.csv"));
  $("model").value = EXAMPLE_MODEL;
  startFit();
}

$("example").onclick = useExample;
$("choose").onclick = () => $("file").click();
$("file").onchange = ({ target }) => {
  read(target.files[0]);
  // Otherwise choosing the same file again, once it is mended, would do nothing.
  target.value = "";
};
$("reading").onchange = () => start({}, "Reading…");
$("stop").onclick = () => show({ status: "Stopped.", done: true });
$("form").onsubmit = (event) => {
  event.preventDefault();
  startFit();
};
$("model").onkeydown = ({ key, ctrlKey, metaKey }) => {
  if (key === "Enter" && (ctrlKey || metaKey)) startFit();
};

document.ondragover = (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.add("dragging");
};
document.ondragleave = () => document.body.classList.remove("dragging");
document.ondrop = (event) => {
  document.body.classList.remove("dragging");
  if (event.dataTransfer.files.length === 0) return;
  event.preventDefault();
  read(event.dataTransfer.files[0]);
};

useExample();
