/** What a thread that shares a fit's sweeps runs. */
import { workerData } from "node:worker_threads";
import { bind } from "../../src/binding/bind.ts";
import { withinLimits } from "../../src/binding/family-bounds.ts";
import { toTable } from "../../src/data/from.ts";
import { withBuiltIn } from "../../src/families/registry.ts";
import { parseModel } from "../../src/language/parse.ts";
import { compileKernels } from "../../src/likelihood/kernel.ts";
import { Sweeper } from "../../src/likelihood/sweep/sweeper.ts";
import {
  DELIVERED,
  takeShare,
  type SweepThreadData,
  type Delivery,
  type Round,
} from "../../src/parallel/node/sweep-threads.ts";

const { model, families, columns, counters, port } = workerData as SweepThreadData;
const bound = withinLimits(bind(parseModel(model), toTable(columns), withBuiltIn(families)));
const sweeper = new Sweeper(compileKernels(bound), bound.sample, bound.model.parameters.length);

port.on("message", ([round, request]: Round) => {
  for (let index; (index = takeShare(counters, round)) !== undefined;) {
    port.postMessage([round, index, sweeper.share(request, index)] satisfies Delivery);
    Atomics.add(counters, DELIVERED, 1);
    Atomics.notify(counters, DELIVERED);
  }
});
