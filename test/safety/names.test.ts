/** A name is only a name, even if every object inherits one like it, or it reads as code. */
import { afterEach, describe, expect, test } from "vitest";
import { checkResult, fit, htmlReport, npmle, parseTable, predict, simulate, solve, summary } from "../../index.ts";
import { decodeTask, encodeTask } from "../../src/parallel/node/encoding.ts";
import { DATA } from "./outcome.ts";

const CODE = '");globalThis.ran=1;("</script><script>';
const inherited = Object.getOwnPropertyNames(Object.prototype);
const reread = <T>(result: T) => checkResult(JSON.parse(JSON.stringify(result))) as T;

afterEach(() => {
  expect(Object.getOwnPropertyNames(Object.prototype)).toEqual(inherited);
  expect(globalThis).not.toHaveProperty("ran");
});

const mean = DATA.y.reduce((sum, y) => sum + y) / DATA.y.length;
const latent = (z: string) => ({
  formula: `y ~ ${z}`,
  family: "normal",
  intervals: { [z.replaceAll("`", "")]: "[lo, hi]" },
});
const plain = await fit(DATA, latent("z"));

describe.each(["__proto__", "constructor", "toString", CODE])("the name %s", (name) => {
  const quoted = `\`${name}\``;

  test("of a column, parameter, definition, function, argument or report", async () => {
    const squares = (declared: string, at: string, y = "y") => `${declared}\nloglikelihood -(${y} - ${at})^2 / 2`;
    const models = [
      squares("var m", "m", quoted),
      squares(`var ${quoted}`, quoted),
      squares(`var m\nlet ${quoted} = m`, quoted),
      squares(`var m\nlet ${quoted}(${quoted}) = ${quoted}`, `${quoted}(m)`),
      squares(`var m\nreport ${quoted} = m`, "m"),
    ];
    for (const model of models) {
      const { parameters } = reread(await fit({ y: DATA.y, [name]: DATA.y }, { model }));
      expect(parameters[0].estimate).toBeCloseTo(mean, 6);
    }
  });

  test("that nothing defines", async () => {
    await expect(solve(`var a\nminimize a^2 + ${quoted}`)).rejects.toThrow("unknown name");
    await expect(solve(`var a\nminimize ${quoted}(a)`)).rejects.toThrow("unknown function");
    await expect(fit([{ y: 1 }, { y: 2 }], { formula: `y ~ ${quoted}`, family: "normal" })).rejects.toThrow(name);
    for (const options of [{ family: name }, { solver: name }, { [name]: 1 }, { fix: { [name]: 1 } }]) {
      const refused = fit(DATA, { formula: "y ~ x", family: "normal", ...options });
      await expect(refused).rejects.toMatchObject({ name: "InputError" });
    }
  });

  test("of a latent", async () => {
    const result = reread(await fit(DATA, latent(quoted)));
    expect(result.logLik).toBeCloseTo(plain.logLik!, 8);
    expect(Object.keys(result.latents)).toEqual([name]);
    expect(summary(result)).toContain(name);
    const [own, usual] = [result, plain].map((one) => predict(one, DATA, { type: "latent" }).predictions[0]);
    expect(own.estimate).toBeCloseTo(usual.estimate!, 6);
    expect(Object.keys(simulate({ result, data: DATA }))).toContain("lo");
    expect(await htmlReport(result, { data: DATA })).not.toContain("<script>");
  });

  test("of a level, a group or an estimated variable", async () => {
    const data = { ...DATA, g: DATA.d.map((d) => (d ? name : "Other")) };
    const [byLevel, byNumber] = await Promise.all(
      ["g", "d"].map((x) => fit(data, { formula: `y ~ ${x}`, family: "normal" })),
    );
    expect(byLevel.logLik).toBeCloseTo(byNumber.logLik!, 8);
    const result = reread(await npmle(data, { intervals: { [name]: "[lo, hi]" }, by: "g" }));
    expect(Object.keys(result.groups!).sort()).toEqual([name, "Other"].sort());
    expect(summary(result)).toContain(name);
    expect(await htmlReport(result)).not.toContain("<script>");
    const joint = reread(await npmle(data, { intervals: { [name]: "[lo, hi]", u: "[x, y + 1]" } }));
    expect(summary(joint)).toContain(name);
  });

  test("in a design, a file or a queued task", async () => {
    const drawn = simulate({ rows: 2, variables: { [name]: "3" }, columns: { twice: `2 * ${quoted}` } });
    expect(Object.entries(drawn).map(([key, values]) => [key, values[0]])).toEqual([
      [name, 3],
      ["twice", 6],
    ]);
    const table = await parseTable(`"${name.replaceAll('"', '""')}",b\n1,2\n3,4\n`);
    expect(Object.keys(table)).toEqual([name, "b"]);
    const { payload } = decodeTask(encodeTask({ kind: "study", payload: { [name]: { ran: 1 } } }));
    expect(Object.entries(payload as object)).toEqual([[name, { ran: 1 }]]);
    expect(payload).not.toHaveProperty("ran");
  });
});
