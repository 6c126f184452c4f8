import { readdirSync } from "node:fs";
import { text } from "../helpers.ts";

const markdownIn = (folder: string) =>
  readdirSync(folder).flatMap((file) => (file.endsWith(".md") ? [`${folder}/${file}`] : []));

export const MANUAL = markdownIn("docs");
export const PAGES = ["README.md", ...MANUAL, ...markdownIn("examples")];

const FENCED = /^```(\w*)\n([^]*?)^```$/gm;

export const blocksOf = (page: string) =>
  [...text(page).matchAll(FENCED)].map(([, language, code]) => ({ language, code }));
export const proseOf = (page: string) => text(page).replace(FENCED, "");
