/** Time is mocked: it passes by one millisecond at each reading, so that a limit can fall at any place in a job. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { compare, fit, npmle, solve, summary } from "../../../index.ts";
import { expectSameFit, outcome, seeded } from "../../helpers.ts";

let now = 0;
beforeEach(() => void vi.spyOn(performance, "now").mockImplementation(() => now++));
afterEach(() => void vi.restoreAllMocks());

const random = seeded(3);
const x = Array.from({ length: 40 }, (_, i) => i / 10);
const y = x.map((value) => Math.sin(2 * value) + random.uniform());
const data = { x, y, lo: y.map((value) => value - 0.3), hi: y.map((value) => value + 0.2), g: x.map((_, i) => i % 4) };

const links = Array.from({ length: 6 }, (_, i) => i);
const CHAIN = [
  ...[...links, 6, 7].map((i) => `var x${i} := ${i % 2 ? 1 : -1.2}`),
  `minimize ${[...links, 6].map((i) => `100 * (x${i}^2 - x${i + 1})^2 + (x${i} - 1)^2`).join(" + ")}`,
  ...links.map(
    (i) => `subject to 3 * x${i + 1}^3 + 2 * x${i + 2} + 4 * x${i + 1} - x${i} * exp(x${i} - x${i + 1}) == 8`,
  ),
].join("\n");
const CURVE = "var a, b, s > 0\nreport r = a / b\nlikelihood dnorm((y - a * exp(b * x)) / s) / s";

/** Once the time is up, a job may look at the clock only as it winds up. */
const WINDING_UP = 60;

/** The job's results under limits that are spread over the time that it needs. */
async function cutShort<T>(job: (timeLimit: number) => Promise<T>): Promise<T[]> {
  const began = now;
  await job(1e9);
  const whole = now - began;
  const results: T[] = [];
  for (const share of [1e-6, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 0.97]) {
    const deadline = now + share * whole;
    results.push(await outcome(job((share * whole) / 1000)));
    expect(now - deadline).toBeLessThan(WINDING_UP);
  }
  return results;
}

const isLate = (text: string) => /time limit/.test(text);

test.each([
  ["solve", (timeLimit) => solve(CHAIN, { timeLimit })],
  ["solve by all", (timeLimit) => solve(CHAIN, { timeLimit, solver: "all", maxIterations: 30 })],
  ["fit", (timeLimit) => fit(data, { model: CURVE, timeLimit })],
  ["fit from several starts", (timeLimit) => fit(data, { model: CURVE, starts: 4, timeLimit })],
  ["a heavy-tailed fit", (timeLimit) => fit(data, { formula: "y ~ x", family: "t", timeLimit })],
  ["npmle by groups", (timeLimit) => npmle(data, { intervals: { t: "[lo, hi]" }, by: "g", timeLimit })],
])("%s stops wherever the limit falls, and says so", async (_, job) => {
  const results = await cutShort<Awaited<ReturnType<typeof job>>>(job);
  expect(results[0].status).toBe("time-limit");
  for (const result of results) {
    expect(["time-limit", "optimal"]).toContain(result.status);
    if (result.status !== "optimal") expect(summary(result)).toMatch(/time limit/);
  }
});

test("a limit that falls in the set-up gives no estimates", async () => {
  for (const job of [() => solve(CHAIN, { timeLimit: 0.02 }), () => fit(data, { model: CURVE, timeLimit: 0.02 })]) {
    const { message, parameters } = await outcome(job());
    expect(message).toMatch(/limit of 0.02 seconds was reached while the problem was being set up/);
    expect(new Set(parameters.map(({ estimate }) => estimate))).toEqual(new Set([null]));
  }
});

test("a profile limit is the true one, or is missing with a warning", async () => {
  const options = { formula: "y ~ x", family: "normal", ci: "profile" } as const;
  const whole = await fit(data, options);
  const results = (await cutShort((timeLimit) => fit(data, { ...options, timeLimit }))).filter(
    ({ profiles }) => profiles,
  );
  expect(results.filter(({ warnings }) => warnings.some(isLate)).length).toBeGreaterThan(2);
  for (const { parameters, warnings } of results) {
    parameters.forEach((row, j) => {
      for (const side of ["lower", "upper"] as const) {
        if (row[side] === null) expect(warnings.find(isLate)).toContain(row.name);
        else expect(row[side]).toBe(whole.parameters[j][side]);
      }
    });
  }
});

test("a selection of knots that is cut short does not claim to have tried them all", async () => {
  const results = await cutShort((timeLimit) =>
    fit(data, { formula: `y ~ bs(x, knots = "AIC")`, family: "normal", timeLimit }),
  );
  const { status, warnings } = results[6];
  expect(status).toBe("optimal");
  expect(warnings.join(" ")).toMatch(/time limit .* after \d fits of the selection/);
  expect(warnings.join(" ")).not.toMatch(/from 0 to 10|failed/);
});

test("the fits of a comparison share the limit", async () => {
  const family = ["normal", "logistic", "t"];
  const results = await cutShort((timeLimit) => compare(data, { formula: "y ~ x", family, timeLimit }));
  expect(results[0].fits.map(({ status }) => status)).toEqual(family.map(() => "time-limit"));
  expect(results[0].best.aic).toBeNull();
  expect(results.at(-1)?.fits[0].status).toBe("optimal");
});

test("fits that run at once keep to their own limits", async () => {
  const alone = await fit(data, { model: CURVE });
  const limits = [0.02, undefined, 0.5, 1e9, 2];
  const results = await Promise.all(limits.map((timeLimit) => outcome(fit(data, { model: CURVE, timeLimit }))));
  expect(results[0].status).toBe("time-limit");
  for (const k of [1, 3]) {
    expectSameFit(results[k], alone);
    expect(results[k].warnings).toEqual(alone.warnings);
  }
});
