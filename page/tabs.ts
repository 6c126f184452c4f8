/** The tabs over the result and the data, with the keys that ARIA gives tabs. */
import { byId } from "./dom.ts";

const TABS = ["result", "data"] as const;

export function showTab(chosen: (typeof TABS)[number]): void {
  for (const name of TABS) {
    Object.assign(byId(`${name}-tab`), { ariaSelected: String(name === chosen), tabIndex: name === chosen ? 0 : -1 });
    byId(`${name}-panel`).hidden = name !== chosen;
  }
}

export function setUpTabs(): void {
  TABS.forEach((name, k) => {
    const other = TABS[1 - k];
    byId(`${name}-tab`).onclick = () => showTab(name);
    byId(`${name}-tab`).onkeydown = ({ key }) => {
      if (key !== "ArrowLeft" && key !== "ArrowRight") return;
      showTab(other);
      byId(`${other}-tab`).focus();
    };
  });
}
