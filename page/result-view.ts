/** Shows a result, and offers its files. */
import { commandFor } from "./command.ts";
import { byId } from "./dom.ts";
import type { Job, Outcome } from "./messages.ts";

const report = byId("report").attachShadow({ mode: "open" });

function offer(id: string, name: string, text: string, type: string): void {
  const link = byId<HTMLAnchorElement>(id);
  URL.revokeObjectURL(link.href);
  link.href = URL.createObjectURL(new Blob([text], { type }));
  link.download = name;
}

export function clearResult(): void {
  report.replaceChildren();
  byId("result").hidden = true;
  byId("no-result").hidden = false;
}

export function showResult({ fileName, request }: Job, { html, json, csv }: Outcome): void {
  // The report has no script and escapes all text. A shadow root keeps its styles apart from the page's.
  const page = new DOMParser().parseFromString(html, "text/html");
  const style = page.querySelector("style") as HTMLStyleElement;
  // A wrapped line of a printed table would put its numbers under the wrong headings.
  style.append("main { padding: 0; } pre { white-space: pre; overflow-x: auto; }");
  report.replaceChildren(style, ...page.body.children);

  const stem = fileName.replace(/.*\//, "").replace(/\.\w+$/, "");
  const command = commandFor(fileName, request);
  byId("command").textContent = command;
  offer("save-report", `${stem}-report.html`, html, "text/html");
  offer("save-result", `${stem}-result.json`, json, "application/json");
  offer("save-estimates", `${stem}-estimates.csv`, csv ?? "", "text/csv");
  byId("save-estimates").hidden = csv === undefined;
  offer("save-command", `${stem}-command.sh`, command, "application/x-sh");
  byId("result").hidden = false;
  byId("no-result").hidden = true;
}
