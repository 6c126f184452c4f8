import { expect, test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { refusal } from "../../helpers.ts";

const data = {
  lo: [1, 2, 3, 2],
  hi: [2, 3, 5, 4],
  back: [2, 3, 1, 4],
  t: [6, 7, 2.5, 9],
  zero: [1, 0, 2, 3],
  gap: [1, 1, 0, null],
  age: [50, 60, -1, 40],
  group: ["a", "b", "a", "b"],
};
const head = "var a, s > 0\n";
const latent = `${head}latent z in [lo, hi]\n`;

test.each([
  [
    `${head}likelihood weibull(t, t, a + ages, s)`,
    /^model:2:30: unknown name "ages"\. Did you mean the column "age"\?$/,
  ],
  [`${head}likelihood wiebull(t, t, a, s)`, /2:12: unknown function "wiebull".*"weibull"/],
  [`${head}likelihood weibull(t, a, s)`, /takes 4 arguments, not 3\. Write weibull\(lo, hi, eta, sigma\)/],
  [`${head}let u = v\nlet v = u\nlikelihood weibull(t, t, a + u, s)`, /defined in terms of itself/],
  [`${head}let unused = tt\nlikelihood weibull(t, t, a, s)`, /2:14: unknown name "tt"/],
  [`${head}likelihood weibull(t, t, a, 1)`, /1:8: the likelihood never uses the parameter "s"/],
  [`${head}likelihood weibull(lo, back, a, s)`, /row 3: lo \(3\) is greater than back \(1\)/],
  [`${head}latent z in [lo, back]\nlikelihood weibull(t, t, a + z, s)`, /row 3: lo \(3\) is greater than back \(1\)/],
  [
    `${latent}likelihood weibull(t - z, age > 0 ? t - z : back - z, a, s)`,
    /row 3: .*t \(2.5\) is greater than back \(1\)/,
  ],
  [`${head}likelihood weibull(zero, zero, a, s)`, /row 2: the likelihood is 0, with zero = 0\..*exactly 0.*above 0/],
  [
    `${latent}likelihood weibull(t - z, t - z, a, s)`,
    /row 3: the likelihood is 0, with t = 2.5, z from 3 to 5\..*origin/,
  ],
  [`${head}likelihood weibull(t, t, a * log(age), s)`, /row 3: .*age = -1.*log\(-1\)/],
  [`${latent}likelihood weibull(t, t, a * log(z - 1), s)`, /row 1: .*z = 1.*log\(0\), which is -Inf/],
  [`${head}likelihood age * weibull(t, t, a, s)`, /row 3: the likelihood is negative/],
  [
    `${head}likelihood weibull(t, t, a, s)\ngiven weibull(0, zero, a, s)`,
    /row 2: the probability of being sampled is 0/,
  ],
  [`${head}likelihood weibull(t, t, a * gap, s)`, /row 4: gap is missing/],
  [`${head}likelihood weibull(t, gap ? t : Inf, a, s)`, /row 4: gap is missing/],
  [`${latent}likelihood weibull(t, t, z > 3 ? a * gap : a, s)`, /row 4: gap is missing/],
  [`${head}likelihood weibull(t, t, a * group, s)`, /row 1: group is the text "a", but model:2:30 needs a number/],
  [`${head}likelihood weibull(t, t, a * (age == "50"), s)`, /the text "50" is compared with a number/],
  [`${head}likelihood weibull(t, t, a, s)\nweight age`, /row 3: the weight is -1/],
  [`${head}likelihood weibull(t, t, a, s)\nweight s`, /the weight uses the parameter "s"/],
  [
    `${head}latent z in [lo, hi] on {1, 2}\nlikelihood weibull(t, t, a + z, s)`,
    /row 3: z lies in \[3, 5\], which holds no point/,
  ],
  [`${latent}latent v in [z, hi]\nlikelihood weibull(t, t, a, s)`, /an end of v uses the latent "z"/],
  [`${latent}likelihood weibull(t, t, a + E(z), s)`, /the likelihood uses E\(\)/],
  [`${latent}likelihood weibull(t, t, a, s)\nreport r = a * z`, /the report "r" uses the latent "z"/],
  [`${latent}likelihood weibull(t, t, a, s)\nreport r = E(z * age)`, /E\(\) uses the column "age"/],
  [`${latent}likelihood weibull(t, t, a, s)\nreport r = E(a)`, /E\(\) has no latent/],
  [`${head}maximize -a^2 - s`, /Run it with solve/],
])("%j is refused", async (model, message) => {
  expect(await refusal(fit(data, { model }))).toMatch(message);
});

test("a missing value is harmless in a branch that no cell of its row takes", async () => {
  const model = `${latent}likelihood weibull(t, t, z > 4 ? a + gap : a, s)`;
  expect((await fit(data, { model })).status).toBe("optimal");
});

test("text that no row has draws a warning", async () => {
  const { warnings } = await fit(data, { model: `${head}likelihood weibull(t, t, a + (group == "A"), s)` });
  expect(warnings).toEqual([`group is "A" in no row. Did you mean "a"?`]);
});

test("functions that double at each level are refused before they are inlined", async () => {
  const levels = Array.from({ length: 40 }, (_, k) => `let f${k + 1}(x) = f${k}(x) * f${k}(x + 1)`);
  expect(await refusal(solve(["var a", "let f0(x) = x", ...levels, "minimize f40(a)"].join("\n")))).toMatch(
    /over 200,000 terms/,
  );
});

test("options work or are refused", async () => {
  const model = `${head}likelihood weibull(t, t, a, s)`;
  expect(await refusal(fit(data, { model, levle: 0.9 }))).toMatch(/no option "levle".*"level"/);
  expect(await refusal(fit(data, { model, level: 95 }))).toMatch(/"level" is 95/);
  expect(await refusal(fit(data, { model, solver: "snopt" }))).toMatch(/no solver "snopt".*sqp/);
  const plain = { name: "plain", handles: [], solve: (problem) => ({ x: problem.start }) };
  expect(await refusal(fit(data, { model: `${latent}likelihood weibull(t, t, a, s)`, solver: plain }))).toMatch(
    /"plain" cannot handle.*simplices.*sqp/,
  );
});
