/** The WebAssembly back end, which works on two doubles at a time. JavaScript takes whatever it cannot. */
import { heap } from "../numerics/wasm/procedure.ts";
import type { Backend, BoundLoading, SweepCode } from "./backend.ts";
import { javascript } from "./javascript.ts";
import { MOST_WASM_LOADINGS, WasmChainRule } from "./wasm/chain-rule.ts";
import { WasmMassTerms } from "./wasm/mass-derivatives.ts";
import { suitsWasm } from "./wasm/steps.ts";
import { WasmSweep } from "./wasm/sweep.ts";
import { proceduresIn } from "./schedule.ts";

/** Its sums over rows go to one place for each loading. */
const hasPicks = (loadings: readonly BoundLoading[]): boolean => loadings.some(({ picks }) => picks);

export const wasm: Backend = {
  map: javascript.map,
  sweep(plan) {
    const memory = heap();
    if (!memory || proceduresIn(plan.steps.flat()).length > 0 || !suitsWasm(plan.steps[plan.steps.length - 1]))
      return javascript.sweep(plan);
    let fallback: SweepCode | undefined;
    const sweep = new WasmSweep(plan);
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
  chainRule(loadings) {
    const memory = heap();
    return memory && !hasPicks(loadings) && loadings.length <= MOST_WASM_LOADINGS
      ? new WasmChainRule(loadings, memory)
      : javascript.chainRule(loadings);
  },
  massTerms(totals, visited, loadings) {
    const memory = heap();
    return memory && !hasPicks(loadings) && WasmMassTerms.suits(totals, visited, loadings)
      ? new WasmMassTerms(memory, totals, visited[0], loadings)
      : javascript.massTerms(totals, visited, loadings);
  },
};
