import { expect, test } from "vitest";
import { runJob } from "../../page/job.ts";
import type { Message } from "../../page/messages.ts";

test("with many rows, the estimates come ahead of the plots of residuals", async () => {
  const file = new Blob([`t\n${"1\n2\n3\n6\n".repeat(2600)}`]);
  const request = { mode: "formula", text: "t ~ 1", values: { family: "exponential" } } as const;
  const posted: Message[] = [];
  const last = await runJob({ file, fileName: "many.csv", fileNumber: 1, request, task: "fit" }, (m) => posted.push(m));
  const { outcome: first } = posted.find((message) => message.kind === "estimates")!;
  // The mean is 3, so log L = -n (log 3 + 1).
  expect(JSON.parse(first.json).logLik).toBeCloseTo(-10_400 * (Math.log(3) + 1), 6);
  expect(last!.json).toBe(first.json);
  expect(last!.html.split("<svg").length).toBeGreaterThan(first.html.split("<svg").length);
});
