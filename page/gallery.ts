/** The dialog of examples. */
import { byId, element } from "./dom.ts";
import { type Example, FIRST_STEPS } from "./examples.ts";

/** The build fills these in: the cookbook, and the text of each example's data by its path. */
declare const RECIPES: readonly Example[];
declare const EXAMPLE_DATA: Readonly<Record<string, string>>;

const data = EXAMPLE_DATA;

export const dataOf = ({ path }: Example): Blob => new Blob([data[path]]);

export function setUpGallery(choose: (example: Example) => void): void {
  const dialog = byId<HTMLDialogElement>("gallery");
  const card = (example: Example): HTMLElement => {
    const onclick = (): void => {
      dialog.close();
      choose(example);
    };
    return element("button", { onclick }, element("strong", {}, example.title), element("span", {}, example.about));
  };
  byId("first-steps").append(...FIRST_STEPS.map(card));
  byId("recipes").append(...RECIPES.map(card));
  byId("examples").onclick = () => dialog.showModal();
  byId("close-gallery").onclick = () => dialog.close();
}
