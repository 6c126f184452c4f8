/** A worker turns an error into a failed job. So a damaged task may throw, but it must end. */
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { analyse } from "../../analysis/simulate/task.ts";
import { KINDS } from "../../analysis/workers/kinds.ts";
import { fit, InputError, npmle, study } from "../../index.ts";
import { Random } from "../../src/numerics/random.ts";
import { decodeEntry, decodeTask, encodeTask } from "../../src/parallel/node/encoding.ts";
import { damaged, DATA, orRefusal, runs } from "./outcome.ts";

const analysis = { formula: "y ~ x", family: "normal" };
const few = { replicates: 40, threads: 1 };
const design = { rows: 8, variables: { x: "normal(0, 1)", y: "normal(x, 1)" } };

test.each([
  ["a fit's bootstrap", () => fit(DATA, { ...analysis, ci: "bootstrap", cluster: "y", ...few })],
  ["an estimate's bootstrap", () => npmle(DATA, { intervals: { t: "[lo, hi]" }, ci: "bootstrap", ...few })],
  ["a study", () => study(design, { analyses: { analysis }, truth: { x: 1 }, ...few })],
])("a damaged task of %s ends", async (_, start) => {
  const spies = KINDS.map((kind) => vi.spyOn(kind, "prepare"));
  await start();
  const used = spies.findIndex((spy) => spy.mock.calls.length > 0);
  const [[whole]] = spies[used].mock.calls;
  vi.restoreAllMocks();

  const kind = KINDS[used];
  const endings = new Set<string>();
  const property = fc.asyncProperty(damaged(whole), async (changed) => {
    try {
      const { payload } = decodeTask(encodeTask({ kind: kind.name, payload: changed }));
      const replicate = await kind.prepare(payload as never);
      await replicate(0);
      endings.add("done");
    } catch (error) {
      expect(error).toBeInstanceOf(Error);
      endings.add("failed");
    }
  });
  await fc.assert(property, runs(80));
  expect([...endings].sort()).toEqual(["done", "failed"]);
  expect(Object.keys(Object.prototype)).toEqual([]);
});

test("a study's analysis cannot name a queue of its own", async () => {
  const options = { ...analysis, ci: "bootstrap", queue: "not an address" } as const;
  await expect(analyse({ x: DATA.x, y: DATA.y }, options, new Random(1))).rejects.toThrow('cannot have a "queue"');
});

test("damaged text of a task is plain data or is refused", async () => {
  const written: unknown = JSON.parse(encodeTask({ kind: "study", payload: { a: [1, NaN], b: Float64Array.of(1) } }));
  const property = fc.asyncProperty(damaged(written), async (changed) => {
    const task = await orRefusal(() => decodeTask(JSON.stringify(changed)));
    expect(structuredClone(task)).toEqual(task);
  });
  await fc.assert(property, runs(300));
  expect(() => decodeTask("[".repeat(100_000))).toThrow(InputError);
});

test("a checkpoint's line is a replicate or nothing", () => {
  const property = fc.property(damaged([3, [1, null, "NaN"]]), (line) => {
    const [index, replicate] = decodeEntry(JSON.stringify(line)) ?? [0, { failure: "" }];
    const isSound = "failure" in replicate || replicate.values.every((x) => x === null || typeof x === "number");
    return Number.isInteger(index) && index >= 0 && isSound;
  });
  fc.assert(property, runs(300));
});
