/** The WebAssembly back end, which works on two doubles at a time. JavaScript takes whatever it cannot. */
import { heap } from "../numerics/wasm/procedure.ts";
import type { Backend, SweepCode } from "./backend.ts";
import { javascript } from "./javascript.ts";
import { suitsVectors } from "./wasm/steps.ts";
import { VectorSweep } from "./wasm/sweep.ts";

export const vector: Backend = {
  map: javascript.map,
  sweep(plan) {
    const memory = heap();
    if (!memory || !suitsVectors(plan.steps[plan.steps.length - 1])) return javascript.sweep(plan);
    let fallback: SweepCode | undefined;
    const sweep = new VectorSweep(plan);
    try {
      const { run, pool } = sweep.link();
      return sweep.layout.wrap(run, pool, memory, () => (fallback ??= javascript.sweep(plan)));
    } catch (error) {
      // Engines limit the size of a function, and browsers that of a module compiled without waiting.
      if (
        error instanceof RangeError ||
        (error instanceof WebAssembly.CompileError && /too large|exceed|limit/i.test(error.message))
      )
        return javascript.sweep(plan);
      throw error;
    }
  },
};
