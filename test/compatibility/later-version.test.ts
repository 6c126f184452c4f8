/** What a release's checkpoints meet once package.json has moved on. */
import { readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { decodeTask, encodeTask } from "../../src/parallel/node/encoding.ts";
import { censopt, scratch } from "../cli/run.ts";
import { text } from "../helpers.ts";

vi.mock("../../package.json", async (original) => ({ ...(await original<object>()), version: "99.0.0" }));

const { write } = scratch();
const kept = (name) => `test/compatibility/521bb30/${name}`;

describe.each([
  ["design", [kept("design.json")]],
  ["spline", ["--fit", kept("spline.json"), "--data", "examples/data/superalloy.csv"]],
])("in a later version, the checkpoint %s.jsonl", (name, design) => {
  const saved = text(kept(`${name}.jsonl`));
  const resume = async (content, ...flags) => {
    const file = write(`${name}.jsonl`, content);
    const run = await censopt(
      "study",
      ...design,
      "--replicates",
      "8",
      "--threads",
      "1",
      "--checkpoint",
      file,
      ...flags,
    );
    return { stderr: run.stderr, after: readFileSync(file, "utf8") };
  };

  test("is resumed from half way", async () => {
    const half = `${saved.split("\n").slice(0, 5).join("\n")}\n`;
    const { after } = await resume(half);
    expect(after.startsWith(half)).toBe(true);
    const [, ...lines] = after.trim().split("\n");
    expect(lines.map((line) => JSON.parse(line)[0]).sort()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  });

  test("is still refused for another seed", async () => {
    const { stderr, after } = await resume(saved, "--seed", "987");
    expect(stderr).toContain("other data, options or seed");
    expect(after).toBe(saved);
  });

  test("is begun again if its header was cut short", async () => {
    const { after } = await resume(saved.slice(0, 70));
    expect(JSON.parse(after.split("\n")[0]).version).toBe("99.0.0");
  });
});

test("a worker of a later version refuses the release's task", () => {
  expect(() => decodeTask(encodeTask({ kind: "study", payload: 1 }, "0.1.0"))).toThrow(
    'from censopt "0.1.0", and the worker has "99.0.0"',
  );
});
