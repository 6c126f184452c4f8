import { expect, test } from "vitest";
import { checkDeadline, OutOfTime, resumingWithin, within } from "../../../src/base/deadline.ts";

const PAST = -1;

function isStopped(): boolean {
  try {
    checkDeadline();
    return false;
  } catch (error) {
    return error instanceof OutOfTime;
  }
}

test("a deadline holds inside its work alone, even if that throws", () => {
  expect(within(PAST, () => [isStopped(), within(Infinity, isStopped), isStopped()])).toEqual([true, false, true]);
  expect(() => within(PAST, checkDeadline)).toThrow(OutOfTime);
  expect(isStopped()).toBe(false);
});

test("jobs that take turns at every await each meet their own deadline", async () => {
  const job = async (deadline: number) => {
    const seen = new Set<boolean>();
    for (let turn = 0; turn < 20; turn++) {
      try {
        await resumingWithin(deadline, turn % 3 ? Promise.resolve() : Promise.reject(new Error("no luck")));
        seen.add(isStopped());
      } catch {
        seen.add(isStopped());
      }
    }
    return [...seen];
  };
  expect(await Promise.all([PAST, Infinity, 1e15, PAST].map(job))).toEqual([[true], [false], [false], [true]]);
  expect(isStopped()).toBe(false);
});
