import { test } from "vitest";
import { fit, solve } from "../../../index.ts";
import { expectClose, named } from "../../helpers.ts";

const upTo = (count: number) => Array.from({ length: count }, (_, k) => k + 1);

/** `let name = …` for the mean of `count` terms, in parts that keep to the limit on one sum. */
function meanOf(name: string, count: number, term: (k: number) => string): string {
  const parts = upTo(count / 500);
  const lets = parts.map(
    (p) =>
      `let ${name}${p} = ${upTo(500)
        .map((k) => term(500 * (p - 1) + k))
        .join(" + ")}`,
  );
  return `${lets.join("\n")}\nlet ${name} = (${parts.map((p) => name + p).join(" + ")}) / ${count}`;
}

test("a program with more terms than the call stack has room for is solved", async () => {
  // The mean of exp(s − c) − (s − c) over c is least at s = −log(mean exp(−c)).
  const shifts = upTo(6000).map((k) => k / 6000);
  const mean = meanOf("f", 6000, (k) => `g(s - ${shifts[k - 1]})`);
  const result = await solve(
    `var a := 1, b := 2, c := 1\nlet s = a * b * c\nlet g(u) = exp(u) - u\n${mean}\nminimize f + (b - 2)^2 + (c - 3)^2`,
  );
  const best = -Math.log(shifts.reduce((sum, shift) => sum + Math.exp(-shift), 0) / 6000);
  expectClose(named(result, "a").estimate, best / 6, 1e-6);
});

const y = [1.2, -0.4, 3.1, 0.7, 2.2, -1.5];
// It is m, by way of thousands of distinct terms.
const location = meanOf("mu", 3000, (k) => `((m * ${k} + ${k}) / ${k} - 1)`);

test("a long kernel with branches has the estimates and errors of the short one", async () => {
  const model = `var m := 0.3\n${location}\nloglikelihood y > mu ? -(y - mu)^2 / 2 : -(mu - y) * (mu - y) / 2`;
  const { estimate, se } = named(await fit({ y }, { model, starts: 1 }), "m");
  expectClose(estimate, 5.3 / 6, 1e-8);
  expectClose(se, 1 / Math.sqrt(6), 1e-8);
});

test("so has one that is summed over a latent", async () => {
  const data = { y, lo: [0, 0, 1, 0, 1, 0], hi: [1, 0, 1, 1, 1, 0] };
  const [long, short] = await Promise.all(
    [location, "let mu = m"].map((mu) =>
      fit(data, {
        model: `var m := 0.3\nlatent z in [lo, hi] on {0, 1}\n${mu}\nlikelihood dnorm(y - mu - 2 * z)`,
        starts: 1,
      }),
    ),
  );
  expectClose(long.logLik, short.logLik, 1e-10);
  expectClose(named(long, "m").se, named(short, "m").se, 1e-6);
});
