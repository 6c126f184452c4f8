import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { Interrupted, watchReplicates } from "../../../cli/flags/replicates.ts";
import { decodeTask, encodeTask } from "../../../src/parallel/node/encoding.ts";
import { runReplicates } from "../../../src/parallel/run.ts";
import { scratch } from "../../cli/run.ts";
import { refusal } from "../../helpers.ts";
import { squares, toy } from "./kinds.ts";
import { ioOf } from "../../../cli/io.ts";

vi.mock("bullmq", () => Promise.reject(new Error("Cannot find package 'bullmq'")));
afterEach(() => vi.restoreAllMocks());

const { folder, write } = scratch();

/** The replicates, and the indices that were run to get them. */
async function resume(checkpoint: string, count: number) {
  const ran: number[] = [];
  const prepare = async () => {
    const replicate = await toy.prepare({});
    return (index: number) => (ran.push(index), replicate(index));
  };
  return { replicates: await runReplicates({ name: "toy", prepare }, {}, count, { checkpoint }), ran };
}

test("progress counts the failures", async () => {
  const onReplicate = vi.fn();
  expect(await runReplicates(toy, {}, 12, { onReplicate })).toEqual(squares(12));
  expect(onReplicate).toHaveBeenNthCalledWith(1, { done: 0, total: 12, failed: 0 });
  expect(onReplicate).toHaveBeenLastCalledWith({ done: 12, total: 12, failed: 2 });
});

test("a checkpoint serves a larger count and a smaller one", async () => {
  const path = join(folder, "counts.jsonl");
  await resume(path, 5);
  expect(await resume(path, 8)).toEqual({ replicates: squares(8), ran: [5, 6, 7] });
  expect(await resume(path, 4)).toEqual({ replicates: squares(4), ran: [] });
});

test("a checkpoint that is cut at any byte resumes to the same result and file", async () => {
  const path = join(folder, "torn.jsonl");
  await resume(path, 4);
  const whole = readFileSync(path, "utf8");
  for (let length = 0; length < whole.length; length++) {
    writeFileSync(path, whole.slice(0, length));
    expect((await resume(path, 4)).replicates).toEqual(squares(4));
    expect(readFileSync(path, "utf8")).toBe(whole);
  }
});

test("a file that is not this task's checkpoint is refused, and kept", async () => {
  const checkpoint = join(folder, "other.jsonl");
  await runReplicates(toy, { extra: Float64Array.of(Infinity) }, 2, { checkpoint });
  const other = runReplicates(toy, { extra: Float64Array.of(NaN) }, 2, { checkpoint });
  expect(await refusal(other)).toContain("other data, options or seed");
  for (const text of ["t\n1\n", "t"]) {
    const data = write("data.csv", text);
    expect(await refusal(resume(data, 2))).toContain("is not a checkpoint");
    expect(readFileSync(data, "utf8")).toBe(text);
  }
});

test("a damaged line is named", async () => {
  const path = join(folder, "damaged.jsonl");
  await resume(path, 3);
  writeFileSync(path, readFileSync(path, "utf8").replace("[1,[1,", '[1,["one",'));
  expect(await refusal(resume(path, 3))).toContain("line 3");
});

test("Ctrl-C says how to resume, and resuming runs only the rest", async () => {
  const checkpoint = join(folder, "stopped.jsonl");
  let interrupt: (() => void) | undefined;
  const onInterrupt = (stop: () => void) => ((interrupt = stop), () => (interrupt = undefined));
  const error = await watchReplicates(
    ioOf({ out: vi.fn(), err: vi.fn(), onInterrupt }, String),
    { checkpoint },
    (watch) =>
      runReplicates(toy, {}, 6, {
        checkpoint,
        signal: watch.signal,
        onReplicate: (progress) => (watch.onReplicate(progress), progress.done === 4 && interrupt?.()),
      }),
  ).catch((error) => error);
  expect(error).toBeInstanceOf(Interrupted);
  expect(error.message).toMatch(/^Stopped after 4 of 6 replicates, which are in .*stopped\.jsonl\. Run the same/);
  expect(interrupt).toBeUndefined();
  expect(await resume(checkpoint, 6)).toEqual({ replicates: squares(6), ran: [4, 5] });
});

test("the bar shows the share done and the time left", async () => {
  const clock = vi.spyOn(performance, "now").mockReturnValue(0);
  const err = vi.fn();
  await watchReplicates(ioOf({ out: vi.fn(), err }, String), {}, async ({ onReplicate }) => {
    onReplicate({ done: 30, total: 100, failed: 0 });
    clock.mockReturnValue(10_000);
    onReplicate({ done: 50, total: 100, failed: 2 });
  });
  expect(err.mock.calls).toEqual([["[##########----------] 50/100 replicates, 2 failed, 25 s left\n"]]);
});

test("a task survives its encoding", () => {
  const numbers = [0.1, -0, NaN, Infinity, -Infinity, 5e-324];
  const payload = {
    numbers,
    typed: [Float64Array.from(numbers), Int32Array.of(-1)],
    tag: ["number", "NaN", null, true],
  };
  expect(decodeTask(encodeTask({ kind: "toy", payload }))).toStrictEqual({ kind: "toy", payload });
});

test("a task cannot set a prototype, and one that is damaged or of another version is refused", () => {
  const text = encodeTask({ kind: "toy", payload: JSON.parse('{ "__proto__": { "polluted": true } }') });
  expect(Object.getPrototypeOf(decodeTask(text).payload)).toBe(Object.prototype);
  expect(() => decodeTask(text.replace(/"version":"[^"]*"/, '"version":"0.0.1"'))).toThrow('from censopt "0.0.1"');
  for (const damaged of ["", "null", text.slice(0, -2), text.replace("object", "function")]) {
    expect(() => decodeTask(damaged)).toThrow("damaged");
  }
});

test.each([
  [{}, { threads: 2, queue: "redis://127.0.0.1:1" }, '"threads" has no effect with "queue"'],
  [{}, { threads: 100_000 }, "at most 256"],
  [{ extra: Math.abs }, { threads: 2 }, "functions of your own"],
  [{}, { queue: "127.0.0.1:1" }, "The URL of Redis is not valid"],
  [{}, { queue: "redis://127.0.0.1:1/rest@127.0.0.1" }, "The URL of Redis is not valid"],
  [{}, { queue: "redis://127.0.0.1:1" }, "npm install bullmq ioredis"],
])("%o with %o is refused", async (payload, options, message) => {
  expect(await refusal(runReplicates(toy, payload, 2, options))).toContain(message);
});
