import { parseHTML } from "linkedom";

/** Something for Observable Plot to draw on, where there is no browser. */
export const blankDocument = (): Document => parseHTML("<html><body></body></html>").document;
