import { expect, test } from "vitest";
import { FIT_RULES } from "../../models/fit/fit.ts";
import { censopt } from "../cli/run.ts";
import { text } from "../helpers.ts";
import { PAGES, proseOf } from "./pages.ts";

const firstGroups = (source, pattern) => [...source.matchAll(pattern)].map((match) => match[1]);

test("the reference lists every command with exactly the flags of its help", async () => {
  const page = text("docs/reference/command-line.md");
  const commands = firstGroups((await censopt("--help")).stdout, /^ {2}(\w+) \[options\]/gm);
  expect(commands).toContain("fit");
  expect(firstGroups(page, /^\| `(\w+)/gm)).toEqual(commands);
  const rows = [...page.matchAll(/^\| `(--[\w-]+)` *\| ([\w, ]+?) *\|/gm)];
  for (const command of commands) {
    const isMine = (name) => name === command || (name === "fit" && command === "diagnose");
    const listed = rows.filter(([, , names]) => names.split(", ").some(isMine)).map(([, flag]) => flag);
    const real = firstGroups((await censopt(command, "--help")).stdout, /^ {2}(--[\w-]+)/gm);
    expect(listed.sort(), command).toEqual(real.sort());
  }
});

test("no other page has a table of flags", () => {
  expect(PAGES.filter((page) => /^\| `--/m.test(proseOf(page)))).toEqual(["docs/reference/command-line.md"]);
});

test("the reference names every export, and every option of fit", () => {
  const lists = firstGroups(
    ["index.ts", "node.ts", "testing.ts"].map(text).join("\n"),
    /^export (?:type )?\{([^}]*)\}/gm,
  );
  const exported = lists.flatMap((list) => firstGroups(list, /(\w+)\s*(?:,|$)/g));
  expect(exported).toContain("FitResult");
  const named = firstGroups(text("docs/reference/library.md"), /`(?:await )?(\w+)[(`]/g);
  expect([...exported, ...Object.keys(FIT_RULES)].filter((name) => !named.includes(name))).toEqual([]);
});
