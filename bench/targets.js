// What the figures of one run should be. `found` holds them by the workloads' labels.

const atLeast = (bound) => ({ text: `at least ${bound}`, holds: (figure) => figure >= bound });
const atMost = (bound) => ({ text: `at most ${bound}`, holds: (figure) => figure <= bound });
const under = (bound) => ({ text: `under ${bound}`, holds: (figure) => figure < bound });
const equal = (value, digits) => ({
  text: `${value}`,
  digits,
  holds: (figure) => Math.abs(figure - value) <= 10 ** -digits / 2,
});

const [OURS, REGRESSION, CLUSTERS] = ["covariate:100000", "regression:1000000", "clusters:100000"];

// A target names the workloads that it needs, and its figure is a function of theirs. `peer` is the fastest peer.
const target = (needs, what, figure, goal) => ({ needs, what, figure, goal });
const speedUp = (label, what, goal) => target([label], what, (ours) => ours.peer?.seconds / ours.seconds, goal);
const memory = (label, megabytes) => target([label], "peak MB", (ours) => ours.megabytes, under(megabytes));
const logLik = (label, goal) => target([label], "log-likelihood", (ours) => ours.logLik, goal);
const overOurs = (label, most) =>
  target([label, OURS], `time over ${OURS}`, (a, b) => a.seconds / b.seconds, atMost(most));
const overSurvreg = (label, most) =>
  target([label, REGRESSION], "time over survreg's", (a, b) => a.seconds / b.peer?.seconds, atMost(most));

/** How many times as fast as commit 521bb30 these should be. */
const OVER_RELEASE = { [OURS]: 1.5, "mixed:5000": 3, "mixed:20000": 3, "pairs:1000": 10 };
export const PAIRED = Object.keys(OVER_RELEASE);

const LATENTS = ["latents:40000", "latents:10000"];

const TARGETS = [
  ...Object.entries(OVER_RELEASE).map(([label, least]) =>
    target([label], "times as fast as the release", (ours) => Number(ours.release?.ratio), atLeast(least)),
  ),
  speedUp("covariate:10000", "times as fast as the faster TMB", atLeast(30)),
  speedUp(OURS, "times as fast as the faster TMB", atLeast(200)),
  target([OURS], "checks over the rest of the fit", ({ checked }) => checked?.checks / checked?.fit, atMost(0.25)),
  overOurs("covariate:1000000", 12),
  memory("covariate:1000000", 1000),
  overOurs("nondetects:100000", 4),
  overOurs("continuous:2000", 5),
  overOurs("mixed:5000", 15),
  ...[REGRESSION, "formula:1000000"].flatMap((label) => [
    speedUp(label, "times as fast as survreg", atLeast(12)),
    target([label], "process over survreg's fit", (ours) => ours.elapsed / ours.peer?.seconds, atMost(1)),
    memory(label, 600),
  ]),
  speedUp("breslow:1000000", "times as fast as coxph", atLeast(5)),
  memory("breslow:1000000", 600),
  overSurvreg("cox:100000", 0.1),
  logLik("cox:100000", equal(-78729.8157, 4)),
  speedUp(CLUSTERS, "times as fast as glmer", atLeast(40)),
  target(
    [CLUSTERS],
    "log-likelihood apart from glmer's",
    (ours) => Math.abs(ours.logLik - ours.peer?.logLik),
    under(0.05),
  ),
  target(["clusters:1000000", CLUSTERS], `time over ${CLUSTERS}`, (a, b) => a.seconds / b.seconds, atMost(12)),
  overSurvreg("npmle:1000000", 0.2),
  logLik("npmle:1000000", equal(-850996.9295, 4)),
  overSurvreg("bivariate:2000", 0.5),
  logLik("bivariate:2000", equal(-2651.26153, 5)),
  overSurvreg("chained:500", 0.33),
  overSurvreg("chained:2000", 3),
  target(["chained:2000"], "objective", (ours) => ours.logLik, equal(6.232459, 6)),
  overSurvreg("portfolio:500", 0.33),
  overSurvreg("levels:500000", 1),
  memory("levels:500000", 600),
  logLik("pairs:1000", equal(-5838.5952, 4)),
  overSurvreg("pairs:2000", 1),
  target(LATENTS, `memory over ${LATENTS[1]}`, (a, b) => a.megabytes / b.megabytes, atMost(4)),
  // To keep one number for each cell would also be in proportion to the rows, and would take 8 bytes.
  target(
    LATENTS,
    "bytes for each added cell",
    (a, b) => ((a.megabytes - b.megabytes) * 2 ** 20) / (a.cells - b.cells),
    under(8),
  ),
];

const COLUMNS = [-19, -33, 14, -13, 0];
const printRow = (...cells) =>
  console.log(
    cells.map((cell, at) => (COLUMNS[at] < 0 ? cell.padEnd(-COLUMNS[at]) : cell.padStart(COLUMNS[at]))).join("  "),
  );

/** Prints each target whose own workload was chosen. */
export function printTargets(found) {
  const chosen = TARGETS.filter(({ needs }) => needs[0] in found);
  if (chosen.length > 0) printRow("Workload", "Figure", "Measured", "Target", "Verdict");
  for (const { needs, what, figure, goal } of chosen) {
    const lacking = needs.find((label) => !found[label]);
    const value = lacking ? NaN : figure(...needs.map((label) => found[label]));
    const reused =
      found[needs[0]]?.peer?.reused && what.includes("as fast") && !what.includes("release") ? " (peer reused)" : "";
    const wanted = lacking ?? (what.includes("release") ? "--release" : "R");
    if (Number.isNaN(value)) printRow(needs[0], what, "", goal.text, `not measured: needs ${wanted}`);
    else
      printRow(
        needs[0],
        what,
        value.toFixed(goal.digits ?? 2),
        goal.text,
        (goal.holds(value) ? "met" : "MISSED") + reused,
      );
  }
}

/** A Weibull cell takes exp(w) for its cumulative hazard, and one more to leave the log scale. */
const EXPS = 2;

/** The time of the `exp` calls alone, in one sweep of every cell at the start and one for each iteration. */
export function printFloors(found, measureExp) {
  const counted = Object.entries(found).filter(([, figures]) => figures?.cells);
  if (counted.length === 0) return;
  const one = measureExp();
  console.log(`The floor on one thread, with Math.exp at ${(one * 1e9).toFixed(1)} ns. A vector exp can go below it.`);
  for (const [label, { cells, iterations, seconds }] of counted) {
    const floor = cells * EXPS * (iterations + 1) * one;
    console.log(
      `${label.padEnd(19)}  ${cells} cells × ${EXPS} exps × ${iterations + 1} sweeps = ${floor.toFixed(3)} s; ` +
        `the fit takes ${(seconds / floor).toFixed(1)} times that`,
    );
  }
  console.log();
}
