/** The form: a control for each field, and the editors. */
import { byId, element } from "./dom.ts";
import { Editor } from "./editor.ts";
import { appliesTo, type Field, FIELDS, isRepeated, type Mode } from "./fields.ts";
import { type Request, sourceOf } from "./request.ts";

type Control = HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement;

function controlFor(field: Field): Control {
  const { kind, choices, hint = "" } = field;
  if (kind === "switch") return element("input", { type: "checkbox" });
  if (choices) return element("select", {}, new Option(hint, ""), ...choices.map((name) => new Option(name)));
  const typed = { placeholder: hint, spellcheck: false, autocapitalize: "off" };
  if (isRepeated(field)) return element("textarea", { ...typed, rows: 1, placeholder: `${hint}   (one on each line)` });
  const input = element("input", typed);
  if (kind === "column") input.setAttribute("list", "column-names");
  return input;
}

const isSwitch = (control: Control): control is HTMLInputElement => control.type === "checkbox";
const typedIn = (control: Control): string => (isSwitch(control) && !control.checked ? "" : control.value);

export class Form {
  private readonly form = byId<HTMLFormElement>("form");
  private readonly modes = this.form.elements.namedItem("mode") as RadioNodeList;
  private readonly controls = new Map(FIELDS.map((field) => [field, controlFor(field)]));
  private readonly editors: Readonly<Record<"formula" | "model", Editor>>;

  constructor(onChange: () => void) {
    for (const [field, control] of this.controls) {
      const className = isSwitch(control) ? "switch" : isRepeated(field) ? "wide" : "";
      // The library's messages name a field by its flag.
      const caption = element("span", {}, `${field.label} `, element("code", {}, `--${field.flag}`));
      byId(field.group).append(element("label", { className }, caption, control));
      control.ariaLabel = field.label;
    }
    const model = "var mu\nvar sigma > 0\nlikelihood weibull(lo, hi, mu, sigma)";
    this.editors = {
      formula: new Editor(byId("formula"), {
        label: "Formula",
        example: "Surv(time, status) ~ sex",
        onChange,
        onEnter: () => this.form.requestSubmit(),
      }),
      model: new Editor(byId("model"), { label: "Model text", example: model, onChange }),
    };
    this.form.addEventListener("input", () => {
      this.layOut();
      onChange();
    });
  }

  get request(): Request {
    const mode = this.modes.value as Mode;
    const shown = [...this.controls].filter(([field]) => appliesTo(field, mode));
    const values = Object.fromEntries(shown.map(([{ flag }, control]) => [flag, typedIn(control)]));
    return { mode, text: this.editors[sourceOf(mode)].text, values };
  }

  set request({ mode, text, values }: Request) {
    this.modes.value = mode;
    for (const [source, editor] of Object.entries(this.editors)) editor.text = source === sourceOf(mode) ? text : "";
    for (const [{ flag }, control] of this.controls) {
      if (isSwitch(control)) control.checked = Boolean(values[flag]);
      else control.value = values[flag] ?? "";
    }
    this.layOut();
  }

  /** The last file's options for reading would misread the next. */
  clearReading(): void {
    for (const [{ group }, control] of this.controls) if (group === "reading") control.value = "";
    this.layOut();
  }

  /** Shows the mode's controls. A folded group says how many of its fields are set, so that none acts unseen. */
  private layOut(): void {
    const mode = this.modes.value as Mode;
    for (const part of this.form.querySelectorAll<HTMLElement>("[data-modes]"))
      part.hidden = !part.dataset.modes?.includes(mode);
    for (const [field, control] of this.controls) {
      (control.parentElement as HTMLElement).hidden = !appliesTo(field, mode);
      if (control instanceof HTMLTextAreaElement) control.rows = control.value.split("\n").length;
    }
    for (const badge of this.form.querySelectorAll<HTMLElement>("[data-count]")) {
      const { length } = [...this.controls].filter(
        ([field, control]) => field.group === badge.dataset.count && appliesTo(field, mode) && typedIn(control),
      );
      badge.textContent = length > 0 ? `${length} set` : "";
    }
  }

  /** Marks the place that a message names, as "model:7:38: …", "interval z:1:2: …" or "Level: …", if it names one. */
  markError(message: string): void {
    const [, source, line, column, fault] = /^([^:\n]+):(\d+):(\d+): ([^]*)/.exec(message) ?? [];
    const { mode } = this.request;
    if (source === sourceOf(mode)) return this.editors[source].markError(Number(line), Number(column), fault);
    const isNamed = ({ flag, label }: Field): boolean =>
      message.startsWith(`${label}:`) || source?.split(/[ -]/)[0] === flag.split("-")[0];
    const [, control] = [...this.controls].find(([field]) => appliesTo(field, mode) && isNamed(field)) ?? [];
    if (!control) return;
    control.ariaInvalid = "true";
    control.closest("details")?.setAttribute("open", "");
    control.focus();
  }

  clearErrors(): void {
    for (const editor of Object.values(this.editors)) editor.clearError();
    for (const control of this.controls.values()) control.ariaInvalid = null;
  }
}
