// Prints the seconds of one cell in a sweep with second derivatives:  node bench/cell-cost.js BUILD COVARIATES
// The same rows are swept with narrow intervals and with wide ones, so the difference leaves out what a row costs.
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";

const { fit } = await import(pathToFileURL(resolve(process.argv[2], "index.js")).href);
const names = Array.from({ length: Number(process.argv[3]) }, (_, k) => `x${k}`);
const [ROWS, POINTS, NARROW, WIDE, SWEEPS] = [5000, 100, 16, 80, 15];

let state = 1;
const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
const column = (value) => Float64Array.from({ length: ROWS }, (_, row) => value(row));
const place = column(uniform);
const data = {
  ...Object.fromEntries(names.map((name) => [name, column(() => 2 * uniform() - 1)])),
  time: column((row) => Math.exp(3 + place[row]) * (-Math.log(uniform())) ** 0.6),
  status: column(() => Number(uniform() < 0.7)),
};
const model = `var mu, beta, ${names.map((name) => `b_${name}`).join(", ")}
var sigma > 0
latent z in [lo, hi] on 1:${POINTS}
let eta = mu + beta * z + ${names.map((name) => `b_${name} * ${name}`).join(" + ")}
likelihood weibull(time, status ? time : Inf, eta, sigma)`;

/** The quickest sweep, timed by a solver that then ends the fit. */
async function quickest(width) {
  const lo = place.map((share) => 1 + Math.floor(share * (POINTS - width + 1)));
  const stop = new AbortController();
  let seconds;
  const solver = {
    name: "stopwatch",
    handles: ["bounds", "simplices"],
    solve(problem) {
      seconds = Math.min(...Array.from({ length: SWEEPS }, (_, turn) => sweepSeconds(problem, turn)));
      stop.abort();
      stop.signal.throwIfAborted();
    },
  };
  await fit({ ...data, lo, hi: lo.map((end) => end + width - 1) }, { model, solver, signal: stop.signal }).catch(
    (error) => {
      if (!seconds) throw error;
    },
  );
  return seconds;
}

function sweepSeconds(problem, turn) {
  const x = problem.start.slice().fill(1 / POINTS, problem.parameters);
  // At a point that it has seen, the engine would not sweep.
  x[0] += 1e-6 * (turn + 1);
  const working = Int32Array.from(x.keys());
  const start = performance.now();
  problem.quadratic(x, working);
  return (performance.now() - start) / 1000;
}

const times = [];
for (const width of [NARROW, WIDE, NARROW, WIDE]) times.push(await quickest(width));
const [narrow, wide] = [Math.min(times[0], times[2]), Math.min(times[1], times[3])];
console.log((wide - narrow) / (ROWS * (WIDE - NARROW)));
