import { afterEach, expect, test, vi } from "vitest";
import { main } from "../../cli/program.ts";
import { StatusLine } from "../../cli/progress.ts";
import { checkDeadline } from "../../src/base/deadline.ts";
import { ASCITES, scratch } from "./run.ts";

afterEach(() => vi.restoreAllMocks());

const CLEARED = "\r\x1b[K";

function lineAt(isTerminal) {
  const now = vi.spyOn(performance, "now").mockReturnValue(0);
  const written = [];
  const line = new StatusLine({ out: () => {}, err: (piece) => written.push(piece), isTerminal });
  return { line, written, workAt: (time) => (now.mockReturnValue(time), checkDeadline()) };
}

test("on a terminal the line waits a second, is written over, and ends with the work", async () => {
  const { line, written, workAt } = lineAt(true);
  await line.during(async () => {
    line.enter("Setting up");
    [500, 1400, 1450].forEach(workAt);
    line.onProgress({ iteration: 3, objective: -2.5, kkt: 0.01, seconds: 1 });
    workAt(2000);
  });
  workAt(9000);
  expect(written).toEqual(["\rSetting up, 1 s\x1b[K", expect.stringMatching(/^\rIteration 3: .*-2.5.* 2 s/), CLEARED]);
});

test("a log has a line after two seconds and then every five, unless there is no stage", async () => {
  const { line, written, workAt } = lineAt(false);
  await line.during(async () => {
    line.enter("Setting up");
    [1900, 2000, 6900, 7000].forEach(workAt);
    line.enter();
    workAt(20_000);
  });
  expect(written).toEqual(["Setting up, 2 s\n", "Setting up, 7 s\n"]);
});

/** All that a command writes to a terminal, on a machine where each look at the clock takes a second. */
async function slowly(...argv) {
  let time = 0;
  vi.spyOn(performance, "now").mockImplementation(() => (time += 1000));
  const written = [];
  const write = (piece) => written.push(piece);
  expect(await main(argv, { out: write, err: write, isTerminal: true })).toBe(0);
  const stages = written.flatMap((piece) => /^\r(\D+?)(?:,| \d)/.exec(piece)?.[1] ?? []);
  const first = written.findIndex((piece) => !piece.startsWith("\r"));
  expect(written[first - 1]).toBe(CLEARED);
  return [...new Set(stages)];
}

const { folder } = scratch();

test("each stage of a slow command shows, and is cleared before the result", async () => {
  const saved = `${folder}/fit.json`;
  expect(await slowly(...ASCITES, "--save", saved)).toEqual([
    "Reading the data",
    "Setting up",
    "Iteration",
    "Writing the files",
  ]);
  expect(await slowly("predict", saved, ASCITES[1], "--type", "survival", "--at", "12")).toEqual([
    "Reading the data",
    "Setting up",
    "Predicting",
    "Writing the predictions",
  ]);
});
