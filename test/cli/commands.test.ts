import { describe, expect, test } from "vitest";
import { ASCITES, censopt, scratch } from "./run.ts";

const { write } = scratch();
const json = async (...argv: string[]) => JSON.parse((await censopt(...argv, "--json")).stdout);

// The ascites figures come from an independent EM and Newton fit in R.
describe("fit", () => {
  test("prints a summary that fits on a screen", async () => {
    const { code, stdout, stderr } = await censopt(...ASCITES);
    expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
    expect(stdout).toContain("Log-likelihood -419.108 on 4 df");
    expect(stdout).toMatch(/mean_onset +42\.21 +3\.89 /);
    expect(stdout.split("\n").length).toBeLessThanOrEqual(30);
  });

  test("--json prints the result, at the --level asked for", async () => {
    const result = await json(...ASCITES, "--level", "0.9", "--solver", "sqp");
    expect(result).toMatchObject({ format: "censopt-fit/1", status: "optimal", solver: "sqp", n: 79, level: 0.9 });
    expect(result.parameters[0].lower).toBeCloseTo(5.2078076838 - 1.644853627 * 0.82029473339, 3);
  });

  test("--tolerance reaches the solver", async () => {
    const [loose, usual] = [await json(...ASCITES, "--tolerance", "0.01"), await json(...ASCITES)];
    expect(loose.iterations).toBeLessThan(usual.iterations);
  });

  test.each([
    ["--max-iterations", "1", "iteration-limit"],
    ["--time-limit", "1e-9", "time-limit"],
  ])("%s %s exits with 1 and still prints the result", async (flag, value, status) => {
    const { code, stdout, stderr } = await censopt(...ASCITES, flag, value);
    expect(code).toBe(1);
    expect(stdout).toMatch(new RegExp(`^NO OPTIMUM WAS REACHED: ${status}\n`));
    expect(stderr).toContain(status);
    expect(await json(...ASCITES, flag, value)).toMatchObject({ status });
  });
});

describe("solve", () => {
  test("solves the example in its help", async () => {
    const example = (await censopt("solve", "--help")).stdout.split("holds:\n")[1];
    const result = await json("solve", write("box.model", example));
    expect(result.objective).toBeCloseTo(3 * 6, 6);
  });

  test("reads a model saved on Windows", async () => {
    const { code, stdout } = await censopt("solve", write("bom.model", "\uFEFFvar x\r\nminimize (x - 2)^2 + 5\r\n"));
    expect(code).toBe(0);
    expect(stdout).toMatch(/^Objective 5\n/);
  });
});

describe("bad input exits with 2 and one message", () => {
  const stray = write("stray.csv", "last_free,first_seen,end,died,age\n1,2,5,1,50\n1,3,6,1,old\n2,3,7,0,60\n");
  const misspelt = write("misspelt.model", "var mu\nlikelihood exponential(end, end, mu * agee)\n");

  test.each([
    [["fitt"], /Did you mean fit\?/],
    [["fit", "examples/ascites.csv"], /--model/],
    [[...ASCITES, "--levle", "0.9"], /Did you mean --level\?/],
    [[...ASCITES, "more.csv"], /too many arguments/],
    [[...ASCITES, "--model", "other.model"], /--model.*more than once/],
    [[...ASCITES, "--level", "95"], /'95'.*between 0 and 1/],
    [[...ASCITES, "--tolerance", "0"], /above 0/],
    [[...ASCITES, "--time-limit", "5s"], /'5s'/],
    [[...ASCITES, "--max-iterations", "2.5"], /whole number/],
    [[...ASCITES, "--solver", "simplex"], /simplex.*sqp/],
    [["solve", "box.model", "--level", "0.9"], /unknown option '--level'/],
    [["solve", "absent.model"], /"absent.model": there is no such file/],
    [["solve", write("latin.model", Buffer.from("# café", "latin1"))], /latin\.model is not UTF-8/],
    [["fit", stray, "--model", "examples/ascites.model"], /stray\.csv, row 2: age is the text "old"/],
    [["fit", "examples/ascites.csv", "--model", misspelt], /misspelt\.model:2:39: .*"agee".*"age"/],
  ])("%#: $1", async (argv, message) => {
    const { code, stdout, stderr } = await censopt(...argv);
    expect({ code, stdout }).toEqual({ code: 2, stdout: "" });
    expect(stderr).toMatch(message);
    expect(stderr.match(/^error: /gm)).toHaveLength(1);
    expect(stderr).not.toMatch(/\n\s+at /);
  });
});

describe("help", () => {
  test.each([[["--help"]], [["fit", "--help"]], [["solve", "--help"]]])("%j has an example", async (argv) => {
    expect(await censopt(...argv)).toMatchObject({ code: 0, stdout: expect.stringContaining("Example:\n  censopt ") });
  });

  test("no command at all is a usage error", async () => {
    expect(await censopt()).toMatchObject({ code: 2, stdout: "", stderr: expect.stringContaining("Usage: censopt") });
  });
});
