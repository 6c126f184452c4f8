/** Shows the data: a line and the names in the form, and the readings, warnings and first rows in their own panel. */
import { counted, withCommas } from "../src/base/wording.ts";
import type { DataSummary } from "./columns.ts";
import { byId, element } from "./dom.ts";

/** Wider files would hold up the page. */
const COLUMNS_SHOWN = 100;

function table(caption: string, headings: readonly string[], rows: readonly (string | null)[][]): HTMLElement {
  const cell = (text: string | null, k: number): HTMLElement =>
    k === 0
      ? element("th", { scope: "row" }, text ?? "")
      : element("td", { className: text === null ? "missing" : "" }, text ?? "missing");
  const head = element("tr", {}, ...headings.map((heading) => element("th", { scope: "col" }, heading)));
  const body = rows.map((row) => element("tr", {}, ...row.map(cell)));
  const made = element("table", {}, element("thead", {}, head), element("tbody", {}, ...body));
  const scrolling = element("div", { className: "table", tabIndex: 0, role: "region", ariaLabel: caption }, made);
  return element("section", {}, element("h2", {}, caption), scrolling);
}

export function clearNames(): void {
  for (const id of ["size", "names", "column-names"]) byId(id).replaceChildren();
}

export function clearData(): void {
  for (const id of ["data", "data-warnings"]) byId(id).replaceChildren();
}

export function showData({ rows, columns, warnings }: DataSummary): void {
  byId("size").textContent = `${counted(rows, "row")}, ${counted(columns.length, "column")}`;
  byId("data-warnings").textContent = warnings.length > 0 ? counted(warnings.length, "warning") : "";
  byId("names").replaceChildren(...columns.map(({ name, kind }) => element("li", { title: kind }, name)));
  byId("column-names").replaceChildren(...columns.map(({ name }) => new Option(name)));

  const items = warnings.map((warning) => element("li", {}, warning));
  const readings = columns.map(({ name, kind, missing, values }) => [name, kind, withCommas(missing), values]);
  const shown = columns.slice(0, COLUMNS_SHOWN);
  const first = shown[0].cells.map((_, row) => [String(row + 1), ...shown.map(({ cells }) => cells[row])]);
  const extent = first.length < rows ? `The first ${first.length} rows` : "The rows";
  byId("data").replaceChildren(
    items.length > 0 ? element("ul", { className: "notice", ariaLabel: "Warnings" }, ...items) : "",
    table("How each column was read", ["Column", "Read as", "Missing", "Values"], readings),
    table(
      shown.length < columns.length ? `${extent} of the first ${shown.length} columns` : extent,
      ["Row", ...shown.map(({ name }) => name)],
      first,
    ),
  );
}
