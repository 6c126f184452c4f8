import { readdirSync } from "node:fs";
import { text } from "../helpers.ts";

const markdownIn = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    return entry.isDirectory() ? markdownIn(path) : path.endsWith(".md") ? [path] : [];
  });

export const MANUAL = markdownIn("docs");
export const PAGES = ["README.md", ...MANUAL, ...markdownIn("examples")];

const FENCED = /^```(\w*)\n([^]*?)^```$/gm;

export const blocksOf = (page: string) =>
  [...text(page).matchAll(FENCED)].map(([, language, code]) => ({ language, code }));
export const proseOf = (page: string) => text(page).replace(FENCED, "");
