import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { main } from "../../cli/program.ts";

export const ASCITES = ["fit", "examples/ascites.csv", "--model", "examples/ascites.model"];

/** Whether a command shows its progress depends on how busy the machine is. */
export const withoutProgress = (stderr: string) => stderr.replace(/^(?!error).*, \d+ s\n/gm, "");

/** Runs the command line in this process. */
export async function censopt(...argv: string[]) {
  const printed = { stdout: "", stderr: "" };
  const code = await main(argv, { out: (text) => (printed.stdout += text), err: (text) => (printed.stderr += text) });
  return { code, stdout: printed.stdout, stderr: withoutProgress(printed.stderr) };
}

/** A folder that lasts as long as the test file, and a function that writes a file there and returns its path. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "censopt-test-"));
  afterAll(() => rmSync(folder, { recursive: true }));
  const write = (name: string, content: string | Uint8Array) => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  return { folder, write };
}
