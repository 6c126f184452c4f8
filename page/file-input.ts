/** The two ways to open a file: the button, and a drop anywhere on the page. */
import { byId } from "./dom.ts";

export function setUpFileInput(open: (file: File) => void): void {
  const input = byId<HTMLInputElement>("file");
  byId("open").onclick = () => input.click();
  input.onchange = () => {
    if (input.files?.[0]) open(input.files[0]);
    // Otherwise choosing the same file again, once it is mended, would do nothing.
    input.value = "";
  };

  const { classList } = document.body;
  document.ondragover = (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    classList.add("dragging");
  };
  document.ondragleave = () => classList.remove("dragging");
  const onDrop = (event: DragEvent): void => {
    classList.remove("dragging");
    const file = event.dataTransfer?.files[0];
    if (!file) return;
    event.preventDefault();
    event.stopPropagation();
    open(file);
  };
  // It is caught on the way down, or an editor would take the file for text.
  document.addEventListener("drop", onDrop, { capture: true });
}
