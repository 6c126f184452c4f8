// Prints the seconds of a cold fit, and then of the checks of its latents. Its arguments are DATA and MODEL.
// No option turns the checks off, so this takes the two steps of `fit` itself, and is bundled from the source.
import { readFileSync } from "node:fs";
import { withChecks } from "../models/checks/checks.ts";
import { estimate } from "../models/fit/estimate.ts";
import { specify } from "../models/fit/specify.ts";
import { readTable } from "../node.ts";
import { toTable } from "../src/data/from.ts";
import { startClock } from "../src/driver/clock.ts";

const table = toTable(await readTable(process.argv[2]));
const options = { model: readFileSync(process.argv[3], "utf8"), threads: 1 };
const clock = startClock(options);
const written = specify(table, options);
let optimum;
const result = await estimate(table, written, options, clock, (found) => (optimum = found));
const fit = clock.seconds();
const { checks = [] } = await withChecks(result, optimum, written.plan, clock);
const seconds = { fit, checks: clock.seconds() - fit };
if (checks.filter(({ skipped }) => !skipped).length !== 2)
  throw new Error(`Both checks should have run, and these are the findings: ${JSON.stringify(checks)}`);
console.log(JSON.stringify(seconds));
