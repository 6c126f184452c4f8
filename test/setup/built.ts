import { cpSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";

/** Gives a folder its own `dist`, which a test may then alter. A test file must import this itself to cause a build. */
export function copyBuild(folder: string): void {
  cpSync(inject("dist"), join(folder, "dist"), { recursive: true, preserveTimestamps: true });
}
